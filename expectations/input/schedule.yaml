# A row is a move from one station to the next. A time that could not be read is null here; cleaning has reported it.
# meta: `fields` are the input columns that may hold the value, `value` is the column to quote, `line` the line's.
expectations:
  - type: ExpectTableRowCountToBeBetween
    kwargs: {min_value: 1}
    description: The schedule is empty, with no train to plan.
    meta:
      remedy: Check the extract, schedule.power_classes and schedule.week_of.
  - type: ExpectColumnValuesToBeInSet
    kwargs: {column: from_station, value_set: $known_stations}
    description: Train {train_id} stops at an unknown station.
    meta:
      fields: [from_station, station_id]
      value: from_station
      remedy: Add the station to the stations table, or correct its id.
  - type: ExpectColumnValuesToBeInSet
    kwargs: {column: to_station, value_set: $known_stations}
    description: Train {train_id} stops at an unknown station.
    meta:
      fields: [to_station, station_id]
      value: to_station
      line: arrival_line
      remedy: Add the station to the stations table, or correct its id.
  - type: ExpectColumnValuesToBeBetween
    kwargs: {column: running_minutes, min_value: 0}
    description: "Times run backwards: train {train_id} arrives at {to_station} before it leaves {from_station}."
    meta:
      fields: [arrival_time]
      value: arrival_text
      line: arrival_line
      remedy: Correct the time or its day.
  - type: ExpectColumnValuesToBeBetween
    kwargs: {column: dwell_minutes, min_value: 0}
    description: "Times run backwards: train {train_id} leaves {from_station} before it arrives there."
    meta:
      fields: [departure_time]
      value: departure_text
      remedy: Correct the time or its day.
  - type: ExpectColumnValuesToBeBetween
    kwargs: {column: arrival, max_value: 144000}
    description: Train {train_id} reaches {to_station} more than 100 days after it starts.
    meta:
      fields: [arrival_time]
      value: arrival_text
      line: arrival_line
      remedy: Correct the time or its day.
  - type: ExpectColumnValuesToBeBetween
    kwargs: {column: locomotives, max_value: $max_units_per_train}
    description: >-
      Train {train_id} needs {locomotives} locomotives from {from_station} to {to_station},
      but a train may have at most {max_units_per_train}.
    meta:
      fields: ["{power_field}"]
      value: power_text
      remedy: Correct the power, or raise operations.max_units_per_train.
