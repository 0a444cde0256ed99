import pandas as pd

from locoplan._reading.raw_table import RawTable, Source
from locoplan._week.left_out import trains_left_out


def test_trains_are_counted_and_not_their_rows():
    rows = [
        *[("LOW1", "left_out", "low")] * 3,
        ("LOW2", "merged", "exact duplicate"),
        ("LOW2", "left_out", "low"),
        ("NEVER", "left_out", "no day"),
        ("WEEKLY", "left_out", "another week"),
        ("WEEKLY", "used", None),
    ]
    table = pd.DataFrame(rows, columns=["train_id", "outcome", "reason"]).assign(line=range(2, len(rows) + 2))
    schedule = RawTable("schedule", Source("schedule.csv"), table[["line", "train_id"]], [], [])
    assert trains_left_out(schedule, table.drop(columns="train_id")) == {"low": 2, "no day": 1}
