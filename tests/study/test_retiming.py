"""`locoplan study retiming`, on weeks that are solved by hand."""

import json

import pandas as pd
import pytest

from locoplan._verifying.audit import audit
from locoplan.pipelines.cli import main
from tests.weeks import LEGS, write_input

pytestmark = pytest.mark.slow

# A unit takes 90 minutes to turn, and costs 7,500. Light travel costs more than any unit.
SETTINGS = """
    [costs]
    light_train_start = 50000
    [operations]
    preparation_minutes = 60
    inspection_minutes = 30
    [solve]
    engine = "highs"
    work_limit = 3
    [input]
    accept = ["part-week"]
"""


def study(tmp_path, *options, **files):
    week = write_input(tmp_path / "week", settings=SETTINGS, **files)
    assert main(["study", "retiming", str(week), "--out", str(tmp_path / "out"), *options]) == 0
    folder = tmp_path / "out/studies/retiming/latest"
    return folder, pd.read_csv(folder / "study.csv")


def shifts_of(folder, row):
    return dict(pd.read_csv(folder / row.plan / "shifts.csv", dtype={"train_id": str}).to_numpy().tolist())


def test_one_train_moves_over_the_end_of_the_week_by_just_enough(tmp_path):
    schedule = LEGS.strip() + ",earliest_shift,latest_shift\nIn,Sun,A,B,18:00,22:42,0,0\n=Out,Sun,B,A,23:55,04:00,,"
    folder, rows = study(tmp_path, "--window", "30", "--set", "delays.mean_share=0.1", schedule=schedule)
    assert list(rows.trains_shifted) == [0, 1, 1, 1, 1]
    assert list(rows.fleet_size) == [2, 1, 1, 1, 1]
    assert list(rows.saving) == [0, 7500, 7500, 7500, 7500]
    assert rows.held_share[0] == 0
    assert rows.held_share[1] > 0.3
    row = rows.iloc[-1]
    assert shifts_of(folder, row) == {"'=Out": 17}
    why = pd.read_csv(folder / "shifts.csv").iloc[0]
    assert list(why[["terminal_id", "from_train", "departure", "turn_minutes"]]) == ["B", "In", "Mon 00:12", 90]

    shifted = (folder / row.schedule).parent
    findings = "\n".join(audit(folder / row.plan, shifted, strict=False))
    assert "Input confirmed" in findings
    assert "for these train times only" in findings
    assert not (tmp_path / "out/latest").exists()
    assert main(["plan", str(shifted), "--out", str(tmp_path / "again")]) == 0
    assert json.loads((tmp_path / "again/latest/summary.json").read_text())["cost"]["total"] == row.total_cost

    made = {path: path.stat().st_mtime_ns for path in (tmp_path / "out/.studies").glob("*/*.solution.zip")}
    study(tmp_path, "--window", "30", "--set", "delays.mean_share=0.1", schedule=schedule)
    assert len(made) == 5
    assert made == {path: path.stat().st_mtime_ns for path in made}
    assert list(study(tmp_path, "--window", "16", schedule=schedule)[1].trains_shifted) == [0] * 5


def test_a_whole_service_moves_alike_though_one_day_alone_needs_it(tmp_path):
    rows = [
        "In1,Mon,A,B,08:00,12:00,0,0,wired",
        "In2,Wed,A,B,07:00,11:00,0,0,wired",
        "Out1,Mon,B,A,13:20,17:00,,,wired",
        "Out2,Wed,B,A,13:20,17:00,,,wired",
    ]
    files = {
        "schedule": LEGS.strip() + ",earliest_shift,latest_shift,power_class\n" + "\n".join(rows),
        "locomotive_types": "type_id,ownership_per_week,power_classes\ndiesel,9000,\nelectric,5000,wired",
    }
    for options, moved in (([], {"Out1": 10}), (["--whole-services"], {"Out1": 10, "Out2": 10})):
        folder, table = study(tmp_path, *options, **files)
        assert shifts_of(folder, table.iloc[-1]) == moved
        assert list(table.total_cost.iloc[[0, -1]]) == [10000, 5000]


def test_no_shift_takes_a_work_event_out_of_hours_and_a_named_connection_is_kept(tmp_path):
    """Out could wait 20 minutes for In, but it must set out a unit at C, which closes. So In leaves earlier too."""
    rows = [
        "In,Mon,A,B,08:00,12:00,2,,,",
        "Out,Mon,B,C,13:10,16:00,2,,In,0",
        "Out,Mon,C,A,16:30,19:00,1,1,,0",
        "Back,Tue,C,A,08:00,12:00,1,,,",
    ]
    schedule = LEGS.strip() + ",locomotives,max_units,power_from,earliest_shift\n" + "\n".join(rows)
    folder, table = study(
        tmp_path, "--window", "15", schedule=schedule, stations="station_id,work_hours\nC,06:00-16:05"
    )
    assert shifts_of(folder, table.iloc[-1]) == {"In": -15, "Out": 5}
    assert list(table.fleet_size.iloc[[0, -1]]) == [4, 2]


def test_a_protected_row_counts_the_spare_that_a_tight_turn_takes(tmp_path):
    schedule = LEGS + "In,Mon,A,B,08:00,12:00\nOut,Mon,B,A,13:20,17:00"
    late = ["--set", "delays.mean_share=0.1", "--set", "delays.max_held_share=0.02"]
    _, table = study(tmp_path, *late, schedule=schedule)
    assert (set(table.fleet_size), set(table.trains_shifted)) == ({2}, {0})
    assert table.held_share.max() <= 0.02
