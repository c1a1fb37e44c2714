# The concrete frame of 14 hotel floors, with its life-cycle impacts (Feng et al. 2018).
#
# Figures are those of the paper's Tables 2, 3 and 5 unless they are marked:
#   derived  worked out from the quantity survey in its Table A1, as docs/lca.md shows
#   assumed  ours
# The process network is assumed too, since the paper has it only as a picture. On each floor, steel
# and formwork are hoisted and fixed side by side; then the concrete is poured and cured. Deliveries
# and the yard work ahead. Work goes on round the clock.
name: Hotel frame
time_unit: min

parameters:
  floors: 14
  concrete_m3: 385          # a floor; derived
  steel_t: 127              # a floor; derived
  formwork_t: 77.8          # plywood, tubes, joints and bolts; that all go up to each floor is assumed
  plywood_t: 64.4

  # Dynamic factors
  speed_kmh: if(8 <= hour < 18, 25, 30)   # D1, traffic
  height_m: 25 + 4 * count(cure)          # D2

  # What the scenarios change
  supplier_km: 30
  mixer_m3: 7
  trailer_t: 25
  pump_output: 10000        # m3/h = pump_output / (pump_head_m + height_m)
  pump_head_m: 7.5
  crane_t: 1.5
  crane_m_per_min: 45
  lift_t: 4
  lift_m_per_min: 60
  lift_first: 0             # 1 gives the lift priority over the crane
  vibrator_m3_per_h: 5
  wire_kg_per_km: 3.02

  crane_trip: 2 * height_m / crane_m_per_min + 1.5 + 1 + 2.5
  lift_trip: 2 * height_m / lift_m_per_min + 6
  wire: wire_kg_per_km / 3.02             # the same length, whatever the gauge

stocks:
  floors_left: floors
  free_deck: 1
  steel_at_mill: floors * steel_t
  steel_delivered: 0
  steel_straight: 0
  steel_bent: 0
  steel_cut: 0
  steel_ready: 0
  plywood_at_mill: plywood_t
  plywood_delivered: 0
  plywood_cut: 0
  steel_to_hoist: 0
  steel_on_deck: 0
  steel_fixed: 0
  steel_sling: 1            # one load of each kind is in the air at a time
  formwork_to_hoist: 0
  formwork_on_deck: 0
  formwork_fixed: 0
  formwork_sling: 1
  concrete_ordered: 0
  concrete_placed: 0
  concrete_compacted: 0
  # The uncertain factors, drawn anew for each floor, as the published spread implies
  u1_steel_hoisting: 0
  u2_steel_fixing: 0
  u3_formwork_hoisting: 0
  u4_formwork_fixing: 0
  u5_pumping: 0
  u6_vibrating: 0
  u7_steel_wastage: 0
  u8_formwork_wastage: 0

shut_off_after: 0           # the paper counts working hours alone

equipment:
  # The load factor is derived from Table 3's litres per km, and assumed for the other vehicles.
  mixer:
    count: 5
    power: 180 hp
    load_factor: 0.21
    carries: {drum: 0}
    cycle: [fetch_concrete, bring_concrete, pump]
  trailer:       {count: 3, power: 400 hp, load_factor: 0.21, cycle: [deliver_steel]}
  plywood_truck: {count: 1, power: 180 hp, load_factor: 0.21, cycle: [deliver_plywood]}  # power assumed

  # The powers of these five are assumed.
  straightener: {count: 3, fuel: electric, power: 7.5 kW, cycle: [straighten]}
  bender:       {count: 8, fuel: electric, power: 3 kW, cycle: [bend]}
  cutter:       {count: 9, fuel: electric, power: 3 kW, cycle: [cut]}
  threader:     {count: 5, fuel: electric, power: 4 kW, cycle: [thread]}
  saw:          {count: 4, fuel: electric, power: 3 kW, cycle: [saw_plywood]}

  # A crane's power is the sum of its three motors.
  crane:    {fuel: electric, power: 53 kW, cycle: [{any: [crane_steel, crane_formwork]}]}
  lift:     {fuel: electric, power: 56 kW, cycle: [{any: [lift_steel, lift_formwork]}]}
  pump:     {count: 4, fuel: electric, power: 80 kW, cycle: [pump]}
  vibrator: {count: 20, fuel: electric, power: 1.5 kW, cycle: [vibrate]}

  steel_crew:    {fuel: none, cycle: [fix_steel]}
  formwork_crew: {fuel: none, cycle: [fix_formwork]}

activities:
  # Supply and yard. The durations are derived: the survey's hours, shared among trips or floors.
  deliver_steel:
    duration: 823 / 72 * 60
    when: steel_at_mill > 0
    takes: {steel_at_mill: "min(trailer_t, steel_at_mill)"}
    gives: {steel_delivered: taken(steel_at_mill)}
  straighten:
    duration: 40 / 14 / 3 * 60
    needs: {straightener: 3}
    takes: {steel_delivered: steel_t}
    gives: {steel_straight: steel_t}
  bend:
    duration: 70 / 14 / 8 * 60
    needs: {bender: 8}
    takes: {steel_straight: steel_t}
    gives: {steel_bent: steel_t}
  cut:
    duration: 106 / 14 / 9 * 60
    needs: {cutter: 9}
    takes: {steel_bent: steel_t}
    gives: {steel_cut: steel_t}
  thread:
    duration: 64 / 14 / 5 * 60
    needs: {threader: 5}
    takes: {steel_cut: steel_t}
    gives: {steel_ready: steel_t}
  deliver_plywood:
    duration: 20 / 5 * 60
    when: plywood_at_mill > 0
    takes: {plywood_at_mill: "min(15, plywood_at_mill)"}
    gives: {plywood_delivered: taken(plywood_at_mill)}
  saw_plywood:
    duration: 66 / 14 / 4 * 60
    needs: {saw: 4}
    takes: {plywood_delivered: plywood_t / floors}
    gives: {plywood_cut: 1}

  start_floor:
    duration: 0
    takes: {floors_left: 1, free_deck: 1, steel_ready: steel_t, plywood_cut: 1}
    gives:
      steel_to_hoist: steel_t
      formwork_to_hoist: formwork_t
      u1_steel_hoisting: triangular(0.83, 1, 1.17)
      u2_steel_fixing: triangular(0.83, 1, 1.17)
      u3_formwork_hoisting: triangular(0.83, 1, 1.17)
      u4_formwork_fixing: triangular(0.83, 1, 1.17)
      u5_pumping: triangular(0.83, 1, 1.17)
      u6_vibrating: triangular(0.83, 1, 1.17)
      u7_steel_wastage: max(0, normal(7.7%, 3.85%))
      u8_formwork_wastage: max(0, normal(20%, 10%))

  # A load goes up when the crew has begun on the last one, by whichever machine has priority and is free.
  crane_steel:
    duration: crane_trip / u1_steel_hoisting
    priority: 1 - lift_first
    when: &steel_wanted steel_to_hoist > 0 and steel_on_deck == 0
    takes: {steel_to_hoist: "min(crane_t, steel_to_hoist)", steel_sling: 1}
    gives: &steel_up {steel_on_deck: taken(steel_to_hoist), steel_sling: 1}
  lift_steel:
    duration: lift_trip / u1_steel_hoisting
    priority: lift_first
    when: *steel_wanted
    takes: {steel_to_hoist: "min(lift_t, steel_to_hoist)", steel_sling: 1}
    gives: *steel_up
  crane_formwork:
    duration: crane_trip / u3_formwork_hoisting
    priority: 1 - lift_first
    when: &formwork_wanted formwork_to_hoist > 0 and formwork_on_deck == 0
    takes: {formwork_to_hoist: "min(crane_t, formwork_to_hoist)", formwork_sling: 1}
    gives: &formwork_up {formwork_on_deck: taken(formwork_to_hoist), formwork_sling: 1}
  lift_formwork:
    duration: lift_trip / u3_formwork_hoisting
    priority: lift_first
    when: *formwork_wanted
    takes: {formwork_to_hoist: "min(lift_t, formwork_to_hoist)", formwork_sling: 1}
    gives: *formwork_up

  # Table 3 gives the crews' output no unit. Tonnes a minute, as for hoisting, is assumed.
  fix_steel:
    duration: steel_on_deck / (0.045 * u2_steel_fixing)
    when: steel_on_deck > 0
    takes: {steel_on_deck: steel_on_deck}
    gives: {steel_fixed: steel_on_deck}
    consumes:
      iron_wire: {amount: 3852.34 / 14 * wire * steel_on_deck / steel_t, unit: kg, wastage: u7_steel_wastage}
  fix_formwork:
    duration: formwork_on_deck / (0.36 * u4_formwork_fixing)
    when: formwork_on_deck > 0
    takes: {formwork_on_deck: formwork_on_deck}
    gives: {formwork_fixed: formwork_on_deck}
  close_formwork:
    duration: 0
    takes: {steel_fixed: steel_t, formwork_fixed: formwork_t}
    gives: {concrete_ordered: concrete_m3}
    consumes:
      plywood:    {amount: plywood_t / floors, unit: t, wastage: u8_formwork_wastage}
      steel_tube: {amount: 1695.57 / 14, unit: kg, wastage: u8_formwork_wastage}
      joint:      {amount: 6758.46 / 14, unit: kg, wastage: u8_formwork_wastage}
      bolt:       {amount: 4959.22 / 14, unit: kg, wastage: u8_formwork_wastage}
      iron_wire:  {amount: 10646.57 / 14 * wire, unit: kg, wastage: u8_formwork_wastage}
      batten:     {amount: 149.46 / 14, unit: kg, wastage: u8_formwork_wastage}  # kg derived; Table 2 prints m3

  fetch_concrete:
    duration: supplier_km / speed_kmh * 60
    when: concrete_ordered > 0
    takes: {concrete_ordered: "min(mixer_m3, concrete_ordered)"}
    gives: {drum: taken(concrete_ordered)}
  bring_concrete:
    duration: supplier_km / speed_kmh * 60
  pump:
    duration: drum * (pump_head_m + height_m) / (pump_output * u5_pumping) * 60
    duty: {mixer: "off"}
    takes: {drum: drum}
    gives: {concrete_placed: drum}
  vibrate:
    duration: concrete_placed / (vibrator_m3_per_h * u6_vibrating) * 60
    when: concrete_placed > 0
    takes: {concrete_placed: concrete_placed}
    gives: {concrete_compacted: concrete_placed}
    produces: {concrete: concrete_placed m3}
  cure:
    duration: 12 h          # assumed
    takes:
      concrete_compacted: concrete_m3
      u1_steel_hoisting: u1_steel_hoisting
      u2_steel_fixing: u2_steel_fixing
      u3_formwork_hoisting: u3_formwork_hoisting
      u4_formwork_fixing: u4_formwork_fixing
      u5_pumping: u5_pumping
      u6_vibrating: u6_vibrating
      u7_steel_wastage: u7_steel_wastage
      u8_formwork_wastage: u8_formwork_wastage
    gives: {free_deck: 1}
    produces: {floor: 1}
    consumes:               # that these have the wastage of formwork is derived
      water: {amount: 6842.79 / 14, unit: m3, wastage: u8_formwork_wastage}
      pvc:   {amount: 514.32 / 14, unit: kg, wastage: u8_formwork_wastage}

stop: {count: {cure: floors}}

emissions: {}               # the paper has no emission database

lca:
  library: feng-2018
  modules: {mixer: A4, trailer: A4, plywood_truck: A4}

# Table 5's scenarios 2 to 18, in its order.
scenarios:
  concrete/30km_6m3: {parameters.mixer_m3: 6, equipment.mixer.power: 130 hp}
  concrete/30km_5m3: {parameters.mixer_m3: 5, equipment.mixer.power: 103 hp}
  concrete/18km_7m3: {parameters.supplier_km: 18.5}
  concrete/18km_6m3: {parameters.supplier_km: 18.5, parameters.mixer_m3: 6, equipment.mixer.power: 130 hp}
  concrete/18km_5m3: {parameters.supplier_km: 18.5, parameters.mixer_m3: 5, equipment.mixer.power: 103 hp}
  steel_vehicle/6t: {parameters.trailer_t: 6, equipment.trailer.power: 160 hp}
  pump/60kW: {equipment.pump.power: 60 kW, parameters.pump_output: 8000, parameters.pump_head_m: 10}
  pump/45kW: {equipment.pump.power: 45 kW, parameters.pump_output: 8000, parameters.pump_head_m: 20}
  pump/30kW: {equipment.pump.power: 30 kW, parameters.pump_output: 4000, parameters.pump_head_m: 20}
  crane/XGT8039-25: {equipment.crane.power: 131.1 kW, parameters.crane_m_per_min: 37.6, parameters.crane_t: 8}
  crane/XGT8040-25: {equipment.crane.power: 152 kW, parameters.crane_m_per_min: 48.4, parameters.crane_t: 7.6}
  lift/SC200-200E: {equipment.lift.power: 66 kW, parameters.lift_m_per_min: 36}
  lift/SC200-200P: {equipment.lift.power: 60 kW, parameters.lift_m_per_min: 23}
  priority/lift: {parameters.lift_first: 1}
  vibrator/50mm: {equipment.vibrator.power: 2.2 kW, parameters.vibrator_m3_per_h: 14}
  vibrator/80mm: {equipment.vibrator.power: 3.0 kW, parameters.vibrator_m3_per_h: 35}
  wire/annealed: {lca.items.iron_wire: annealed_iron_wire, parameters.wire_kg_per_km: 8.88}
