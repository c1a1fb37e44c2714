# Earthmoving with tire cleaning: loaders, helpers, a dozer and trucks, each with its own fuel rates.
#
# From Yi et al. (2017), Tables 1 and 2, with the fleet that the paper chooses. No input is inferred.
# The paper gives no engine power or year, so only its own method, fuel-rate, is run.
name: Earthmoving (Yi et al. 2017)
time_unit: min

equipment:
  loader:
    count: 3
    cycle: [load]
    type: wheel_loader
    fuel_rate: {idle: 18.98 L/h, low: 49 L/h, medium: 64.25 L/h, high: 83.25 L/h, full: 189.79 L/h}
    cost: 100
  helper:
    count: 2
    cycle: [clean_tires]
    fuel: none
    breathing: {idle: 0, low: 360, medium: 960, high: 1320, full: 1680}  # breaths an hour, over rest
    cost: 12
  dozer:
    count: 1
    cycle: [dump]
    type: dozer
    fuel_rate: {idle: 9.81 L/h, low: 25.5 L/h, medium: 33 L/h, high: 44.5 L/h, full: 98.14 L/h}
    cost: 61
  truck:
    count: 7
    cycle: [load, clean_tires, haul, dump, return]
    type: off_highway_truck
    fuel_rate: {idle: 12.77 L/h, low: 30.25 L/h, medium: 44.5 L/h, high: 60.5 L/h, full: 127.72 L/h}
    cost: 61

activities:
  load:        {duration: "triangular(9, 12, 15)", duty: {loader: high, truck: idle}}
  clean_tires: {duration: "normal(5, 0.3)", duty: {helper: medium, truck: idle}}
  haul:        {duration: "triangular(5, 6, 7)", duty: {truck: high}}
  dump:        {duration: 1.5, duty: {dozer: high, truck: idle}, produces: {load: 1}}
  return:      {duration: "triangular(4, 5, 6)", duty: {truck: medium}}

stop: {count: {dump: 30}}

emissions:
  fuel-rate: {co2_per_fuel: 2.593 kg/L}  # 0.000845 toe/L × 0.837 t C/toe × 44/12
