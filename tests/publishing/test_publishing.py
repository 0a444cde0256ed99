import json
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import duckdb
import pandas as pd
import pytest

import locoplan
from locoplan._plan.schema import ALL_TABLES
from locoplan._publishing.folder import publish_folder
from locoplan._verifying.audit import audit
from tests.weeks import LEGS, write_input


def test_each_table_is_the_same_in_every_format(example_plan, tmp_path):
    folder = locoplan.publish(example_plan, tmp_path)
    assert (tmp_path / "latest").resolve() == folder
    with duckdb.connect(folder / "plan.duckdb", read_only=True) as database:
        assert "v1.0.0" in str(database.sql("SELECT tags FROM duckdb_databases() WHERE NOT internal").fetchall())
        for name, table in ALL_TABLES.items():
            for copy in (
                pd.read_csv(folder / f"{name}.csv"),
                pd.read_parquet(folder / f"{name}.parquet"),
                database.table(name).df(),
            ):
                pd.testing.assert_frame_equal(table.shape(copy), example_plan.tables[name])
    assert json.loads((folder / "summary.json").read_text()) == example_plan.summary


@pytest.mark.slow
def test_ids_stay_text(tmp_path):
    names = ["007", "7", "NA", "NULL", "=1+1", "a'; --", "<script>", "{x}"]
    rows = "\n".join(f"{name},Mon,{name},{names[i - 1]},08:00,09:00" for i, name in enumerate(names))
    settings = 'solve.engine = "highs"\ninput.accept = ["station-names"]'
    week = locoplan.read_week(write_input(tmp_path, schedule=LEGS + rows, settings=settings))
    folder = locoplan.publish(locoplan.solve(week), tmp_path / "o'ut [*]")
    in_csv = pd.read_csv(folder / "assignments.csv", dtype=str, keep_default_na=False).from_terminal
    assert list(in_csv) == ["'=1+1" if name == "=1+1" else name for name in sorted(names)]
    assert sorted(pd.read_parquet(folder / "terminals.parquet").station_id) == sorted(names)
    assert sorted(pd.read_excel(folder / "plan.xlsx", "connections", na_filter=False).terminal_id) == sorted(names)
    assert next(audit(folder)).startswith("Plan confirmed")


@pytest.mark.slow
def test_a_reader_keeps_its_plan_while_another_is_published(example_plan, tmp_path):
    first = locoplan.publish(example_plan, tmp_path)
    program = "import duckdb, sys; c = duckdb.connect(sys.argv[1]); print(flush=True); input()"
    program += "; print(len(c.table('assignments')))"
    with subprocess.Popen(
        [sys.executable, "-c", program, tmp_path / "latest/plan.duckdb"], stdin=-1, stdout=-1, text=True
    ) as reader:
        reader.stdout.readline()
        second = locoplan.publish(example_plan, tmp_path)
        assert list(audit(tmp_path / "latest"))[-1].startswith("Files confirmed")
        assert reader.communicate("\n")[0] == "118\n"
    assert first != second == (tmp_path / "latest").resolve()


def test_publishers_at_once_leave_one_whole_publication_as_latest(tmp_path):
    def publish(number):
        return publish_folder(tmp_path, lambda folder: [(folder / name).write_text(str(number)) for name in "ab"])

    with ThreadPoolExecutor(8) as pool:
        folders = list(pool.map(publish, range(16)))
    assert [(folder / "b").read_text() for folder in folders] == [str(number) for number in range(16)]
    assert (tmp_path / "latest").resolve() in folders
    assert sorted(path.name for path in tmp_path.iterdir()) == ["latest", "plans"]


def test_a_failed_write_loses_nothing(tmp_path):
    first = publish_folder(tmp_path, lambda folder: (folder / "a").touch())

    def fill(folder):
        (folder / "a").touch()
        raise OSError(28, "No space left on device")

    with pytest.raises(locoplan.InputError, match="No space left"):
        publish_folder(tmp_path, fill)
    assert ((tmp_path / "latest").resolve(), len(list(tmp_path.rglob("a")))) == (first, 1)


@pytest.mark.slow
def test_a_warm_start_from_a_publication_survives_a_changed_schedule(example_plan, example, tmp_path):
    folder = locoplan.publish(example_plan, tmp_path / "out")
    hurried = {"solve.engine": "native", "solve.time_limit_seconds": 0.001}
    assert (
        locoplan.solve(locoplan.read_week(example, overrides=hurried), start_from=folder).total_cost
        == example_plan.total_cost
    )
    schedule = example / "schedule.csv"
    schedule.write_text("".join(line for line in schedule.read_text().splitlines(True) if not line.startswith("Z0012")))
    changed = locoplan.solve(locoplan.read_week(example, overrides={"solve.gap": 0.05}), start_from=folder)
    assert len(changed.tables["assignments"]) == 114


def edit_summary(folder):
    summary = json.loads((folder / "summary.json").read_text())
    summary |= {"lower_bound": summary["cost"]["total"], "gap": 0, "status": "optimal"}
    (folder / "summary.json").write_text(json.dumps(summary))


def edit_prices(column, change):
    def edit(folder):
        prices = pd.read_parquet(folder / "node_prices.parquet")
        prices.loc[prices.side == "departure", column] += change
        prices.to_parquet(folder / "node_prices.parquet")

    return edit


def edit_csv(folder):
    (folder / "assignments.csv").write_text((folder / "assignments.csv").read_text().replace("G0008", "G0009", 1))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("edit", "words"),
    [
        (edit_summary, "the prices prove"),
        (edit_prices("light_3", 1), "costs less than its prices"),
        (edit_prices("light_3", -1e6), "out of range"),
        (edit_prices("event_2", 500), "the prices prove"),
        (edit_prices("worth", 1e4), "not valid"),
        (edit_csv, "assignments.csv differs"),
        (lambda folder: (folder / "light_moves.parquet").unlink(), "Not a complete publication"),
    ],
)
def test_verify_confirms_only_what_is_true(example_plan, tmp_path, edit, words):
    folder = locoplan.publish(example_plan, tmp_path)
    assert list(audit(folder))[1].startswith("Bound confirmed")
    edit(folder)
    with pytest.raises(locoplan.LocoplanError, match=words):
        list(audit(folder))


@pytest.mark.slow
def test_a_scenario_s_plan_neither_displaces_nor_removes_the_base_plan(example_plan, example, tmp_path):
    base = locoplan.publish(example_plan, out := tmp_path / "out")
    overrides = {"solve.engine": "highs", "solve.gap": 0.5, "output.keep_publications": 1}
    folder = locoplan.publish(
        locoplan.solve(locoplan.read_week(example, scenario="costly_crews", overrides=overrides)), out
    )
    assert ((out / "latest").resolve(), list((out / "plans").iterdir())) == (base, [base])
    assert (out / "scenarios/costly_crews/latest").resolve() == folder
    assert "since the publication of" not in (folder / "report.html").read_text()
