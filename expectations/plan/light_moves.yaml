expectations:
  - type: ExpectColumnValuesToBeBetween
    kwargs: {column: units, min_value: 1}
    description: The light move from {from_terminal} to {to_terminal} at minute {departure_minute} has no units.
  - type: ExpectColumnPairValuesAToBeGreaterThanB
    kwargs: {column_A: capacity, column_B: units, or_equal: true}
    description: The light move from {from_terminal} to {to_terminal} has {units} units on {trains} train(s).
