"""`locoplan replan`, its table of positions, and `verify` on what it publishes."""

import json
import shutil
import zipfile

import openpyxl
import pandas as pd
import pytest

from locoplan._base.errors import InputError
from locoplan._orders.now import Now
from locoplan._plan.stored import read_orders
from locoplan._verifying.replay_orders import orders_faults
from locoplan.pipelines.cli import main
from tests import generated
from tests.browser import opened
from tests.pipelines.test_cli import run
from tests.weeks import write_input

SCHEDULE = """
    train_id,days,from_station,to_station,departure_time,arrival_time
    <b>Out,Wed,A,B,05:00,08:00
    <b>Out,Wed,B,C,09:00,10:00
    Home,Thu,C,A,12:00,16:00
    Local,Fri,A,B,12:00,13:00
"""
TIMES = "from_station,to_station,minutes\nA,B,100\nB,C,50"
HEADER = "unit_id,station_id,free_from,train_id,start_day\n"
slow = pytest.mark.slow


@pytest.fixture(scope="module")
def planned(tmp_path_factory):
    folder = tmp_path_factory.mktemp("planned")
    write_input(folder / "week", schedule=SCHEDULE, transit_times=TIMES, settings='[solve]\nengine = "highs"')
    assert main(["plan", str(folder / "week"), "--out", str(folder / "out")]) == 0
    return folder


@pytest.fixture
def replan(planned, tmp_path, capsys):
    def command(positions=None, now="Wed 06:00", week=planned / "week", *more):
        if isinstance(positions, str):
            (tmp_path / "units.csv").write_text(positions)
            positions = tmp_path / "units.csv"
        given = ["--positions", positions] * bool(positions)
        return run(
            capsys, "replan", week, "--plan", planned / "out", "--now", now, "--out", tmp_path / "out", *given, *more
        )

    return command


def table(tmp_path, name):
    return pd.read_parquet(tmp_path / f"out/orders/latest/{name}.parquet")


@pytest.mark.parametrize(
    ("text", "week_of", "expected"),
    [
        ("Wed 06:00", None, "Wed 06:00"),
        (" wednesday 6am ", "2020-02-01", "Wed 2020-02-05 06:00"),
        ("2026-02-08 23:59", "2020-02-01", "Sun 2026-02-08 23:59"),
        ("Sun 24:00", None, "Mon 00:00"),
    ],
)
def test_now_has_a_date_if_it_or_the_week_does(text, week_of, expected):
    assert str(Now.parse(text, "auto", week_of)) == expected


@pytest.mark.parametrize(("text", "cause"), [("06:00", "no day"), ("", "Wed 06:00"), ("2026-02-04T06:00Z", "UTC")])
def test_a_now_that_is_no_moment_is_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        Now.parse(text, "auto", None)


@slow
def test_a_failed_unit_is_a_result_which_verify_and_the_documents_show(replan, planned, tmp_path, capsys):
    status, text = replan(HEADER + "=7,C,Thu 10:00,,")
    assert status == 0
    assert "Find missing-1: 1 locomotive at B at once, for train <b>Out" in text
    folder = tmp_path / "out/orders/latest"
    assert not (tmp_path / "out/latest").exists()
    status, text = run(capsys, "verify", folder, "--input", planned / "week")
    assert (status, "Orders confirmed" in text, "Input confirmed" in text) == (0, True, True)
    assert run(capsys, "verify", folder, "--strict")[0] == 1
    assert run(capsys, "compare", folder, folder)[0] == 2
    book = openpyxl.load_workbook(folder / "orders.xlsx")
    assert book.sheetnames == ["summary", "missing", "differences", "by_unit", "by_terminal", "locomotive_positions"]
    assert ("B", "Pick up", "<b>Out", "missing-1") in [(*row[:3], row[4]) for row in book["by_terminal"].values]
    with opened((folder / "report.html").resolve()) as page:
        page.select_option(".listing select >> nth=0", "missing-1")
        assert "must be found" in page.inner_text(".listing >> nth=0")
        assert "<b>Out" in page.inner_text(".alarming")


@slow
def test_every_bad_row_is_refused_by_its_line(replan, tmp_path):
    rows = [
        "1,A,,,",
        "1,B,,,",
        "2,Nowhere,,,",
        "3,A,09:30,,",
        "4,,,Home,Thu",
        "5,,,,",
        "6,A,2026-02-04 09:00,,",
        "7,A,Wed 05:00,,",
    ]
    status, text = replan(HEADER + "\n".join(rows))
    causes = [
        "given twice",
        "No such station",
        "names no day",
        "is under way",
        "at no station",
        "--now has none",
    ]
    doubt, *found = (line for line in text.splitlines() if line.startswith("  units.csv"))
    assert (status, "(line 9)" in doubt, "free-from" in doubt) == (2, True, True)
    assert [
        (f"line {line}" in one, cause in one) for line, (one, cause) in enumerate(zip(found, causes, strict=True), 3)
    ] == [(True, True)] * 6
    assert not (tmp_path / "out").exists()


@slow
def test_numbers_are_read_as_a_spreadsheet_means_them(replan, tmp_path):
    header = "unit_id,station_id,running_minutes\n"
    status, text = replan(header + "1,A,1.200")
    assert (status, "thousands separator" in text) == (2, True)
    assert replan(header + "101.0,A,1200.0")[0] == 0
    assert table(tmp_path, "positions")[["unit_id", "running_minutes"]].to_numpy().tolist() == [["101", 1200]]


@slow
def test_the_same_positions_in_any_form_give_the_plan(replan, planned, tmp_path):
    assert replan()[0] == 0
    expected = table(tmp_path, "orders")
    first = (tmp_path / "out/orders/latest").resolve()
    typed = "\ufeffUnit ID;Train ID;Start Day\r\n L1 ;<b>Out;wednesday\r\n"
    week = shutil.copytree(planned / "week", tmp_path / "week")
    (week / "locomotive_positions.csv").write_text(HEADER + "L1,-,n/a,<b>Out,")
    for positions, input in (
        (typed, planned / "week"),
        (first / "positions.csv", week),
        (first / "orders.xlsx", week),
        (first, week),
        (None, week),
    ):
        status, text = replan(positions, "Wed 06:00", input)
        assert (status, "as planned" in text) == (0, True), text
        assert table(tmp_path, "orders").equals(expected)


@slow
def test_a_run_under_way_goes_on_as_it_left_though_the_new_timetable_lacks_it(replan, tmp_path):
    week = write_input(tmp_path / "week", schedule=SCHEDULE.replace("<b>Out,Wed", "New,Sat"), transit_times=TIMES)
    assert replan(None, "Wed 06:00", week, "--time-limit", 6)[0] == 0
    trains = table(tmp_path, "orders").dropna(subset="train_id")
    assert list(trains["train_id"] + trains["leg"].astype(str)) == ["<b>Out2", "Home1", "Local1", "New1", "New2"]
    summary = json.loads((tmp_path / "out/orders/latest/summary.json").read_text())
    assert (summary["missing_units"], summary["plan"]["is_fitted"]) == (0, True)


@slow
def test_orders_are_given_even_for_a_timetable_that_cannot_repeat(replan, tmp_path):
    stranding = SCHEDULE + "    Away,Sat,B,Z,12:00,13:00"
    status, text = replan(
        None,
        "Wed 06:00",
        write_input(tmp_path / "week", schedule=stranding, transit_times=TIMES),
        "--set",
        'input.accept=["transit-times"]',
    )
    assert (status, "No repeating plan was found" in text) == (0, True), text
    assert "Away" in set(table(tmp_path, "orders")["train_id"])


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    folder = tmp_path_factory.mktemp("stored")
    with zipfile.ZipFile(generated.ROOT / "tests/formats/4/orders.zip") as archive:
        archive.extractall(folder)
    return folder


@slow
def test_stored_orders_still_open_and_the_first_format_gives_orders(stored, tmp_path, capsys):
    assert run(capsys, "verify", stored)[0] == 0
    with zipfile.ZipFile(generated.ROOT / "tests/formats/1/publication.zip") as archive:
        archive.extractall(tmp_path / "plan")
    first_format = [
        generated.ROOT / "tests/formats/1/input",
        "--plan",
        tmp_path / "plan",
        "--out",
        tmp_path,
        "--now",
        "Tue 06:00",
    ]
    assert "as planned" in run(capsys, "replan", *first_format)[1]


def without(name, condition):
    return lambda tables, _: tables.update({name: tables[name].query(f"not ({condition})").reset_index(drop=True)})


def edited(name, **columns):
    return lambda tables, _: tables.update({name: tables[name].assign(**columns)})


def setting(section, **values):
    return lambda _, summary: summary["settings"][section].update(values)


@slow
@pytest.mark.parametrize(
    ("change", "fault"),
    [
        (without("orders", "activity == 'light_travel'"), "is a locomotive at"),
        (without("covered_legs", "train_id == 'Home'"), "covered_legs lacks"),
        (without("missing", "minute > 0"), "neither usable nor missing"),
        (edited("orders", activity=lambda rows: rows["activity"].replace("active", "deadhead")), "active units"),
        (edited("missing", minute=9000), "before it is free"),
        (edited("missing", minute=0), "not first called for"),
        (edited("transit_times", minutes=1), "minutes, not 1"),
        (edited("terminals", work_hours="20:00-21:00"), "outside work_hours"),
        (edited("due_places", minute=0), "out_of_place"),
        (without("differences", "start_minute > 0"), "differences lacks"),
        (setting("costs", light_train_start=1.0), "light_travel cost"),
        (setting("work_events", terminal_caps={"B": 0}), "over its cap"),
        (setting("limits", parking={"A": 0}), "parks"),
        (setting("limits", max_light_minutes=1), "is banned"),
        (setting("rotations", max_running_minutes=10), "overdue lacks"),
        (lambda _, summary: summary.update(now_minute=4000), "is past"),
        (lambda _, summary: summary.update(changes=0), "changes: it is"),
    ],
)
def test_the_replay_finds_each_falsehood(stored, change, fault):
    orders, _ = read_orders(stored)
    change(orders.tables, orders.summary)
    assert fault in " ".join(orders_faults(orders.tables, orders.summary))
