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
