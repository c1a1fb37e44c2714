# Three CAT 740 trucks and an excavator, with durations and fuel rates monitored on site.
#
# From Pan (2011), section 2.5: the distributions of Table 3 and the rates of Tables 5 and 7.
# Inferred: 24 loads, from the 8 of the monitored truck. The excavator's fuel was not monitored, so it
# stands here as a place, and all the fuel is the trucks'.
# Its one self-check (Table 2) came in the second round. Assumed: it stands by while a truck attaches.
name: Monitored CAT 740 trucks (Pan 2011)
time_unit: min

stocks: {soil: 24, checks_due: 1}

equipment:
  truck:
    count: 3
    cycle: [attach, load, haul, dump, return]
    type: off_highway_truck
    power: 469 hp
    model_year: 2002
    fuel_rate:
      idle: 0.2 gal/h
      attaching: 4.085714 gal/h
      hauling: 9.89375 gal/h
      dumping: 5.325 gal/h
      returning: 14.1 gal/h
  excavator:
    cycle: {any: [[attach, load], self_check]}
    fuel: none

activities:
  attach: {duration: "uniform(0.30864, 0.43422)", takes: {soil: 1}, duty: {truck: attaching}}
  load:   {duration: "uniform(1.6519, 3.5256)", duty: {truck: idle}}
  haul:   {duration: "triangular(0.63427, 1.08, 1.4681)", duty: {truck: hauling}}
  dump:   {duration: "uniform(0.26104, 0.44896)", duty: {truck: dumping}, produces: {load: 1}}
  return: {duration: "beta(0.31762, 0.43704, 1.35, 2.65)", duty: {truck: returning}}
  self_check: {duration: 4.98, takes: {checks_due: 1}, priority: 1, when: count(load) >= 3}

emissions:
  # The thesis's own factor, to match its figures. It rests on a wrong molar mass: do not copy it.
  fuel-rate: {co2_per_fuel: 2.513 kg/L}
