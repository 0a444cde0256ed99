import json
from dataclasses import replace

import openpyxl
import pytest

from locoplan._plan.changed_settings import changed_settings
from locoplan._plan.changes import changes_between
from locoplan._plan.comparison import Comparison
from locoplan._plan.plan import PlanData
from locoplan._settings.declarations import Settings
from locoplan._solving.warm_start import earlier_units
from tests.browser import opened
from tests.mixed_weeks import Needs, mixed_week
from tests.pipelines.test_cli import run
from tests.weeks import make_week, plan_of, write_input

LINKS = {("A", "B"): 100, ("B", "C"): 100}


def test_what_differs_between_two_plans(tmp_path):
    same, other = (
        [("X", "Y", 9000, 9100, 1), ("Y", "X", 9200, 9300, 1)],
        [("X", "Y", 0, 100, 1), ("Y", "X", 200, 300, 1)],
    )
    before = plan_of(make_week([same, [("A", "B", 3000, 3100, 1), ("B", "C", 3200, 3300, 1)], other], LINKS))
    longer = [("A", "B", 3000, 3100, 2), ("B", "C", 3200, 3300, 1)]
    after = plan_of(
        make_week([same, longer], LINKS, operations__max_units_per_light_train=1, costs__event_standalone=1)
    )
    plans = [PlanData(plan.tables, plan.summary, folder=tmp_path) for plan in (before, after)]
    lines = {" ".join(line.split()) for line in Comparison(plans).lines()}
    assert {
        "locomotives 2 3 +1",
        "light travel 780.0 1,170.0 +390.0",
        "costs.event_standalone: 1000.0 to 1.0",
        "T001 Wed new need 1 1 2 1",
        "T002 Mon dropped 1 1 -",
        "T001 Wed B 2 - set out 1",
        "Train runs that differ: 2",
    } <= lines
    assert changes_between(before.tables, after.tables).counts(forced_too=True)["origins"] == 1
    assert set(changes_between(after.tables, after.tables).counts().values()) == {0}


@pytest.mark.parametrize(
    ("leg", "change", "origins"),
    [
        (("A", "B", 10, 110, 1), "rescheduled", 0),
        (("A", "B", 0, 100, 2), "new need", 1),
        (("A", "B", 10, 110, 2), "rescheduled, new need", 1),
    ],
)
def test_a_run_s_change_is_named_for_what_differs_and_is_free_for_a_steady_plan(leg, change, origins):
    before, after = (plan_of(make_week([[one]], {("A", "B"): 100})) for one in (("A", "B", 0, 100, 1), leg))
    changes = changes_between(before.tables, after.tables)
    assert (list(changes.runs.change), changes.counts(forced_too=True)["origins"]) == ([change], origins)
    assert changes.counts()["origins"] == 0


def with_ids(week, **ids):
    legs = week.legs.replace({"train_id": ids})
    return replace(week, schedule=replace(week.schedule, table=legs.sort_values("train_id", ignore_index=True)))


@pytest.mark.slow
def test_runs_are_matched_by_service_before_they_are_by_id():
    runs = [
        [("A", "B", 0, 100, 2)],
        [("B", "A", 3000, 3100, 1)],
        [("B", "C", 3200, 3300, 1), ("C", "A", 3400, 3600, 1)],
    ]
    before = plan_of(make_week(runs, LINKS))
    assert changes_between(
        before.tables, plan_of(with_ids(make_week(runs, LINKS), T000="x", T001="T002", T002="T001")).tables
    ).runs.empty
    # The id of the dropped run has passed to another of that day.
    later = with_ids(make_week([runs[0], runs[2]], LINKS), T000="x")
    changes = changes_between(before.tables, plan_of(later).tables).runs.query("change != 'power'")
    assert changes[["train_id", "change"]].to_numpy().tolist() == [["T001 (earlier)", "dropped"]]
    assert earlier_units(before.tables, later).tolist() == [[1, 1, 2]]


@pytest.mark.slow
def test_the_light_move_that_a_new_train_forces_is_free_and_another_is_not():
    shuttle = [[("A", "B", 0, 100, 1)], [("B", "A", 3000, 3100, 1)]]
    before = plan_of(make_week(shuttle, LINKS)).tables
    after = plan_of(make_week([*shuttle, [("A", "C", 6000, 6200, 1)]], LINKS)).tables
    assert (changes_between(before, after).counts()["light_moves"], len(after["light_moves"])) == (0, 1)
    needless = after | {"light_consists": after["light_consists"].assign(from_terminal="A", to_terminal="B")}
    assert changes_between(before, needless).counts()["light_moves"] == 1


@pytest.mark.slow
def test_three_dated_plans_are_compared_on_a_page_and_in_a_workbook(tmp_path, capsys):
    for number in (1, 2, 3):
        days = "\n".join(
            f"{number}0{n},A,B,2020-02-0{number + n} 08:00,2020-02-0{number + n} 09:00,{number}" for n in range(7)
        )
        header = "train_id,from_station,to_station,departure_time,arrival_time,locomotives\n"
        week = write_input(tmp_path / f"week{number}", schedule=header + days)
        assert run(capsys, "plan", week, "--out", tmp_path / str(number))[0] == 0
    first = tmp_path / "1/latest"
    summary = json.loads((first / "summary.json").read_text())
    assert (summary["week_of"], summary["dates"]["Sat"], summary["dates"]["Fri"]) == (
        "2020-02-01",
        "2020-02-01",
        "2020-02-07",
    )
    assert "Sat 2020-02-01 to Fri 2020-02-07" in (first / "report.html").read_text()
    assert ("102", "Mon", "2020-02-03") in [
        row[:3] for row in openpyxl.load_workbook(first / "plan.xlsx")["assignments"].values
    ]
    status, text = run(capsys, "compare", *(tmp_path / name for name in "123"), "--out", tmp_path / "meeting")
    assert (status, "locomotives 1 2 3 +1 +2" in " ".join(text.split())) == (0, True)
    plans = list(openpyxl.load_workbook(tmp_path / "meeting/comparison.xlsx")["plans"].values)
    assert [row[:4] for row in plans[2:]] == [
        ("B", "week2 · week of 2020-02-02", 2, 1),
        ("C", "week3 · week of 2020-02-03", 3, 2),
    ]
    with opened(tmp_path / "meeting/report.html") as page:
        assert "C against A" in page.inner_text("nav")
    assert run(capsys, "compare", first, first, "--out", first)[0] == 2


def test_with_types_a_need_is_its_horsepower_and_is_not_compared_with_one_in_units():
    def tables(horsepower):
        runs = [[("A", "B", 0, 100, Needs(horsepower=horsepower))]]
        return plan_of(mixed_week(runs, {("A", "B"): 100}, {"diesel": {"horsepower": 4000}})).tables

    in_units = plan_of(make_week([[("A", "B", 0, 100, 1)]], {("A", "B"): 100})).tables
    assert list(changes_between(tables(3000), tables(3500)).runs.change) == ["new need"]
    assert list(changes_between(in_units, tables(5000)).runs.change) == ["power"]


def summary_with(version=4, without=None, **values):
    """As a release of that format wrote it, which lacked a section. A setting is named like costs__event_aligned."""
    settings = Settings().model_dump(mode="json")
    for name, value in values.items():
        section, key = name.split("__")
        settings[section][key] = value
    settings.pop(without, None)
    return {"format_version": version, "settings": settings}


def test_changed_settings_are_listed_by_their_dotted_keys():
    before = summary_with(limits__parking={"A": 1, "B": 2})
    after = summary_with(limits__parking={"B": 2, "C": 3}, limits__max_fleet=40, work_events__rule="baseline")
    assert sorted(changed_settings(before, after)) == [
        ["limits.max_fleet", "unset", "40"],
        ["limits.parking.A", "1", "unset"],
        ["limits.parking.C", "unset", "3"],
        ["work_events.rule", '"unrestricted"', '"baseline"'],
    ]


def test_an_upgrade_alone_changes_no_setting():
    earlier = summary_with(3, "study", schedule__default_locomotives=1, rotations__enforce_service=False)
    today = summary_with(schedule__default_locomotives=None)
    assert changed_settings(earlier, today) == changed_settings(today, earlier) == []

    chosen = summary_with(schedule__default_locomotives=1, study__plain_plans=True, rotations__max_running_minutes=9)
    assert changed_settings(earlier, chosen) == [
        ["rotations.max_running_minutes", "unset", "9"],
        ["rotations.enforce_service", "false", "true"],
        ["study.plain_plans", "false", "true"],
    ]
    assert ["schedule.default_locomotives", "1", "unset"] in changed_settings(chosen, today)


def test_compare_refuses_what_is_no_publication(example, capsys):
    status, text = run(capsys, "compare", example, example)
    assert (status, "Not a complete publication" in text) == (2, True)
