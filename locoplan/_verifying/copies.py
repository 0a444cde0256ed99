"""Check that a table is the same as CSV and in plan.duckdb as it is in Parquet, which is the copy that is replayed."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import duckdb
import pandas as pd
import pyarrow as pa
import pyarrow.csv

from locoplan._base.formula_guard import RUNS_AS_FORMULA
from locoplan._base.sql import OFFLINE, readable_database
from locoplan._plan.files import incomplete, opening
from locoplan._plan.orders_schema import STORED_TABLES
from locoplan._plan.schema import TEXT
from locoplan._plan.upgrade import stored_columns

# Beside its text, a row of a CSV file takes far less than this.
_ROW_BYTES = 1000
_LONGEST_ROW = 2**23
_DUCKDB_MEMORY = "2GB"


def differing_copies(
    folder: Path, tables: Mapping[str, pd.DataFrame], version: int, stem: str = "plan"
) -> Iterator[str]:
    """Of a publication in that format. Its tables are as they were read from Parquet, and upgraded."""
    stored = {name: table[columns] for name, table in tables.items() if (columns := stored_columns(version, name))}
    for name, table in stored.items():
        if not _same_as_csv(folder / f"{name}.csv", name, _with_formulas_marked(table) if version >= 4 else table):
            yield f"{name}.csv differs from {name}.parquet."
    for name in _differing_in_database(folder / f"{stem}.duckdb", stored):
        yield f"{stem}.duckdb differs from {name}.parquet."


def _with_formulas_marked(table: pd.DataFrame) -> pd.DataFrame:
    """The table with an apostrophe before each text that a spreadsheet would run, as a CSV file must have it."""
    texts = {name: table[name] for name in table.columns if table[name].dtype == "str"}
    marked = {name: cells.mask(cells.str.contains(RUNS_AS_FORMULA), "'" + cells) for name, cells in texts.items()}
    return table.assign(**marked)


def _same_as_csv(file: Path, name: str, table: pd.DataFrame) -> bool:
    texts = [column for column, (dtype, _) in STORED_TABLES[name].columns.items() if dtype == TEXT]
    types = {column: pa.string() if column in texts else pa.float64() for column in table.columns}
    with opening(file) as size, file.open("rb") as source:
        if size > _ROW_BYTES * (len(table) + 1) + 2 * table.memory_usage(deep=True).sum():
            return False
        try:
            copy = pyarrow.csv.read_csv(
                source,
                pyarrow.csv.ReadOptions(block_size=_LONGEST_ROW, use_threads=False),
                pyarrow.csv.ParseOptions(newlines_in_values=True),
                pyarrow.csv.ConvertOptions(column_types=types, include_columns=list(types), null_values=[""]),
            )
        except (pa.ArrowInvalid, pa.ArrowKeyError):
            return False
    # CSV cannot tell missing text from empty text.
    expected = pa.Table.from_pandas(table.fillna(dict.fromkeys(texts, "")), preserve_index=False)
    return bool(copy.equals(expected.cast(copy.schema)))


def _differing_in_database(file: Path, tables: Mapping[str, pd.DataFrame]) -> list[str]:
    """The file is attached to a database of our own, so that none of its macros can stand in for a function."""
    config: dict[str, Any] = {**OFFLINE, "memory_limit": _DUCKDB_MEMORY, "temp_directory": ""}
    with opening(file), readable_database(file) as readable, duckdb.connect(config=config) as database:
        try:
            database.execute("SET enable_progress_bar = false")
            # ATTACH takes no parameter, so DuckDB quotes the path.
            path = duckdb.ConstantExpression(str(readable))
            database.execute(f"ATTACH {path} AS published (TYPE duckdb, READ_ONLY)")
            database.execute("SET enable_external_access = false")
            return [name for name, table in tables.items() if not _same_in_database(database, name, table)]
        except duckdb.Error as error:
            raise incomplete(file, str(error)) from None


def _same_in_database(database: duckdb.DuckDBPyConnection, name: str, table: pd.DataFrame) -> bool:
    """Only stored columns count: a view or a generated column could run any query, and answer others differently."""
    stored = database.execute(
        "SELECT column_name, data_type FROM duckdb_columns() SEMI JOIN duckdb_tables() USING (table_oid) "
        "WHERE database_name = 'published' AND schema_name = 'main' AND table_name = ? AND column_default IS NULL",
        [name],
    ).fetchall()
    database.register("replayed", pa.Table.from_pandas(table, preserve_index=False))
    replayed = database.table("replayed")
    if not set(zip(replayed.columns, map(str, replayed.types), strict=True)) <= set(stored):
        return False
    # These names come from our own schema, not from the file.
    differs = " OR ".join(f'copy."{column}" IS DISTINCT FROM replayed."{column}"' for column in table.columns)
    counts = database.execute(
        f"SELECT count(*), count(*) FILTER ({differs}) "
        f'FROM (FROM published.main."{name}" LIMIT {len(table) + 1}) AS copy POSITIONAL JOIN replayed'
    ).fetchone()
    return counts == (len(table), 0)
