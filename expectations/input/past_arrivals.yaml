expectations:
  - type: ExpectColumnValuesToBeBetween
    kwargs: {column: minutes_late, min_value: -40320, max_value: 40320}
    description: The arrival is more than 28 days from its planned time, {planned_time}.
    meta:
      fields: [actual_time]
      value: actual_time
      remedy: Correct the dates, or leave the actual time blank if it is not known.
