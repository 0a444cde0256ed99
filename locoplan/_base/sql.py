"""Run the SQL files in a private, in-memory DuckDB, and write and read DuckDB files at any path."""

import contextlib
import re
import shutil
import tempfile
from collections.abc import Iterator, Mapping
from importlib.resources import files
from pathlib import Path
from typing import Any, Self

import duckdb
import pandas as pd
import pyarrow as pa

OFFLINE = {"autoinstall_known_extensions": False, "autoload_known_extensions": False}
# DuckDB takes ? for the start of a query and \ for a separator, and refuses a name that is not UTF-8.
_MISREAD = re.compile(r"[?\\\ud800-\udfff]")


class Database:
    """A private DuckDB in memory, with those tables and with `settings` as a table of one row.

    Values reach SQL only as rows of a table, never as part of its text.
    """

    def __init__(self, tables: dict[str, pd.DataFrame], settings: Mapping[str, object] | None = None) -> None:
        self._connection = duckdb.connect(config={**OFFLINE, "temp_directory": ""})
        self._connection.execute("SET enable_progress_bar = false")
        for name, frame in tables.items():
            self.add(name, frame)
        if settings:
            self._connection.from_arrow(pa.table({k: pa.repeat(v, 1) for k, v in settings.items()})).create("settings")
        self.run("prelude")

    def add(self, name: str, frame: pd.DataFrame) -> None:
        self._connection.from_arrow(pa.Table.from_pandas(frame, preserve_index=False)).create(name)

    def run(self, *steps: str) -> None:
        """Run those files of the folder sql, in order."""
        for step in steps:
            self._connection.execute((files("locoplan.sql") / f"{step}.sql").read_text(encoding="utf-8"))

    def table(self, name: str) -> pd.DataFrame:
        frame: pd.DataFrame = self._connection.table(name).to_arrow_table().to_pandas()
        return frame

    def count(self, name: str) -> int:
        return len(self._connection.table(name))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._connection.close()


@contextlib.contextmanager
def new_database(path: Path) -> Iterator[duckdb.DuckDBPyConnection]:
    """A DuckDB file to fill, or to add to. It is whole, and at `path`, once the block has ended."""
    # In the default format, DuckDB 1.x could not open the file.
    config: dict[str, Any] = {**OFFLINE, "storage_compatibility_version": "v1.0.0"}
    with _stand_in(path) as plain:
        if plain and path.exists():
            shutil.copyfile(path, plain)
        with duckdb.connect(plain or path.absolute(), config=config) as database:
            database.begin()
            yield database
            database.commit()
            database.execute("CHECKPOINT")
        if plain:
            shutil.copyfile(plain, path)


@contextlib.contextmanager
def readable_database(path: Path) -> Iterator[Path]:
    """Where DuckDB can read that file: at its own path, or else in a temporary copy."""
    with _stand_in(path) as plain:
        if plain:
            shutil.copyfile(path, plain)
        yield plain or path.absolute()


@contextlib.contextmanager
def _stand_in(path: Path) -> Iterator[Path | None]:
    """A temporary path to use instead, if DuckDB would misread this one. A link would not do, as DuckDB follows it."""
    if not _MISREAD.search(f"{path.absolute()}{path.resolve()}"):
        yield None
        return
    with tempfile.TemporaryDirectory(prefix="locoplan-") as folder:
        yield Path(folder) / "plan.duckdb"
