from locoplan._plan.changes import changes_between
from locoplan._plan.describe import describe_changes
from locoplan._plan.plan import PlanData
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
    lines = {" ".join(line.split()) for line in describe_changes(*plans)}
    assert {
        "locomotives 2 3 +1",
        "light travel 780.0 1,170.0 +390.0",
        "costs.event_standalone: 1000.0 to 1.0",
        "T001 Wed rescheduled 1 1 2 1",
        "T002 Mon dropped 1 1 -",
        "T001 Wed B 2 - set out 1",
        "Train runs that differ: 2",
    } <= lines
    assert changes_between(before.tables, after.tables).counts()["origins"] == 1
    assert set(changes_between(after.tables, after.tables).counts().values()) == {0}


def test_compare_refuses_what_is_no_publication(example, capsys):
    status, text = run(capsys, "compare", example, example)
    assert (status, "Not a complete publication" in text) == (2, True)
