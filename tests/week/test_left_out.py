import pandas as pd
import pytest

from locoplan._planning.build import about_the_week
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


@pytest.mark.slow
def test_the_summary_counts_the_trains_that_are_left_out(read):
    schedule = (
        "train_id,days,from_station,to_station,departure_time,arrival_time,power_class\n"
        "1,Mon,A,B,08:00,09:00,x\n2,Mon,B,A,10:00,11:00,y"
    )
    week = read(schedule=schedule, settings='[schedule]\npower_classes = ["x"]')
    assert list(about_the_week(week._data)["trains_left_out"].values()) == [1]
