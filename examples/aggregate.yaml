# Aggregate placement: one loader, 23 trucks on a long haul, a labourer and a grader.
#
# From Pan (2011), section 3.1, Table 9. Table 12 varies the trucks and the loads:
#   sitefed run aggregate.yaml --set equipment.truck.count=18 --set parameters.loads=720
# Inferred from Tables 10 and 11: a truck works 99.0 min for each load, and the grader 0.86 min.
# The 99 min include the 3 of loading, since Table 11's idle CO2 is too small to hold them.
# Assumed: how the other 96 min divide between hauling, dumping and returning.
# The thesis works round the clock. aggregate_shifts.yaml is the same job on 8-hour days.
name: Aggregate placement (Pan 2011)
time_unit: min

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
