# A figure that is blank, or could not be read, is null here; cleaning has reported the latter.
expectations:
  - type: ExpectColumnValuesToBeBetween
    kwargs: {column: horsepower, min_value: 1, max_value: 1000000}
    description: The horsepower of type {type_id} is not from 1 to 1,000,000.
    meta:
      fields: [horsepower]
      value: horsepower_text
      remedy: Give the horsepower of one unit, or leave it blank if no leg states horsepower or tons.
  - type: ExpectColumnValuesToBeBetween
    kwargs: {column: axles, min_value: 0, max_value: 100}
    description: The axles of type {type_id} are not from 0 to 100.
    meta:
      fields: [axles]
      value: axles_text
      remedy: Give the axles of one unit.
  - type: ExpectColumnValuesToBeBetween
    kwargs: {column: ownership_per_week, min_value: 0, max_value: 1000000000}
    description: The ownership cost of type {type_id} is negative, or over a billion.
    meta:
      fields: [ownership_per_week]
      value: ownership_per_week_text
      remedy: Give the cost of one unit for a week, or leave it blank for costs.ownership_per_week.
  - type: ExpectColumnValuesToBeBetween
    kwargs: {column: active_per_minute, min_value: 0, max_value: 1000000000}
    description: The running cost of type {type_id} is negative, or over a billion.
    meta:
      fields: [active_per_minute]
      value: active_per_minute_text
      remedy: Give the cost of one unit for each minute that it pulls.
  - type: ExpectColumnValuesToBeBetween
    kwargs: {column: available, min_value: 0}
    description: The count of type {type_id} is negative.
    meta:
      fields: [available]
      value: available_text
      remedy: Give 0 or more, or leave it blank for any number.
  - type: ExpectColumnValuesToBeBetween
    kwargs: {column: extra_per_week, min_value: 0, max_value: 1000000000}
    description: The lease of type {type_id} is negative, or over a billion.
    meta:
      fields: [extra_per_week]
      value: extra_per_week_text
      remedy: Give the cost of one more unit for a week, or leave it blank if there may be none.
  - type: ExpectColumnValuesToBeBetween
    kwargs: {column: shop_share, min_value: 0, max_value: 0.9}
    description: The shop's share of type {type_id} is not from 0 to 0.9.
    meta:
      fields: [shop_share]
      value: shop_share_text
      remedy: Give the share that is out of service, as in 0.1 or 10%.
