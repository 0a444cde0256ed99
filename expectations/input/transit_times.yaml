expectations:
  - type: ExpectColumnValuesToBeInSet
    kwargs: {column: from_station, value_set: $known_stations}
    description: The link begins at an unknown station.
    meta:
      fields: [from_station]
      value: from_station
      remedy: Add the station to the stations table, or correct its id.
  - type: ExpectColumnValuesToBeInSet
    kwargs: {column: to_station, value_set: $known_stations}
    description: The link ends at an unknown station.
    meta:
      fields: [to_station]
      value: to_station
      remedy: Add the station to the stations table, or correct its id.
  - type: ExpectColumnValuesToBeBetween
    kwargs: {column: minutes, min_value: 0, max_value: 144000}
    description: The time from {from_station} to {to_station} is negative, or over 100 days.
    meta:
      fields: ["{time_field}"]
      value: minutes_text
      remedy: Give the running time in minutes, or remove the row if there is no link.
