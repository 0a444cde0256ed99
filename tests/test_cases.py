"""Small inputs, each shaped like a real file that is easy to misread."""

import re
import tomllib
from pathlib import Path

import pytest

import locoplan

CASES = Path(__file__).parent / "cases"
RIGHT = tomllib.loads((CASES / "cases.toml").read_text(encoding="utf-8"))


def test_every_folder_has_its_right_result():
    assert {folder.name for folder in CASES.iterdir() if folder.is_dir()} == RIGHT.keys()


@pytest.mark.parametrize("name", [name for name, right in RIGHT.items() if not {"flagged", "noted"} & right.keys()])
def test_what_is_plain_is_read(name):
    legs = locoplan.read_week(CASES / name).legs
    right = RIGHT[name]
    if "legs" in right:
        assert sorted(legs[["departure_minute", "arrival_minute", "active"]].to_numpy().tolist()) == sorted(
            right["legs"]
        )
    if "runs" in right:
        assert (legs.leg == 1).sum() == right["runs"]
    if "terminals" in right:
        assert len({*legs.from_terminal, *legs.to_terminal}) == right["terminals"]
    if "minutes" in right:
        assert set(legs.arrival_minute - legs.departure_minute) == {right["minutes"]}


@pytest.mark.slow
@pytest.mark.parametrize("name", [name for name, right in RIGHT.items() if {"flagged", "noted"} & right.keys()])
def test_what_is_not_plain_is_named(name):
    right = RIGHT[name]
    try:
        week = locoplan.read_week(CASES / name)
        said = week.warnings + (week.notes if "noted" in right else [])
    except locoplan.InputError as error:
        said = [str(problem) for problem in error.problems]
        said = said if len(said) <= right.get("problems", 3) else []
    assert re.search(right.get("flagged") or right["noted"], "\n".join(said), re.IGNORECASE)
