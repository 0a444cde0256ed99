expectations:
  - type: ExpectColumnValuesToBeBetween
    kwargs: {column: units, min_value: 0}
    description: Terminal {terminal_id} has {units} units at minute {minute}.
  - type: ExpectColumnValuesToBeBetween
    kwargs: {column: minute, min_value: 0, max_value: 10079}
    description: The stock of terminal {terminal_id} is given for minute {minute}, outside the week.
