# Each row is joined to the schedule line that it plans, and has `units`, its active and deadheading units together.
expectations:
  - type: ExpectTableRowCountToEqual
    kwargs: {value: $legs}
    description: The plan does not have one row for each of the {legs} legs.
  - type: ExpectCompoundColumnsToBeUnique
    kwargs: {column_list: [train_id, start_day, leg]}
    description: Leg {leg} of train {train_id} on {start_day} is planned more than once.
  - type: ExpectColumnValuesToNotBeNull
    kwargs: {column: units}
    description: Leg {leg} of train {train_id} on {start_day} has no count of units.
  - type: ExpectColumnValuesToBeBetween
    kwargs: {column: deadhead, min_value: 0}
    description: Leg {leg} of train {train_id} on {start_day} has fewer units than the {active} that it needs.
  - type: ExpectColumnValuesToBeBetween
    kwargs: {column: units, max_value: $max_units_per_train}
    description: Leg {leg} of train {train_id} on {start_day} has {units} units, over the limit of {max_units_per_train}.
