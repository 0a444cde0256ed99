"""Weeks in a row through Dagster: their orders, and their history."""

import itertools
import shutil
import subprocess
import sys
import zipfile
from datetime import date, timedelta

import duckdb
import pandas as pd
import pytest

import locoplan
from locoplan._base.clock import WEEK
from tests import generated
from tests.pipelines.stored_output import run_week, summary_of, unpack
from tests.pipelines.test_cli import run
from tests.test_manual import blocks
from tests.weeks import LEGS, write_input

pytestmark = pytest.mark.slow
MONDAYS = [str(date(2026, 2, 2) + timedelta(7 * weeks)) for weeks in range(4)]
QUICK = ["solve.engine=highs"]
TIMES = "from_station,to_station,minutes\nA,B,200\nB,C,200"


def schedule(week):
    """Each week has its own ids and times, and a run that is under way as it ends."""
    return (
        LEGS
        + f"Night{week},Sun,A,B,2{week}:00,26:00\nNight{week},Sun,B,C,27:00,3{week}:00\n"
        + f"Day{week},Mon-Wed,{'CABC'[week]},{'ABCB'[week]},1{week}:00,18:00\n"
        + "Early,Mon,B,A,00:30,09:00\n" * (week == 2)
    )


def ends_of(orders):
    """By unit, where it is or is bound for when the seven days are over, and when it gets there."""
    moves = pd.read_parquet(orders / "orders.parquet").query("start_minute < @WEEK").groupby("unit_id").last()
    starts = pd.read_parquet(orders / "positions.parquet").set_index("unit_id")
    return moves["to_terminal"].combine_first(starts["station_id"]).to_dict(), moves["end_minute"] - WEEK


def test_each_unit_starts_a_week_where_it_ended_the_last(tmp_path, capsys):
    input, out = tmp_path / "input", tmp_path / "out"
    write_input(input, transit_times=TIMES, locomotive_positions="unit_id,station_id\n101,A\n102,B")
    folders = []
    checks = []
    for week, monday in enumerate(MONDAYS):
        write_input(input / monday, schedule=schedule(week))
        result = run_week(input, out, monday, overrides=QUICK)
        folders.append((out / "orders/latest").resolve())
        checks += [
            check.passed for check in result.get_asset_check_evaluations() if check.check_name == "no_missing_units"
        ]
        assert run(capsys, "verify", folders[-1], "--input", input)[0] == 0
    assert checks == [True, True, False, True]  # No unit can be ready for the early train.
    for week, (before, after) in enumerate(itertools.pairwise(folders)):
        places, arrivals = ends_of(before)
        starts = pd.read_parquet(after / "positions.parquet").set_index("unit_id")
        assert starts["station_id"].to_dict() == places
        first = pd.read_parquet(after / "orders.parquet").groupby("unit_id").head(1).set_index("unit_id")
        found = pd.read_parquet(after / "missing.parquet")["unit_id"]
        assert first["from_terminal"].drop(found).to_dict().items() <= places.items()
        assert (first["start_minute"] - arrivals).min() >= 0
        assert f"Night{week}" in set(starts["train_id"]) & set(first["train_id"])
        assert "as it was last week" in summary_of(after)["warnings"][0]

    # A week that is planned again starts from the same, and leaves `latest` on the last.
    run_week(input, out, MONDAYS[1], overrides=QUICK)
    assert (out / "orders/latest").resolve() == folders[-1]
    with duckdb.connect(out / "history.duckdb", read_only=True) as history:
        current = history.sql(
            "SELECT week::VARCHAR, count(*), sum(is_current::INT) FROM publications GROUP BY 1 ORDER BY 1"
        )
        assert current.fetchall() == [(monday, 1 + (monday == MONDAYS[1]), 1) for monday in MONDAYS]
        for query in blocks("sql", [generated.ROOT / "docs/output.md"]):
            assert history.sql(query).fetchall()


def test_the_history_has_every_format_and_follows_the_folder_while_it_is_read(tmp_path, capsys):
    input, out = unpack(tmp_path)
    for version in "234":
        with zipfile.ZipFile(generated.ROOT / f"tests/formats/{version}/publication.zip") as archive:
            archive.extractall(out / f"plans/2025010{version}T000000Z-aaaaaa")
    file = out / "history.duckdb"
    assert run(capsys, "history", out)[0] == 0

    def query(text):
        with duckdb.connect(file, read_only=True) as history:
            return history.sql(text).fetchall()

    assert query("SELECT DISTINCT format_version FROM publications ORDER BY 1") == [(1,), (2,), (3,), (4,)]
    fleets = "SELECT publication, scenario, week, sum({}) FROM {} GROUP BY ALL ORDER BY ALL"
    assert query(fleets.format("units", "fleet")) == query(fleets.format("fleet_size", "publications"))
    before = {name for (name,) in query("SELECT publication FROM assignments")}
    program = (
        "import duckdb, sys; h = duckdb.connect(sys.argv[1]); print(flush=True); input(); "
        "print(len(h.table('publications')))"
    )
    with subprocess.Popen(
        [sys.executable, "-c", program, file], stdin=subprocess.PIPE, stdout=subprocess.PIPE
    ) as reader:
        reader.stdout.readline()
        shutil.rmtree(out / "plans/20250102T000000Z-aaaaaa")
        new = run_week(input, out, "2026-02-16").output_for_node("publication")
        assert int(reader.communicate(b"\n")[0]) == len(before)
    after = before - {"20250102T000000Z-aaaaaa"} | {new.rpartition("/")[2]}
    assert {name for (name,) in query("SELECT publication FROM assignments")} == after

    (tmp_path / "mine.duckdb").write_text("not a history")
    assert run(capsys, "history", out, "--to", tmp_path / "mine.duckdb")[0] == 2
    assert (tmp_path / "mine.duckdb").read_text() == "not a history"
    assert run(capsys, "history", input, "--to", tmp_path / "none.duckdb")[0] == 2
    file.unlink()
    duckdb.connect(file).close()  # The user's own, which stops no publication.
    assert locoplan.publish(locoplan.solve(locoplan.read_week(input, overrides={"solve.gap": 0.5})), out).exists()
    assert query("SHOW TABLES") == []
    file.write_text("damaged")
    assert run(capsys, "history", out)[0] == 0
    assert len(query("FROM publications")) == len(after) + 1
    assert (out / "history.duckdb.unreadable").read_text() == "damaged"
