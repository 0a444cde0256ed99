expectations:
  - type: ExpectColumnValuesToBeBetween
    kwargs: {column: latitude, min_value: -90, max_value: 90}
    description: Station {station_id} has a latitude outside -90 to 90.
    meta:
      fields: [latitude]
      value: latitude
      remedy: Use decimal degrees, and check that latitude and longitude are not swapped.
  - type: ExpectColumnValuesToBeBetween
    kwargs: {column: longitude, min_value: -180, max_value: 180}
    description: Station {station_id} has a longitude outside -180 to 180.
    meta:
      fields: [longitude]
      value: longitude
      remedy: Use decimal degrees, negative to the west.
  - type: ExpectColumnValuesToBeBetween
    kwargs: {column: preparation_minutes, min_value: 0, max_value: 40320}
    description: The preparation at {station_id} is negative, or over four weeks.
    meta:
      fields: [preparation_minutes]
      value: preparation_minutes_text
      remedy: Give it in minutes, or leave it blank for operations.preparation_minutes.
  - type: ExpectColumnValuesToBeBetween
    kwargs: {column: inspection_minutes, min_value: 0, max_value: 40320}
    description: The inspection at {station_id} is negative, or over four weeks.
    meta:
      fields: [inspection_minutes]
      value: inspection_minutes_text
      remedy: Give it in minutes, or leave it blank for operations.inspection_minutes.
