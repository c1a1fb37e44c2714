# A site manager holds the work when the day's NOx reaches its budget, until the next day.
name: Daily NOx budget
time_unit: min

equipment:
  excavator: {count: 1, cycle: [dig]}
  pump: {count: 1, cycle: [pump]}

activities:
  dig:  {duration: 50}
  pump: {duration: 10}

calendar: {start: 2026-05-04, shifts: ["07:00-17:00"]}
stop: {count: {dig: 12}}

emissions:
  rates: {file: rates.csv}

federates:
  manager:
    daily_budget: {nox_kg: 2.25}
