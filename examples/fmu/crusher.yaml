# A truck feeds an electric crusher. An FMU is the generator set that powers it.
name: Crusher and generator
time_unit: min

equipment:
  truck:
    count: 1
    cycle: [haul, crush, return]
    type: off_highway_truck
    power: 350 kW
    model_year: 2012
  crusher: {count: 1, cycle: [crush], fuel: none}  # Its energy is the generator's fuel.

activities:
  haul:   {duration: 12, duty: high}
  crush:  {duration: 10, duty: {truck: idle, crusher: work}, produces: {aggregate: 30 t}}
  return: {duration: 8, duty: medium}

stop: {time: 120}

federates:
  generator:
    fmu: Generator.fmu
    step: 1 min
    equipment: {type: generator, power: 200 kW, model_year: 2015}
    parameters: {run_on_s: 300}
    inputs:
      crushers: {units: crusher, doing: crush}
    outputs: {state: mode, load: load}
    states:
      0: {activity: stopped, duty: off}
      1: {activity: run_on, duty: idle}
      2: {activity: supply, duty: work}

emissions:
  epa-nonroad: {year: 2026}
