expectations:
  - type: ExpectCompoundColumnsToBeUnique
    kwargs: {column_list: [train_id, start_day, before_leg, kind]}
    description: Train {train_id} of {start_day} has more than one {kind} at {terminal_id}.
  - type: ExpectColumnValuesToBeBetween
    kwargs: {column: units, min_value: 1, max_value: $max_units_per_train}
    description: The {kind} of train {train_id} of {start_day} at {terminal_id} moves {units} units.
  - type: ExpectColumnValuesToBeBetween
    kwargs: {column: before_leg, min_value: 2}
    description: Train {train_id} of {start_day} has a work event at its origin.
