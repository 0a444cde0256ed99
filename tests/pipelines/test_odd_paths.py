"""Folders whose names mean something to DuckDB, pandas, SQLite, a glob or a URL."""

import json
from pathlib import Path

import duckdb
import pandas as pd
import pytest

import locoplan
from locoplan._base.sql import new_database, readable_database
from locoplan._reading.example import write_example
from tests.pipelines.test_cli import run

NAMES = ["a?b=c", "a#b", "a%20b", "a*", "a[1]", "it's", 'a"b', "~", "a:b", " a b ", "a\\b", "key=value", "é"]
ALL_AT_ONCE = "a?b=c #%20*[1]'\"~:\\é"
QUICK = ["--set", "solve.engine=native", "--set", "solve.work_limit=0.1"]


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    """Paths are relative, as a user types them. A ~ that was expanded would lead to this empty home."""
    (tmp_path / "home").mkdir()
    (tmp_path / "here").mkdir()
    monkeypatch.setenv("HOME", str(tmp_path / "home"))
    monkeypatch.chdir(tmp_path / "here")


@pytest.mark.parametrize("name", NAMES)
def test_a_database_is_written_and_read_where_it_is_asked_for(name):
    path = Path(name, "plan.duckdb")
    path.parent.mkdir()
    with new_database(path) as database:
        database.execute("CREATE TABLE answer AS SELECT 42")
    Path("link").symlink_to(name)
    for way in (path, Path("link/plan.duckdb")):
        with readable_database(way) as file, duckdb.connect(file, read_only=True) as database:
            assert database.table("answer").fetchall() == [(42,)]
    assert set(Path().iterdir()) == {path.parent, Path("link")}
    assert list(path.parent.iterdir()) == [path]


@pytest.mark.slow
def test_a_solved_plan_is_not_lost(example_plan):
    folder = locoplan.publish(example_plan, ALL_AT_ONCE)
    with readable_database(folder / "plan.duckdb") as file, duckdb.connect(file, read_only=True) as database:
        assert len(database.table("assignments")) == len(example_plan.tables["assignments"])


@pytest.mark.slow
@pytest.mark.parametrize("name", ["~", ALL_AT_ONCE])
def test_every_command_keeps_to_the_folders_that_it_is_given(name, tmp_path, capsys):
    week, out = Path(name, "week"), Path(name, "out")
    write_example(week)
    for _ in range(2):
        status, text = run(capsys, "plan", week, "--out", out, *QUICK, "--set", "solve.export_mps=true")
        assert status == 0, text
    assert "Starting from the publication" in text
    assert (out / "latest/model.mps").stat().st_size > 0
    for command in (
        ["verify", out / "latest"],
        ["compare", *(out / "plans").iterdir()],
        ["evaluate", week, "--plan", out / "latest", "--out", out, *QUICK],
        ["study", "methods", week, "--out", out, *QUICK],
        ["verify", out / "studies/methods/latest/plans/mcf"],
    ):
        status, text = run(capsys, *command)
        assert status == 0, text
    assert json.loads((out / "studies/methods/latest/summary.json").read_text())["failed"] == []
    assert len(pd.read_csv(out.absolute() / "studies/methods/latest/study.csv")) == 2
    assert list(Path().iterdir()) == [Path(name)]
    assert list((tmp_path / "home").iterdir()) == []
