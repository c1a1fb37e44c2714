name: Hauling
time_unit: h
parameters: {trip: 1}
stocks: {soil: 12}
equipment:
  truck:
    count: 2
    cycle: [haul]
    type: off_highway_truck
    power: 300 kW
    model_year: 2015
    fuel_rate: {idle: 2 L/h, work: 10 L/h}
    cost: 10
  foreman: {cycle: [watch], fuel: none, cost: 30}
activities:
  haul: {duration: trip, takes: {soil: 1}}
  watch: {duration: "uniform(0.1, 0.2)", when: "soil > 6"}
emissions:
  fuel-rate: {co2_per_fuel: 2 kg/L}
limits: [cost <= 290]
