# Our simulator hauls. A program in JavaScript adds a water truck that follows the dumps.
name: Hauling with dust control
time_unit: min

equipment:
  truck:
    count: 1
    cycle: [haul, dump, return]
    type: off_highway_truck
    power: 350 kW
    model_year: 2012

activities:
  haul:   {duration: 10, duty: high}
  dump:   {duration: 2, duty: low, produces: {soil: 15 m3}}
  return: {duration: 8, duty: medium}

stop: {time: 120}

federates:
  sprayer: {command: node sprayer.js, gateway: true, random: false}

emissions:
  epa-nonroad: {year: 2026}
