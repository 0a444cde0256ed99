# What cleaning makes sure of, and a program's edit may undo. Such legs pass the schedule's suite too.
expectations:
  - type: ExpectColumnValuesToBeInSet
    kwargs: {column: start_day, value_set: [Mon, Tue, Wed, Thu, Fri, Sat, Sun]}
    description: Train {train_id} starts on no day of the week.
    meta: {fields: [start_day], value: start_day, remedy: Give a day from Mon to Sun.}
  - type: ExpectColumnValuesToBeInSet
    kwargs: {column: railcar_work, value_set: [none, pickup, setout, both]}
    description: Train {train_id} has railcar work of no known kind.
    meta: {fields: [railcar_work], value: railcar_work, remedy: "Give none, pickup, setout or both."}
  - type: ExpectColumnPairValuesToBeEqual
    kwargs: {column_A: leg, column_B: place}
    description: Train {train_id} of {start_day} has a gap or a repeat in its legs.
    meta: {fields: [leg], value: leg, remedy: "Number each run's legs from 1, with no gap."}
  - type: ExpectColumnPairValuesToBeEqual
    kwargs: {column_A: from_terminal, column_B: reached}
    description: Train {train_id} of {start_day} has reached {reached}, and goes on from elsewhere.
    meta: {fields: [from_station], value: from_terminal, remedy: Begin each leg where the one before it ends.}
