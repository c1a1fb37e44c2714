# Two loaders and eleven trucks haul topsoil 1.6 km: how much CO2 does idling cost?
#
# Ahn's operation as Yi et al. (2017) give it in Table 5.
# Inferred: 2,176 loads, from the paper's 43,332.85 kg of CO2 at work. The idle CO2 is then a prediction.
name: Topsoil haul (Yi et al. 2017, after Ahn)
time_unit: min

stocks: {topsoil: 2176}

equipment:
  loader:
    count: 2
    cycle: [exchange, load]
    type: excavator
    fuel_rate: {idle: 13.84 L/h, high: 62.29 L/h}
  truck:
    count: 11
    cycle: [exchange, load, haul, dump, return]
    type: off_highway_truck
    fuel_rate: {idle: 7.97 L/h, low: 19.95 L/h, medium: 27.9 L/h, high: 39.85 L/h}

activities:
  exchange: {duration: "uniform(0.9, 1.1)", takes: {topsoil: 1}, duty: {loader: idle, truck: low}}
  load:     {duration: "uniform(1.5, 3)", duty: {loader: high, truck: idle}}
  haul:     {duration: "uniform(3, 7.5)", duty: {truck: high}}
  dump:     {duration: "uniform(0.75, 2.25)", duty: {truck: low}, produces: {topsoil: 45946 / 2176 m3}}
  return:   {duration: "uniform(1.32, 3.08)", duty: {truck: medium}}

emissions:
  fuel-rate: {co2_per_fuel: 2.593 kg/L}
