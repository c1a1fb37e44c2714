# Topsoil stripping for a tank farm in Regina: two dozers, a grader, an excavator and five trucks.
#
# From Pan (2011), section 3.2, Tables 13 and 14. The duties are the duty cycles of Lewis (2009).
# Inferred, since the thesis does not print them:
#   - 1,040 loads for its 23,095 cubic yards;
#   - 5 trucks (Table 13 says 6, but the truck hours of Table 17 are 5 times the run);
#   - the year 2010, which the engines' ages in Table 16 imply.
name: Regina topsoil stripping
time_unit: min

parameters:
  loads: 1040
  topsoil_yd3: 23095

stocks:
  unstripped: loads
  to_resurface: 0
  stockpiled: 0

equipment:
  dozer:
    count: 2
    cycle: [rough_grade, stockpile]
    type: dozer
    power: 410 hp
    model_year: 2005
  grader:
    count: 1
    cycle: [resurface]
    type: grader
    power: 259 hp
    model_year: 2004
  excavator:
    count: 1
    cycle: [load]
    type: excavator
    power: 453 hp
    model_year: 1999
  truck:
    count: 5
    cycle: [load, haul, dump, return]
    type: off_highway_truck
    power: 469 hp
    model_year: 2002

activities:
  rough_grade:
    duration: beta(1.8, 4.2, 1.7, 6.2)
    takes: {unstripped: 1}
    gives: {to_resurface: 1}
    duty: {dozer: rough_grade}
  stockpile:
    duration: beta(1.8, 4.2, 1.7, 6.2)
    gives: {stockpiled: 1}
    duty: {dozer: stock_pile}
  resurface:
    duration: beta(2.65, 3.35, 0.04, 1.4)
    takes: {to_resurface: 1}
    duty: {grader: resurface}
  load:
    duration: beta(1.78, 4.22, 1.9, 7)
    takes: {stockpiled: 1}
    duty: {excavator: excavate_soil, truck: idle}
  haul:
    duration: normal(5, 1.25)
    duty: {truck: haul_soil}
  dump:
    duration: beta(1.77, 4.23, 1, 3.6)
    produces: {topsoil: topsoil_yd3 / loads yd3}
    duty: {truck: haul_soil}
  return:
    duration: normal(2.2, 0.33)
    duty: {truck: haul_soil}

emissions:
  epa-nonroad: {year: 2010}
  epa-2004: {year: 2010}
  lewis: {}
