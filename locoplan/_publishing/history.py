"""Every published table of every plan in an output folder and its scenarios, in one DuckDB file.

The file is replaced whole, and never written in place. So a reader keeps what it has opened, and meets no lock.
"""

import contextlib
import logging
import re
import secrets
import shutil
from collections.abc import Iterator
from datetime import date, datetime
from pathlib import Path
from typing import Any, NamedTuple

import duckdb
import pandas as pd
import pyarrow as pa

from locoplan._base.errors import InputError, Problem
from locoplan._base.sql import OFFLINE, new_database, readable_database
from locoplan._plan.plan import PlanData
from locoplan._plan.schema import ALL_TABLES, COSTS
from locoplan._plan.stored import read_stored
from locoplan._publishing.folder import as_input_error, locked
from locoplan._publishing.series import Series, series_of, summary_in
from locoplan._publishing.weeks import PUBLICATION_NAME, Publication, is_plan, publications, week_of

log = logging.getLogger("locoplan")
HISTORY = "history.duckdb"
_BASE = "base"
_IN_FRONT = pa.schema({"publication": pa.string(), "scenario": pa.string(), "week": pa.date32()})
_PUBLICATIONS = pa.schema(
    {
        **dict(zip(_IN_FRONT.names, _IN_FRONT.types, strict=True)),
        "is_current": pa.bool_(),
        "published_at": pa.timestamp("s"),
        "format_version": pa.int64(),
        **dict.fromkeys(["input", "status", "engine"], pa.string()),
        "fleet_size": pa.int64(),
        **{f"{name}_cost": pa.float64() for name in COSTS},
        **dict.fromkeys(["lower_bound", "gap"], pa.float64()),
        "warnings": pa.int64(),
    }
)


class _Entry(NamedTuple):
    """A publication, and what stands in front of its rows."""

    folder: Path
    scenario: str
    week: date | None


def keep_history_current(out: Path) -> None:
    """After a publication by other means than the assets, if the folder has a history. It fails no publication."""
    try:
        if (out / HISTORY).exists():
            write_history(out, out / HISTORY)
    except InputError as error:
        log.warning("The history was not brought up to date. %s", error)


def require_plans(out: Path) -> None:
    """Raises InputError unless that is an output folder with a plan."""
    if not any(_entries(out)):
        raise InputError([Problem("Has no published plan.", "Give an output folder.", str(out))])


def write_history(out: Path, file: Path) -> int:
    """Returns the count of publications. Those that the file has already are not read again. Raises InputError."""
    if any(PUBLICATION_NAME.fullmatch(name) for name in file.resolve().parent.parts):
        raise InputError([Problem("Is inside a publication, which is never changed.", "Choose another.", str(file))])
    unfinished = file.with_name(f".{file.name}-{secrets.token_hex(4)}")
    with as_input_error(file), contextlib.ExitStack() as stack:
        file.parent.mkdir(parents=True, exist_ok=True)
        stack.enter_context(locked(file.parent))  # Else a slower run could put back an older history.
        stack.callback(_remove_unfinished, file)
        if file.exists():
            _copy_if_a_history(file, unfinished)
        try:
            with new_database(unfinished) as database:
                count = _bring_up_to_date(database, list(_entries(out)))
        except (duckdb.IOException, duckdb.TransactionException, duckdb.FatalException) as error:
            raise OSError(str(error)) from error
        unfinished.replace(file)
    return count


def _remove_unfinished(file: Path) -> None:
    """This run's copy and its log, and any that a killed run has left."""
    for path in file.parent.iterdir():
        if re.fullmatch(rf"\.{re.escape(file.name)}-[0-9a-f]{{8}}(\.wal)?", path.name):
            path.unlink(missing_ok=True)


def _entries(out: Path) -> Iterator[_Entry]:
    """The plans of each scenario from the earliest week, and in the order of publishing."""
    listed: dict[str, list[tuple[Path, Publication]]] = {}
    for place in [out, *sorted(out.glob("scenarios/*"))]:
        for series in {series_of(folder) for folder in place.glob("plans/*") if is_plan(folder)}:
            if series == Series(series.scenario):
                listed.setdefault(str(series.scenario or _BASE), []).extend(
                    (place, one) for one in publications(place, series)
                )
    for scenario, found in sorted(listed.items()):
        yield from (_Entry(one.folder, scenario, _week(place, one)) for place, one in found if is_plan(one.folder))


def _week(place: Path, publication: Publication) -> date | None:
    """Its partition's Monday, or the first day of its dated input, or that of the week that it stands with."""
    if week := week_of(place, publication.folder):
        return week
    with contextlib.suppress(TypeError, ValueError):
        return date.fromisoformat(summary_in(publication.folder).get("week_of"))  # type: ignore[arg-type]
    return None if publication.week == date.min else publication.week


def _copy_if_a_history(file: Path, copy: Path) -> None:
    """An unreadable one under our own name is set aside. Raises InputError for any other file, which would be lost."""
    shutil.copyfile(file, copy)
    try:
        with (
            readable_database(copy) as readable,
            duckdb.connect(readable, read_only=True, config=dict(OFFLINE)) as database,
        ):
            columns = database.execute("SELECT table_name, column_name FROM duckdb_columns()").fetchall()
            if ("publications", "is_current") in columns:
                return
    except duckdb.Error:
        if file.name == HISTORY:
            copy.replace(file.with_name(f"{HISTORY}.unreadable"))
            return
    raise InputError(
        [Problem("Is there already, and is no history.", "Move it away, or name another file.", str(file))]
    )


def _bring_up_to_date(database: duckdb.DuckDBPyConnection, entries: list[_Entry]) -> int:
    """Tables that an earlier release laid out otherwise are made anew. Any others in the file are left alone."""
    empty = {name: _with_entry(_Entry(Path(), "", None), schema.empty()) for name, schema in ALL_TABLES.items()}
    empty["publications"] = _PUBLICATIONS.empty_table()
    present = {name for (name,) in database.execute("SHOW TABLES").fetchall()}
    if any(name not in present or database.table(name).columns != table.column_names for name, table in empty.items()):
        for name, table in empty.items():
            database.execute(f'DROP TABLE IF EXISTS "{name}"')  # These names are our own.
            database.from_arrow(table).create(name)
    known = database.table("publications").to_arrow_table().to_pylist()
    rows = {(row["publication"], row["scenario"], row["week"]): row for row in known}
    wanted = {(entry.folder.name, entry.scenario, entry.week): entry for entry in entries}
    if gone := [name for name, *_ in rows.keys() - wanted.keys()]:
        for name in ALL_TABLES:
            database.execute(f'DELETE FROM "{name}" WHERE list_contains(?, publication)', [gone])
    for key, entry in wanted.items():
        if key not in rows and (plan := _read(entry.folder)):
            for name, table in plan.tables.items():
                database.from_arrow(_with_entry(entry, table)).insert_into(name)
            rows[key] = dict(zip(_IN_FRONT.names, key, strict=True)) | _figures(plan)
    readable = [key for key in wanted if key in rows]
    current = {key[1:]: key for key in readable}
    listed = [rows[key] | {"is_current": current[key[1:]] == key} for key in readable]
    database.execute("DELETE FROM publications")
    database.from_arrow(pa.Table.from_pylist(listed, _PUBLICATIONS)).insert_into("publications")
    return len(listed)


def _read(folder: Path) -> PlanData | None:
    try:
        return read_stored(folder, tuple(ALL_TABLES))
    except InputError as error:
        log.warning("Leaving a publication out of the history. %s", error)
        return None


def _with_entry(entry: _Entry, table: pd.DataFrame) -> pa.Table:
    rows = pa.Table.from_pandas(table.rename(columns={"week": "rotation_week"}), preserve_index=False)
    values = entry.folder.name, entry.scenario, entry.week
    for place, (field, value) in enumerate(zip(_IN_FRONT, values, strict=True)):
        rows = rows.add_column(place, field, pa.repeat(pa.scalar(value, field.type), len(rows)))
    return rows


def _figures(plan: PlanData) -> dict[str, Any]:
    summary = plan.summary
    texts = {key: summary[key] for key in ("input", "status", "engine") if isinstance(summary.get(key), str)}
    bound = summary.get("lower_bound")
    return texts | {
        "published_at": datetime.strptime(plan.name[:16], "%Y%m%dT%H%M%SZ"),
        "format_version": summary["format_version"],
        "fleet_size": plan.fleet_size,
        **{f"{name}_cost": summary["cost"][name] for name in COSTS},
        "lower_bound": bound if isinstance(bound, int | float) else None,
        "gap": summary["gap"],
        "warnings": len(summary["warnings"]) if isinstance(summary.get("warnings"), list) else 0,
    }
