"""What follows from a plan is replayed, so it is found false even where every copy and digest agrees."""

import numpy as np
import pandas as pd
import pytest

from locoplan._plan.schema import ROTATION_TABLES, TABLES, TEXT
from locoplan._planning.build import Proof, assemble_plan, build_plan
from locoplan._planning.decisions import Decisions
from locoplan._rotations.rotations import with_rotations
from locoplan._verifying.claims import protection_faults
from locoplan._verifying.replay import replay
from locoplan._verifying.replay_measures import measure_faults
from locoplan._verifying.replay_rotations import rotation_faults
from tests.mixed_weeks import random_mixed_week
from tests.verifying.publications import edit_table, verify
from tests.weeks import by_mip, make_week, random_week, seeds, solution_of, task_of

slow = pytest.mark.slow
DERIVED = ROTATION_TABLES | {
    name: TABLES[name] for name in ("activity", "type_inventory", "terminal_inventory", "work_events")
}


def all_faults(tables, summary):
    yield from replay(tables, summary)
    yield from rotation_faults(tables, summary["fleet_size"])
    yield from measure_faults(tables, summary)


def with_limits(week, seed):
    """Limits that some rotations break, and at times no preparation or inspection."""
    changes = {
        "rotations.enforce_service": False,
        "rotations.max_running_minutes": [None, 500, 3000][seed % 3],
        "rotations.service_terminals": week.served[:1] if seed % 4 == 0 else None,
        "rotations.service_minutes": [60, 2000][seed // 4 % 2],
    }
    if seed % 5 == 0:
        changes |= {"operations.preparation_minutes": 0, "operations.inspection_minutes": 0}
    return week.with_settings(week.settings.changed(changes))


@pytest.mark.parametrize("seed", seeds(10, quick=1))
def test_the_replay_agrees_with_what_is_made(seed):
    week = with_limits((random_mixed_week if seed % 2 else random_week)(seed, solve__gap=0.3), seed)
    task = task_of(week)
    plan = with_rotations(week, build_plan(week, task.network, solution_of(by_mip(task))))
    assert list(all_faults(plan.tables, plan.summary)) == []


@pytest.fixture(scope="module")
def twins_and_a_spare():
    """Three units go back light in two moves that leave together. A fourth stands at B."""
    week = make_week([[("A", "B", 600, 700, 3)]], {("A", "B"): 100}, rotations__enforce_service=False)
    task = task_of(week)
    moves = pd.DataFrame({"from_terminal": ["B", "B"]}).assign(
        to_terminal="A", departure_minute=900, minutes=100, trains=1
    )
    spares = TABLES["spares"].shape(pd.DataFrame([("B", "locomotive", 1, "delays")], columns=TABLES["spares"].columns))
    decisions = Decisions(np.array([[3]]), np.array([[3]]), moves, np.array([[1, 2]]), spares)
    return with_rotations(week, assemble_plan(week, decisions, Proof.of(week, task.network, solution_of(by_mip(task)))))


def test_light_moves_that_cannot_be_told_apart_and_standing_spares_are_replayed(twins_and_a_spare):
    plan = twins_and_a_spare
    assert sorted(plan.tables["connections"].consist) == ["joined", "joined", "split", "split"]
    assert list(all_faults(plan.tables, plan.summary)) == []


def test_a_spare_must_stand_where_the_inventory_has_it(twins_and_a_spare):
    plan = twins_and_a_spare
    steps = plan.tables["rotations"].copy()
    steps.loc[steps.rotation_id == 4, ["from_terminal", "to_terminal"]] = "A"
    assert "are not those of type_inventory" in next(all_faults(plan.tables | {"rotations": steps}, plan.summary))


@slow
@pytest.mark.parametrize("name", DERIVED)
def test_a_change_to_any_column_or_a_lost_or_repeated_row_is_found(dear_plan, name):
    table = dear_plan.tables[name]
    random = np.random.default_rng(0)
    edits = {"a row lost": table[1:], "a row repeated": pd.concat([table, table[-1:]], ignore_index=True)}
    for column, (kind, _) in DERIVED[name].columns.items():
        row = random.integers(len(table))
        old = table.loc[row, column]
        others = [value for value in table[column].dropna().unique() if pd.isna(old) or value != old]
        new = others[0] if others else "ok" if kind == TEXT else 1 if pd.isna(old) else old + 1
        edits[column] = table.assign(**{column: table[column].mask(table.index == row, new)})
    if name.endswith("inventory") or name == "activity":
        del edits["a row repeated"]  # The check of a table's form finds that.
    check = all_faults if name in TABLES or name == "rotations" else measure_faults
    unnoticed = [
        edit for edit, rows in edits.items() if not any(check(dear_plan.tables | {name: rows}, dear_plan.summary))
    ]
    assert unnoticed == []


@slow
def test_a_change_to_any_figure_of_the_rotations_is_found(dear_plan):
    figures = dear_plan.summary["rotations"]
    for key, value in figures.items():
        changed = figures | {key: [1] if value == [] else value + 0.001 if isinstance(value, float) else value + 1}
        (fault,) = measure_faults(dear_plan.tables, dear_plan.summary | {"rotations": changed})
        assert f"rotations.{key}" in fault


@pytest.mark.parametrize(
    ("changes", "words"),
    [({}, ""), ({"spares": 1}, "the plan has 2"), ({"cost": 0.0}, "do not add up"), ({"cost": "30"}, "as numbers")],
)
def test_the_figures_of_protection_must_be_the_plan_s(changes, words):
    summary = {"cost": {"total": 130.0}, "protection": {"plain_cost": 100.0, "cost": 30.0, "spares": 2} | changes}
    assert [words in fault for fault in protection_faults(summary, 2)] == ([True] if changes else [])


@slow
def test_the_command_finds_false_connections_in_all_copies(folder, capsys):
    edit_table(folder, "connections", lambda rows: rows.assign(consist="whole"))
    status, text = verify(capsys, folder)
    assert (status, "is not one whose consist is whole" in text) == (1, True), text
