# A thousand loads are dug, hauled and spread, and the dozer is the bottleneck.
#
# A check of the engine with fixed times. The first load is dumped at 1.2 + 2.8 + 19.1 + 2.8 = 25.9 min,
# and the dozer never waits after that, so the last is spread at 25.9 + 1,000 × 8.5 = 8,525.9 min.
# Assumed: the machines' powers and years, which do not affect the times.
name: Dig, haul and spread
time_unit: min

stocks: {ground: 1000, dug: 0, dumped: 0}

equipment:
  excavator: {cycle: [dig], type: excavator, power: 270 hp, model_year: 2018}
  loader:    {cycle: [load], type: wheel_loader, power: 349 hp, model_year: 2018}
  truck:     {count: 5, cycle: [load, haul, dump, return], type: off_highway_truck, power: 469 hp,
              model_year: 2018}
  spotter:   {cycle: [dump], fuel: none}
  dozer:     {cycle: [spread], type: dozer, power: 310 hp, model_year: 2018}

activities:
  dig:    {duration: 1.2, takes: {ground: 1}, gives: {dug: 1}}
  load:   {duration: 2.8, takes: {dug: 1}, duty: {truck: idle}}
  haul:   {duration: 19.1}
  dump:   {duration: 2.8, gives: {dumped: 1}}
  return: {duration: 15.6}
  spread: {duration: 8.5, takes: {dumped: 1}, produces: {load: 1}}
