# Published figures that the example models are held to. tests/operation/operation_figures.py
# computes ours beside each.
#
# An entry is one run of an example, with seed 1, and its rows are figures of one table.
#   metric     A metric's name. One that ends in ".*" is the sum of those that begin so.
#   statistic  mean (the default), sd, p2.5, p97.5, or "P<=X" for the share of runs up to X.
#   unit       That of the published figure and of X, if it is not the metric's own.
#   tolerance  Relative. `within` is instead in the figure's own unit.
#   expected   For a figure that cannot be met: an independent value, held to the same tolerance.
#   note       The reason for a difference. A row without a tolerance is shown but not judged.

runs:
  - paper: Pan (2011)
    table: Table 17
    example: regina.yaml
    replications: 20
    rows:
      - {metric: duration_h, published: 59.43, tolerance: 0.01}
      - {metric: hours.truck.*, published: 297.18, tolerance: 0.01}
      - {metric: hours.excavator.*, published: 59.43, tolerance: 0.01}
      - {metric: hours.grader.*, published: 59.33, tolerance: 0.01}
      - metric: hours.dozer.*
        published: 111.66
        expected: 118.99
        tolerance: 0.01
        note: >-
          Our dozers stay to the end. So do those of the thesis's Table 18, whose 15,422 kg of CO2
          at Table 16's 129.61 kg/h are 118.99 hours.

  - paper: Pan (2011)
    table: Table 18
    example: regina.yaml
    replications: 20
    rows:
      - {metric: lewis.co2_kg, published: 19476.51, tolerance: 0.02}
      - {metric: lewis.co2_kg.by_equipment.dozer, published: 7335.80, tolerance: 0.02}
      - {metric: lewis.co2_kg.by_equipment.truck, published: 5427.63, tolerance: 0.02}
      - {metric: lewis.co2_kg.by_equipment.excavator, published: 5806.06, tolerance: 0.02}
      - metric: lewis.co2_kg.by_equipment.grader
        published: 907.02
        tolerance: 0.06
        note: >-
          Table 14's distribution for resurfacing has the mean 0.64 min, where Table 13 gives 0.6.
          We use Table 14.
      - {metric: lewis.co_kg, published: 77.717, tolerance: 0.02}
      - {metric: lewis.hc_kg, published: 32.781, tolerance: 0.02}
      - {metric: lewis.nox_kg, published: 246.761, tolerance: 0.02}
      - {metric: lewis.pm10_kg, published: 2.009, tolerance: 0.02}
      - {metric: epa-2004.co2_kg, published: 72708.69, tolerance: 0.02}
      - {metric: epa-2004.co2_kg.by_equipment.dozer, published: 15422.00, tolerance: 0.02}
      - {metric: epa-2004.co2_kg.by_equipment.truck, published: 43879.20, tolerance: 0.02}
      - {metric: epa-2004.co2_kg.by_equipment.excavator, published: 8520.03, tolerance: 0.02}
      - {metric: epa-2004.co2_kg.by_equipment.grader, published: 4887.46, tolerance: 0.02}
      - {metric: epa-2004.co_kg, published: 202.194, tolerance: 0.02}
      - {metric: epa-2004.hc_kg, published: 26.540, tolerance: 0.02}
      - {metric: epa-2004.nox_kg, published: 587.636, tolerance: 0.02}
      - {metric: epa-2004.pm10_kg, published: 30.650, tolerance: 0.02}

  - paper: Pan (2011)
    table: Table 8, monitored
    example: cat740.yaml
    replications: 200
    rows:
      - {metric: fuel-rate.fuel_l, unit: gal, published: 16.63, tolerance: 0.05}
      - {metric: fuel-rate.co2_kg, published: 158.13, tolerance: 0.05}
      - metric: hours.truck.waiting
        unit: min
        published: 80.79
        note: >-
          The monitored figure is three times one truck's. Ours also counts the trucks that are done
          and wait for the last, and 15 min of it come from the excavator's self-check.

  - paper: Pan (2011)
    table: Table 12
    example: aggregate.yaml
    replications: 20
    rows: [{metric: duration_h, unit: min, published: 2668, tolerance: 0.02}]
  - paper: Pan (2011)
    table: Table 12
    example: aggregate.yaml
    overrides: {equipment.truck.count: 18}
    replications: 20
    rows: [{metric: duration_h, unit: min, published: 3366, tolerance: 0.02}]
  - paper: Pan (2011)
    table: Table 12
    example: aggregate.yaml
    overrides: {equipment.truck.count: 12}
    replications: 20
    rows: [{metric: duration_h, unit: min, published: 4975, tolerance: 0.02}]
  - paper: Pan (2011)
    table: Table 12
    example: aggregate.yaml
    overrides: {equipment.truck.count: 18, parameters.loads: 720}
    replications: 20
    rows: [{metric: duration_h, unit: min, published: 4025, tolerance: 0.02}]
  - paper: Pan (2011)
    table: Table 12
    example: aggregate.yaml
    overrides: {equipment.truck.count: 12, parameters.loads: 480}
    replications: 20
    rows: [{metric: duration_h, unit: min, published: 3989, tolerance: 0.02}]

  - paper: Pan (2011)
    table: Section 3.1.3.3
    example: aggregate_shifts.yaml
    replications: 20
    rows:
      - metric: epa-2004.nox_kg.peak_day
        published: 305.894
        tolerance: 0.02
        note: >-
          The five full days of the thesis emit 287 to 306 kg. Under flat rates ours all emit the
          same, since every engine runs for the whole of each shift.

  - paper: Yi et al. (2017)
    table: Table 4
    example: earthmoving.yaml
    replications: 4000
    rows:
      - {metric: duration_h, unit: min, published: 146.33, tolerance: 0.005}
      - {metric: duration_h, unit: min, statistic: sd, published: 2.30, tolerance: 0.1}
      - {metric: duration_h, unit: min, statistic: P<=145, published: 0.2815, within: 0.05}
      - {metric: cost, published: 1980.35, tolerance: 0.005}
      - {metric: cost, statistic: P<=2000, published: 0.7360, within: 0.05}
      - metric: fuel-rate.co2_kg
        published: 2694
        tolerance: 0.03
        note: >-
          The published figure is the mean of the paper's fitted GEV. We count the work that is under
          way at the stop, which its Eq. 8 appears not to.
      - metric: fuel-rate.co2_kg
        statistic: P<=2700
        published: 0.5126
        expected: 0.08
        within: 0.05
        note: >-
          Counting the work under way adds about 60 kg, which is more than the SD. An independent
          SimPy model that counts it gives 8%.

  - paper: Yi et al. (2017)
    table: Section 3.5
    example: topsoil_haul.yaml
    replications: 20
    rows:
      - {metric: fuel-rate.co2_kg.idle, published: 7247, tolerance: 0.02}
      - metric: fuel-rate.co2_kg.work
        published: 43332.85
        tolerance: 0.02
        note: The number of loads is inferred from this figure, so it is no prediction.

  - paper: Lee et al. (2019)
    table: Table 7
    example: concrete_pour.yaml
    replications: 100000
    rows:
      - {metric: fuel-rate.co2_kg, unit: g, published: 7329.7, tolerance: 0.01}
      - metric: fuel-rate.co2_kg
        unit: g
        statistic: p2.5
        published: 4171.7
        tolerance: 0.04
        note: The paper does not print its fitted parameters. Ours have the means and SDs of its Table 2.
      - {metric: fuel-rate.co2_kg, unit: g, statistic: p97.5, published: 11705.4, tolerance: 0.04}
      - {metric: fuel-rate.co2_kg, unit: g, statistic: P<=8262.3, published: 0.732, within: 0.02}
      - metric: fuel-rate.co2_kg
        unit: g
        statistic: sd
        published: 186.9
        expected: 1874
        tolerance: 0.04
        note: >-
          A misprint: the same table's coefficient of variation is 0.3. An independent NumPy model
          gives 1,874.
