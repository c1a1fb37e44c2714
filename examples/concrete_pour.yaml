# One mixer truck's visit to a concrete pour, with five correlated durations.
#
# From Lee et al. (2019): the times of Table 2, the engine loads of Table 3 and the rank correlations
# of Table 6. A replication is one cycle, so use many: --replications 10000.
# Inferred from the averages of Table 4: full-load fuel of 13.0 L/h for the mixer and 17.7 L/h for the
# pump, at 2.593 kg of CO2 a litre, and that the pump emits only while it pumps.
# The paper adds the five times up without an order. Here the pump works beside the truck, and each
# engine is off when its part is done.
name: Concrete pour (Lee et al. 2019)
time_unit: s
shut_off_after: 0

stocks: {deliveries: 1, batches: 1}

equipment:
  mixer: {cycle: [stopping, standing, pouring, leaving], fuel_rate: {full: 13.0 L/h}}
  pump:  {cycle: [pumping], fuel_rate: {full: 17.7 L/h}}

activities:
  stopping: {duration: "lognormal(36.3, 27.3)", duty: low, takes: {deliveries: 1}}
  standing: {duration: "lognormal(190.5, 243.2)", duty: idle}
  pouring:  {duration: "max(0, logistic(343.8, 95.5))", duty: full}
  leaving:  {duration: "lognormal(9.3, 3.5)", duty: low}
  pumping:  {duration: "gumbel(299.6, 83.2)", duty: full, takes: {batches: 1},
             produces: {concrete: 6 m3}}

correlations:
  standing: {stopping: -0.040}
  pouring:  {stopping: 0.339, standing: -0.079}
  leaving:  {stopping: 0.284, standing: 0.617, pouring: 0.140}
  pumping:  {stopping: 0.387, standing: -0.298, pouring: 0.854, leaving: 0.110}

emissions:
  fuel-rate: {co2_per_fuel: 2.593 kg/L}
