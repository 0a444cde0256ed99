expectations:
  - type: ExpectColumnValuesToBeBetween
    kwargs: {column: minutes_late, min_value: -40320, max_value: 40320}
    description: The arrival is more than 28 days from its planned time.
    meta:
      fields: [delay_minutes, actual_time]
      value: lateness_text
      remedy: Correct the dates, or leave the actual time blank if it is not known.
