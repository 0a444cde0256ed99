expectations:
  - type: ExpectColumnValuesToBeBetween
    kwargs: {column: units, min_value: 0, max_value: 1000}
    description: The units out of use at {station_id} are not from 0 to 1,000.
    meta:
      fields: [units]
      value: units_text
      remedy: Give how many stand there, and not their numbers.
