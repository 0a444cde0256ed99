# A row is a move from one station to the next, as in the schedule's suite.
expectations:
  - type: ExpectColumnValuesToBeBetween
    kwargs: {column: max_units, min_value: 0}
    description: The cap of train {train_id} is negative.
    meta:
      fields: [max_units]
      value: max_units
      remedy: Give 0 or more, or leave it blank for no cap.
  - type: ExpectColumnValuesToBeBetween
    kwargs: {column: max_deadhead, min_value: 0}
    description: The cap of train {train_id} is negative.
    meta:
      fields: [max_deadhead]
      value: max_deadhead
      remedy: Give 0 or more, or leave it blank for no cap.
  - type: ExpectColumnValuesToBeInSet
    kwargs: {column: power_from, value_set: $known_trains}
    description: Train {train_id} takes its power from a train that is not planned.
    meta:
      fields: [power_from]
      value: power_from
      remedy: Give the train_id of a train in this week's schedule, or leave it blank.
