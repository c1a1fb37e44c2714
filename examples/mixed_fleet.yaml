# Large and small trucks share one loader and one spotter, first come, first served.
#
# A check of the engine with fixed times, one trip each. The small trucks finish at 38 and 43 min and
# the large at 65 and 75, as they do in Simphony:
# github.com/sahand995/Simulating-a-CYCLONE-Earthwork-operation
# Assumed: the machines' powers and years, which do not affect the times.
name: Mixed fleet
time_unit: min

stocks: {large_trips: 2, small_trips: 2}

equipment:
  large_truck: {count: 2, cycle: [travel_large, load_large, haul_large, dump_large],
                type: off_highway_truck, power: 469 hp, model_year: 2018}
  small_truck: {count: 2, cycle: [travel_small, load_small, haul_small, dump_small],
                type: off_highway_truck, power: 320 hp, model_year: 2018}
  loader:      {cycle: [{any: [load_large, load_small]}], type: wheel_loader, power: 349 hp,
                model_year: 2018}
  spotter:     {cycle: [{any: [dump_large, dump_small]}], fuel: none}

activities:
  travel_large: {duration: 15, takes: {large_trips: 1}}
  load_large:   {duration: 10, duty: {large_truck: idle}}
  haul_large:   {duration: 30}
  dump_large:   {duration: 5}
  travel_small: {duration: 10, takes: {small_trips: 1}}
  load_small:   {duration: 5, duty: {small_truck: idle}}
  haul_small:   {duration: 20}
  dump_small:   {duration: 3}
