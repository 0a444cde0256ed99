"""Small inputs, each shaped like a real file that is easy to misread. A cases.toml has the right results."""

import re
import tomllib
from pathlib import Path

import pytest

import locoplan
from locoplan._planning.build import build_plan
from locoplan._reading.doubts import DOUBTS
from tests.weeks import by_mip, solution_of, task_of

TESTS = Path(__file__).parent
CASES, DOUBTED = (tomllib.loads((TESTS / name / "cases.toml").read_text("utf-8")) for name in ("cases", "doubts"))
NAMED = {name: right for name, right in CASES.items() if {"flagged", "noted"} & right.keys()}


def read_case(name):
    """Most have only a train or two."""
    return locoplan.read_week(TESTS / "cases" / name, overrides={"input.accept": ["part-week"]})


def assert_is_right(week, right):
    legs = week.legs
    found = {
        "legs": sorted(legs[["departure_minute", "arrival_minute", "active"]].to_numpy().tolist()),
        "runs": (legs.leg == 1).sum(),
        "terminals": len({*legs.from_terminal, *legs.to_terminal}),
        "minutes": set(legs.arrival_minute - legs.departure_minute),
        "active": set(legs.active),
        "fleet": "fleet" in right and fewest_units(week),
    }
    shaped = {"legs": sorted, "minutes": lambda one: {one}, "active": lambda one: {one}}
    wanted = {key: shaped.get(key, int)(right[key]) for key in found.keys() & right.keys()}
    assert wanted, "it must be refused"
    assert {key: found[key] for key in wanted} == wanted


def fewest_units(week):
    task = task_of(week._data)
    return build_plan(week._data, task.network, solution_of(by_mip(task))).fleet_size


@pytest.mark.parametrize(("folder", "right"), [("cases", CASES), ("doubts", DOUBTED)])
def test_every_folder_has_its_right_result(folder, right):
    assert {path.name.removesuffix(".meant") for path in (TESTS / folder).iterdir() if path.is_dir()} == right.keys()


@pytest.mark.parametrize("name", [name for name in CASES if name not in NAMED])
@pytest.mark.slow
def test_what_is_plain_is_read(name):
    assert_is_right(read_case(name), CASES[name])


@pytest.mark.slow
@pytest.mark.parametrize("name", NAMED)
def test_what_is_not_plain_is_named(name):
    right = CASES[name]
    try:
        week = read_case(name)
        said = week.warnings + (week.notes if "noted" in right else [])
    except locoplan.InputError as error:
        said = [str(problem) for problem in error.problems]
        said = said if len(said) <= right.get("problems", 3) else []
    assert re.search(right.get("flagged") or right["noted"], "\n".join(said), re.IGNORECASE)


@pytest.mark.slow
@pytest.mark.parametrize("name", DOUBTED)
def test_what_is_easy_to_plan_wrongly_is_read_rightly_or_refused(name):
    right = DOUBTED[name]
    folder = TESTS / "doubts" / name
    if (meant := folder.with_name(f"{name}.meant")).exists():
        assert_is_right(locoplan.read_week(meant), right)
    try:
        assert_is_right(locoplan.read_week(folder), right)
    except locoplan.InputError as error:
        refusal = str(error)
    else:
        return
    assert re.search(right["refused"], refusal, re.IGNORECASE)


def test_the_manual_has_every_doubt():
    listed = re.findall(r"(?m)^\| `([a-z-]+)` \|", (TESTS.parent / "docs/warnings.md").read_text())
    assert sorted(listed) == sorted(DOUBTS)
