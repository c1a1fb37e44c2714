# For a mine dispatch system's export with a row for each truck cycle, in unlabelled seconds.
# TruckIdleTime is left out because it repeats QueueTime_x.
time_unit: s
columns: {unit: Truck, start: AssignTimestamp_x, end: EmptyTimestamp}
durations:
  EmptyTravelDuration: empty_travel
  QueueTime_x: shovel_queue
  SpotTime_x: spot
  LoadingTime: load
  FullTravelDuration: loaded_travel
  QueueTime_y: dump_queue
  SpotTime_y: dump_spot
  DumpingTime: dump
duties:
  "*queue": idle
  load: idle
  "*spot": low
  empty_travel: medium
  loaded_travel: high
