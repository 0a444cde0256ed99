"""`locoplan verify` on publications that are true, false and damaged."""

import math
import os
import subprocess
import sys

import duckdb
import numpy as np
import pyarrow as pa
import pyarrow.parquet
import pytest

from locoplan._plan import files
from locoplan._plan.schema import FORMAT_VERSION
from locoplan._plan.stored import read_if_possible
from locoplan.pipelines.cli import main
from tests.verifying.publications import claim_bound, confirmed_bound, edit_summary, edit_table, verify

slow = pytest.mark.slow


def summary_with(**values):
    return lambda folder: edit_summary(folder, lambda summary: summary.update(values))


def setting(section, **values):
    return lambda folder: edit_summary(folder, lambda summary: summary["settings"][section].update(values))


def table_with(name, **columns):
    return lambda folder: edit_table(folder, name, lambda table: table.assign(**columns))


def rows_of(name, choose):
    return lambda folder: edit_table(folder, name, lambda table: table.iloc[choose(list(range(len(table))))])


def file_with(name, content):
    return lambda folder: (folder / name).write_bytes(content)


def in_database(statements):
    def edit(folder):
        with duckdb.connect(folder / "plan.duckdb") as database:
            database.execute(statements)

    return edit


def pipe_as(name):
    def edit(folder):
        (folder / name).unlink()
        os.mkfifo(folder / name)

    return edit


def long_text_in_every_row(folder):
    """A few kilobytes that hold a million megabytes."""
    table = pyarrow.parquet.read_table(folder / "activity.parquet").take(np.zeros(10**6, int))
    text = pa.DictionaryArray.from_arrays(np.zeros(10**6, np.int32), ["x" * 10**6])
    pyarrow.parquet.write_table(table.set_column(0, "activity", text), folder / "activity.parquet", compression="zstd")


def test_a_true_publication_is_confirmed_whatever_keys_it_adds_and_wherever_it_is(folder, dear_plan, capsys):
    summary_with(made_by="someone", week=None)(folder)
    setting("costs", unheard_of=1)(folder)
    status, text = verify(capsys, folder.rename(folder.with_name("it's [a]? 100%")), "--strict")
    assert (status, len(text.splitlines())) == (0, 3), text
    rounded_down = math.floor(dear_plan.lower_bound * 10) / 10
    assert f"no plan with direct light moves (no relays) costs less than {rounded_down:,.1f}" in text


def test_a_solver_s_bound_has_a_line_of_its_own_and_fails_strict(folder, dear_plan, capsys):
    claim_bound(folder, dear_plan.total_cost, "xpress")
    status, text = verify(capsys, folder)
    assert (status, confirmed_bound(text)) == (0, math.floor(dear_plan.lower_bound * 10) / 10)
    assert text.splitlines()[2].startswith(f"Bound not confirmed: {dear_plan.total_cost:,.1f} for those plans is as Xp")
    assert "status (optimal) rest on it" in text
    assert verify(capsys, folder, "--strict")[0] == 1


@slow
def test_a_solver_s_bound_that_the_prices_prove_passes_strict(folder, dear_plan, capsys):
    claim_bound(folder, dear_plan.lower_bound, "highs")
    assert verify(capsys, folder, "--strict")[0] == 0


@slow
def test_a_dear_plan_buys_no_tolerance_for_its_bound(folder, dear_plan, capsys):
    added = 2**30 * int(dear_plan.tables["light_moves"].eval("arrival_minute - departure_minute").sum()) * 3.5

    def pay(summary):
        summary["cost"]["light_travel"] += added
        summary["cost"]["total"] += added

    table_with("light_moves", trains=lambda moves: moves.trains + 2**30)(folder)
    edit_summary(folder, pay)
    claim_bound(folder, dear_plan.lower_bound + 100)
    status, text = verify(capsys, folder)
    assert (status, "Plan confirmed" in text, "the prices prove" in text) == (1, True, True)


FALSE = {
    "status": (summary_with(status="optimal"), "The status is optimal, but the gap is"),
    "gap": (summary_with(gap=0.0), "The gap between the cost and the bound is"),
    "NaN bound": (summary_with(lower_bound=math.nan), "lower_bound: the value should be a finite number"),
    "huge fleet": (summary_with(fleet_size=10**400), "summary.json, fleet_size"),
    "trivial": (summary_with(bound_source="trivial"), "called trivial"),
    "no prices": (summary_with(price_scale=None), "the prices prove 0.0"),
    "scale": (summary_with(price_scale=1000.0), "not a power of two"),
    "coarse scale": (summary_with(price_scale=1.0), "not whole on its scale"),
    "fleet price": (summary_with(fleet_price=5.0), "fleet's price is out of range"),
    "relays": (summary_with(relays=["B"]), "has relays at no terminal, not at B"),
    "direct bound": (summary_with(direct_bound=1e9), "not one with a relay"),
    "consists": (setting("operations", max_units_per_train=10**9), "less than or equal to 64"),
    "place": (setting("limits", parking={"Z": 1}), "name 'Z', which is not in terminals"),
    "NaN permit": (table_with("node_prices", permit=math.nan), "permit is nan: out of range"),
    "text price": (table_with("stock_prices", price="1"), "does not hold numbers"),
    "many stocks": (table_with("stock_prices", units=lambda rows: rows.units * 10**9), "units is 1000000000.0"),
    "stock missing": (rows_of("stock_prices", lambda rows: rows[1:]), "one row for each stock"),
    "node repeated": (rows_of("node_prices", lambda rows: [1, *rows[1:]]), "one row for each end"),
    "leg repeated": (rows_of("assignments", lambda rows: [0, *rows]), "row 2: repeats the train_id"),
    "no legs": (rows_of("assignments", lambda rows: []), "has no rows"),
    "half units": (table_with("assignments", deadhead=0.5), "column deadhead: '0.5' is not a whole number"),
    "wrapping": (table_with("light_moves", trains=lambda moves: moves.trains + 2**62), "is not a whole number from"),
    "work": (table_with("assignments", railcar_work="some"), "'some' is not one of none"),
    "back in time": (table_with("transit_times", minutes=-1), "from 0 to"),
    "empty copy": (file_with("activity.csv", b""), "activity.csv differs"),
    "vast copy": (lambda folder: os.truncate(folder / "activity.csv", 2**26), "activity.csv differs"),
    "row lost": (in_database("DELETE FROM activity WHERE activity = 'idle'"), "plan.duckdb differs from activity"),
    "endless view": (
        in_database("ALTER TABLE activity RENAME TO a; CREATE VIEW activity AS SELECT a.* FROM a, range(1e15::BIGINT)"),
        "plan.duckdb differs from activity",
    ),
    "generated": (
        in_database(
            "CREATE OR REPLACE TABLE activity (minutes BIGINT, share DOUBLE, activity AS (repeat('x', minutes)))"
        ),
        "plan.duckdb differs from activity",
    ),
}
UNREADABLE = {
    "no JSON": (file_with("summary.json", b"\xff"), "summary.json: Not a complete publication"),
    "a list": (file_with("summary.json", b"[]"), "no format_version"),
    "nested": (file_with("summary.json", b"[" * 10**6), "recursion"),
    "two bounds": (file_with("summary.json", b'{"lower_bound": 1, "lower_bound": 2}'), "'lower_bound' is repeated"),
    "keys": (file_with("summary.json", b'{"format_version": 1}'), "it lacks fleet_size"),
    "later": (summary_with(format_version=FORMAT_VERSION + 1), "a later locoplan"),
    "cut off": (lambda folder: os.truncate(folder / "assignments.parquet", 900), "assignments.parquet: Not a complete"),
    "pipe": (pipe_as("light_moves.parquet"), "not an ordinary file"),
    "lists": (table_with("assignments", active=lambda rows: [[1]] * len(rows)), "not numbers or text"),
    "column": (lambda folder: edit_table(folder, "assignments", lambda rows: rows.drop(columns="leg")), "column leg"),
    "bomb": (long_text_in_every_row, "unpacks to far more"),
    "database": (file_with("plan.duckdb", b"x" * 9000), "plan.duckdb: Not a complete publication"),
    "no stocks": (lambda folder: (folder / "stock_prices.parquet").unlink(), "No such file"),
}
QUICK = {"status", "NaN bound", "half units", "two bounds", "pipe"}


@pytest.mark.parametrize(
    "case", [pytest.param(case, marks=[] if case in QUICK else slow) for case in FALSE | UNREADABLE]
)
def test_what_is_false_gives_1_and_what_cannot_be_read_gives_2(folder, capsys, case):
    edit, words = (FALSE | UNREADABLE)[case]
    edit(folder)
    status, text = verify(capsys, folder)
    assert (status, words in text, confirmed_bound(text)) == (1 if case in FALSE else 2, True, 0), text


def test_a_table_of_too_many_rows_is_refused_from_its_header(folder, capsys, monkeypatch):
    monkeypatch.setattr(files, "_UNPACKED_ALLOWANCE", 0)
    table = pyarrow.parquet.read_table(folder / "assignments.parquet")
    pyarrow.parquet.write_table(table.take(np.zeros(10**5, int)), folder / "assignments.parquet")
    monkeypatch.delattr(pyarrow.parquet.ParquetFile, "iter_batches")
    assert "unpacks to far more" in verify(capsys, folder)[1]


@pytest.mark.parametrize(
    "edit",
    [summary_with(gap=math.nan), summary_with(settings={"costs": 1}), table_with("assignments", start_day="Funday")],
)
def test_a_damaged_plan_is_passed_over_as_a_start_and_refused_by_compare(folder, original, edit, capsys):
    edit(folder)
    assert read_if_possible(folder) is None
    assert main(["compare", str(folder), str(original)]) == 2
    assert "Not a complete publication" in capsys.readouterr().err


@slow
def test_the_verifier_imports_nothing_that_makes_plans():
    program = "import sys, locoplan._verifying.audit, locoplan._verifying.against_input; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=True).stdout.split()
    makers = ("_network", "_solving", "_rotations", "_evaluating", "_study", "_publishing", "_planning", "_delays")
    assert [name for name in loaded if name.startswith(tuple(f"locoplan.{maker}" for maker in makers))] == []
