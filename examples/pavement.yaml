# A kilometre of flexible pavement, layer after layer, with machines that come and go.
#
# The operations of Limsawasd and Athigakunagorn (2017), section 2.2: subgrade, subbase, base, surface.
# From the paper: the cycles, one machine of each kind, the working rates of the paver, rollers and
# truck, idling at 0.9 mL/s (3.24 L/h), and 2.668 kg of CO2 a litre.
# Inferred from its Tables 3 and 4: the working rates of the grader, excavator and water truck.
# Assumed: every duration and quantity, and the calendar. The paper's are only in its figures, so the
# results here cannot be compared with its own.
name: Flexible pavement (Limsawasd and Athigakunagorn 2017)
time_unit: min

calendar: {start: 2026-05-04, days: mon-sat, shifts: ["07:00-17:00"], breaks: ["12:00-13:00"]}

parameters:
  strips: 40            # of subgrade
  subbase_loads: 24
  base_loads: 88
  passes_per_truck: 8
  asphalt_loads: 30
  # The subbase and the base are built alike: delivered, stabilised, then compacted three times.
  layers_done: (count(finish_rolling) >= subbase_loads) + (count(finish_rolling) >= all_loads)
  all_loads: subbase_loads + base_loads
  loads_due: if(count(compact_subgrade) < strips, 0, if(layers_done == 0, subbase_loads, all_loads))
  delivering: count(dump) < loads_due
  stabilising: not delivering and count(mix) < loads_due
  compacting: count(mix) >= loads_due and count(finish_rolling) < loads_due
  surfacing: layers_done == 2

stocks:
  ungraded: strips
  graded: 0
  tipped: 0
  watered: 0
  mixed: 0
  shaped: 0
  rolled: 0
  asphalt: asphalt_loads
  laid: 0
  kneaded: 0

equipment:
  grader:
    type: grader
    cycle: {any: [[grade, grader_turn], [mix, grader_turn], [shape, train_of_three_returns]]}
    leaves: delivering or surfacing
    fuel_rate: {idle: 3.24 L/h, work: 16.2 L/h}
  pneumatic_roller:
    type: roller
    cycle:
      any:
        - [compact_subgrade, roller_returns]
        - [shape, train_of_three_returns]
        - [roll, train_of_two_returns]
        - [knead, roller_returns]
    leaves: delivering or stabilising
    fuel_rate: {idle: 3.24 L/h, work: 8.4 L/h}
  tandem_roller:
    type: roller
    cycle:
      any:
        - [shape, train_of_three_returns]
        - [roll, train_of_two_returns]
        - [finish_rolling, tandem_returns]
        - [roll_asphalt, tandem_returns]
    leaves: not (compacting or surfacing)
    fuel_rate: {idle: 3.24 L/h, work: 14.4 L/h}
  excavator:
    type: excavator
    cycle: [dig, swing_full, empty_bucket, swing_empty]
    leaves: count(dig) >= loads_due * passes_per_truck
    fuel_rate: {idle: 3.24 L/h, work: 11.6 L/h}
  truck:
    type: off_highway_truck
    cycle:
      any:
        - [manoeuvre, {repeat: passes_per_truck, do: empty_bucket}, haul, dump, haul_back]
        - [load_asphalt, haul_asphalt, feed_paver, back_to_plant]
    leaves: not (delivering or surfacing) or asphalt == 0
    fuel_rate: {idle: 3.24 L/h, work: 15.9 L/h}
  water_truck:
    type: off_highway_truck
    carries: {tank: 10 m3}
    cycle: [spray, {if: "tank < 2", then: [go_to_refill, refill], else: water_truck_turn}]
    leaves: not stabilising
    fuel_rate: {idle: 3.24 L/h, work: 9.3 L/h}
  paver:
    type: paver
    cycle: [feed_paver, pave]
    arrives: surfacing
    leaves: count(pave) >= asphalt_loads
    fuel_rate: {idle: 3.24 L/h, work: 13 L/h}
  loading_space: {cycle: [manoeuvre, {repeat: passes_per_truck, do: empty_bucket}], fuel: none}
  dump_space:    {cycle: [dump], fuel: none}
  hopper_space:  {cycle: [load_asphalt], fuel: none}

activities:
  # Subgrade
  grade:            {duration: "triangular(10, 11, 13)", takes: {ungraded: 1}, gives: {graded: 1}}
  grader_turn:      {duration: "uniform(1, 2)"}
  compact_subgrade: {duration: "triangular(11, 12, 14)", takes: {graded: 1},
                     when: count(grade) >= strips}
  roller_returns:   {duration: "uniform(1, 2)"}

  # Subbase and base: delivery
  dig:          {duration: "uniform(10, 14) s", when: count(dig) + running(dig) < loads_due * passes_per_truck}
  swing_full:   {duration: "uniform(5, 7) s"}
  empty_bucket: {duration: "uniform(6, 8) s", duty: {truck: idle}}
  swing_empty:  {duration: "uniform(4, 6) s"}
  manoeuvre:    {duration: "uniform(0.5, 1.5)", when: count(manoeuvre) + running(manoeuvre) < loads_due}
  haul:         {duration: "normal(18, 2)"}
  dump:         {duration: "triangular(1.5, 2, 3)", gives: {tipped: 1}}
  haul_back:    {duration: "normal(15, 1.5)"}

  # Stabilising. One water truck sprays at a time.
  spray:            {duration: "uniform(10, 14)", takes: {tipped: 1, tank: 2}, gives: {watered: 1},
                     at_once: 1}
  water_truck_turn: {duration: "uniform(1, 2)"}
  go_to_refill:     {duration: "normal(15, 2)"}
  refill:           {duration: "(10 - tank) * 1.5", gives: {tank: 10 - tank}, duty: idle}
  mix:              {duration: "triangular(17, 20, 23)", takes: {watered: 1}, gives: {mixed: 1}}

  # Compacting: the grader and both rollers, then both rollers, then the tandem roller alone.
  shape:                  {duration: "triangular(17, 19, 22)", takes: {mixed: 1}, gives: {shaped: 1},
                           when: compacting}
  train_of_three_returns: {duration: "uniform(1.5, 2.5)"}
  roll:                   {duration: "triangular(8, 9, 10)", takes: {shaped: 1}, gives: {rolled: 1},
                           when: count(shape) >= loads_due}
  train_of_two_returns:   {duration: "uniform(1, 2)"}
  finish_rolling:         {duration: "triangular(5, 6, 8)", takes: {rolled: 1},
                           when: count(roll) >= loads_due}
  tandem_returns:         {duration: "uniform(1, 2)"}

  # Surface
  load_asphalt:  {duration: "uniform(3, 5)", takes: {asphalt: 1}, when: surfacing, duty: {truck: idle}}
  haul_asphalt:  {duration: "normal(23, 3)"}
  feed_paver:    {duration: "uniform(3, 5)"}
  back_to_plant: {duration: "normal(20, 2)"}
  pave:          {duration: "triangular(12, 14, 16)", gives: {laid: 1}}
  knead:         {duration: "uniform(4, 5)", takes: {laid: 1}, gives: {kneaded: 1}}
  roll_asphalt:  {duration: "uniform(8, 10)", takes: {kneaded: 1},
                  produces: {pavement: 1000 / asphalt_loads m}}

emissions:
  fuel-rate: {co2_per_fuel: 2.668 kg/L}
