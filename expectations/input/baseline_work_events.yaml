expectations:
  - type: ExpectColumnValuesToBeInSet
    kwargs: {column: station_id, value_set: $known_stations}
    description: Work events are listed at an unknown station.
    meta:
      fields: [station_id]
      value: station_id
      remedy: Add the station to the stations table, or correct its id.
  - type: ExpectColumnValuesToBeBetween
    kwargs: {column: events, min_value: 0}
    description: The count of work events at {station_id} is negative.
    meta:
      fields: [events]
      value: events_text
      remedy: Give 0 or more.
