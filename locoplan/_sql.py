"""Run the SQL files in a private, in-memory DuckDB."""

from collections.abc import Mapping
from importlib.resources import files
from typing import Self

import duckdb
import pandas as pd
import pyarrow as pa

OFFLINE = {"autoinstall_known_extensions": False, "autoload_known_extensions": False}


class Database:
    """Values reach SQL only as rows of a table, never as part of its text. `settings` becomes a table of one row."""

    def __init__(self, tables: dict[str, pd.DataFrame], settings: Mapping[str, object] | None = None) -> None:
        self._connection = duckdb.connect(config={**OFFLINE, "temp_directory": ""})
        self._connection.execute("SET enable_progress_bar = false")
        for name, frame in tables.items():
            self._connection.from_arrow(pa.Table.from_pandas(frame, preserve_index=False)).create(name)
        if settings:
            self._connection.from_arrow(pa.table({k: pa.repeat(v, 1) for k, v in settings.items()})).create("settings")
        self.run("prelude")

    def run(self, *steps: str) -> None:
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
