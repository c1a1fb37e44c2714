# The aggregate placement on 8-hour days, for daily NOx against an air district's limit.
#
# From Pan (2011), section 3.1, with the inferred and assumed inputs that aggregate.yaml lists.
# Assumed: the dates and hours of work, and that work under way pauses overnight.
name: Aggregate placement on 8-hour days (Pan 2011)
time_unit: min

calendar: {start: 2010-06-07, days: mon-fri, shifts: ["08:00-16:00"]}

parameters: {loads: 600}
stocks: {aggregate: loads, dumped: 0}

equipment:
  loader:   {cycle: [load], type: wheel_loader, power: 349 hp, model_year: 1999}
  truck:    {count: 23, cycle: [load, haul, dump, return], type: off_highway_truck, power: 453 hp,
             model_year: 1999}
  labourer: {cycle: [dump], fuel: none}
  grader:   {cycle: [spread], type: grader, power: 259 hp, model_year: 1999}

activities:
  load:   {duration: "triangular(2, 3, 4)", takes: {aggregate: 1},
           duty: {loader: load_truck, truck: haul_soil}}
  haul:   {duration: 52, duty: {truck: haul_soil}}
  dump:   {duration: 1, gives: {dumped: 1}, duty: {truck: haul_soil}}
  return: {duration: 43, duty: {truck: haul_soil}}
  spread: {duration: 0.86, takes: {dumped: 1}, produces: {aggregate: 30 t}, duty: {grader: resurface}}

emissions:
  epa-2004: {year: 2010}
  lewis: {}
