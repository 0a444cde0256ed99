import pytest

from locoplan._plan.changed_settings import changed_settings
from locoplan._plan.changes import changes_between
from locoplan._plan.comparison import Comparison
from locoplan._plan.plan import PlanData
from locoplan._settings.declarations import Settings
from tests.mixed_weeks import Needs, mixed_week
from tests.pipelines.test_cli import run
from tests.weeks import make_week, plan_of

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
    assert changes_between(before.tables, after.tables).counts()["origins"] == 1
    assert set(changes_between(after.tables, after.tables).counts().values()) == {0}


@pytest.mark.parametrize(
    ("leg", "change", "origins"),
    [
        (("A", "B", 10, 110, 1), "rescheduled", 0),
        (("A", "B", 0, 100, 2), "new need", 1),
        (("A", "B", 10, 110, 2), "rescheduled, new need", 1),
    ],
)
def test_a_run_s_change_is_named_for_what_differs_and_counts_for_a_steady_plan(leg, change, origins):
    before, after = (plan_of(make_week([[one]], {("A", "B"): 100})) for one in (("A", "B", 0, 100, 1), leg))
    changes = changes_between(before.tables, after.tables)
    assert (list(changes.runs.change), changes.counts()["origins"]) == ([change], origins)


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
