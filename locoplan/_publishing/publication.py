"""Write a verified plan: each table as CSV, as Parquet and in plan.duckdb; the summary, documents and digests."""

import json
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

import duckdb
import pyarrow as pa
import pyarrow.parquet

from locoplan._base.sql import new_database
from locoplan._plan.digests import write_digests
from locoplan._plan.plan import PlanData
from locoplan._publishing.csv_file import write_csv


@dataclass(frozen=True)
class Documents:
    """What people read: report.html and plan.xlsx."""

    report: bytes
    workbook: bytes


def write_plan(plan: PlanData, documents: Documents, folder: Path, stem: str = "plan") -> None:
    """Write a plan's files, or those of orders, into a new folder, and then the digests of all that is in it."""
    (folder / "report.html").write_bytes(documents.report)
    (folder / f"{stem}.xlsx").write_bytes(documents.workbook)
    tables = {name: pa.Table.from_pandas(frame, preserve_index=False) for name, frame in plan.tables.items()}
    prices = {name: pa.Table.from_pandas(frame, preserve_index=False) for name, frame in plan.certificate.items()}
    with ThreadPoolExecutor(1) as beside:  # Arrow and DuckDB run free of the interpreter lock.
        binary = beside.submit(_write_binary_files, tables, prices, folder / f"{stem}.duckdb")
        for name, frame in plan.tables.items():
            write_csv(frame, folder / f"{name}.csv")
        binary.result()
    (folder / "summary.json").write_text(json.dumps(plan.summary, indent=2, allow_nan=False) + "\n", encoding="utf-8")
    write_digests(folder)


def _write_binary_files(tables: dict[str, pa.Table], prices: dict[str, pa.Table], database_file: Path) -> None:
    """The plan's tables as Parquet and in that DuckDB file, and the certificate's as Parquet."""
    for name, table in (tables | prices).items():
        # Given a path, Arrow looks in it for ~ and for a URL's scheme, and needs it to be UTF-8.
        with database_file.with_name(f"{name}.parquet").open("wb") as file:
            pyarrow.parquet.write_table(table, file, compression="zstd" if name in prices else "snappy")
    try:
        with new_database(database_file) as database:
            for name, table in tables.items():
                database.from_arrow(table).create(name)
    except (duckdb.IOException, duckdb.TransactionException, duckdb.FatalException) as error:
        raise OSError(str(error)) from error
