"""The cleaning steps. The work is in the SQL files; this module feeds them and collects what they find."""

from dataclasses import dataclass
from datetime import date

import pandas as pd
import pyarrow as pa

from locoplan._errors import Problem
from locoplan._reading.tables import RawTable, Source
from locoplan._settings import Settings
from locoplan._sql import Database


@dataclass(frozen=True)
class Cleaned:
    """What a step made of one input table: its result, the typed rows behind it, and its findings."""

    source: Source
    table: pd.DataFrame
    typed_rows: pd.DataFrame
    ledger: pd.DataFrame
    problems: list[Problem]
    notes: list[str]


def clean_schedule(raw: RawTable, settings: Settings, default_week: date | None = None) -> Cleaned:
    """`default_week` picks the week from dated input that spans more than one, unless the settings pick it."""
    headers, schedule = raw.source.headers, settings.schedule
    classes = schedule.power_classes and [name.strip().upper() for name in schedule.power_classes]
    parameters = {
        "by_leg": {"from_station", "to_station"} <= headers.keys(),
        "has_sequence": "stop_sequence" in headers,
        "has_classes": "power_class" in headers or not headers,
        "power_classes": pa.scalar(classes, pa.list_(pa.string())),
        "week_of": pa.scalar(schedule.week_of, pa.date32()),
        "default_locomotives": schedule.default_locomotives,
        "unit_horsepower": settings.operations.unit_horsepower,
    }
    with Database({"raw": raw.rows}, parameters) as database:
        database.run("times", "schedule_rows", "trips", "trip_checks", "station_legs")
        first, last = database.table("span").iloc[0]
        if default_week and last - first >= 10080:
            chosen = settings.model_copy(update={"schedule": schedule.model_copy(update={"week_of": default_week})})
            return clean_schedule(raw, chosen)
        return _collect(database, _start(raw), "station_legs", "station_legs")


def group_stations(raw: RawTable, schedule: Cleaned, settings: Settings) -> Cleaned:
    parameters = {"has_stations": bool(raw.source.headers), "terminal_radius_km": settings.schedule.terminal_radius_km}
    with Database({"raw": raw.rows, "station_legs": schedule.table}, parameters) as database:
        database.run("stations", "terminal_merge")
        while len(database.table("merges")):
            database.run("terminal_merge")
        database.run("terminals")
        return _collect(database, _start(raw), "terminals", "terminals")


def build_legs(schedule: Cleaned, terminals: Cleaned) -> Cleaned:
    with Database({"station_legs": schedule.table, "terminals": terminals.table}) as database:
        database.run("legs")
        return _collect(database, schedule, "legs", "station_legs")


def link_terminals(raw: RawTable, terminals: Cleaned, legs: Cleaned) -> Cleaned:
    tables = {"raw": raw.rows, "terminals": terminals.table, "legs": legs.table}
    with Database(tables, {"has_transit_times": raw.source.file is not None}) as database:
        database.run("transit_links")
        return _collect(database, _start(raw), "links", "transit_rows")


def sum_baseline(raw: RawTable, terminals: Cleaned) -> Cleaned:
    with Database({"raw": raw.rows, "terminals": terminals.table}) as database:
        database.run("baseline")
        return _collect(database, _start(raw), "baseline", "baseline_rows")


def _start(raw: RawTable) -> Cleaned:
    """Every line of the file enters the ledger here; a step can change a line's outcome, but cannot drop it."""
    entries = [(line, "used", None) for line in raw.rows["line"]] + [(n, "left_out", why) for n, why in raw.skipped]
    ledger = pd.DataFrame(sorted(entries), columns=["line", "outcome", "reason"])
    ledger = ledger.assign(into_line=None).astype(
        {"line": "int64", "outcome": "str", "reason": "str", "into_line": "Int64"}
    )
    ignored = list(dict.fromkeys(raw.source.ignored_headers))
    notes = [f"{raw.source.file}: columns not read: {', '.join(ignored)}."] if ignored else []
    return Cleaned(raw.source, raw.rows, raw.rows, ledger, raw.problems, notes)


def _collect(database: Database, before: Cleaned, table: str, typed_rows: str) -> Cleaned:
    source = before.source
    problems = [
        Problem(
            row["message"],
            row["remedy"],
            source.file,
            None if row["line"] is None else int(row["line"]),
            source.headers.get(row["field"], row["field"]),
            row["value"],
        )
        for row in pa.Table.from_pandas(database.table("problems")).to_pylist()
    ]
    changed = database.table("set_aside").astype({"into_line": "Int64"})
    ledger = pd.concat([changed, before.ledger]).drop_duplicates("line").sort_values("line", ignore_index=True)
    notes = before.notes + list(database.table("notes")["note"])
    return Cleaned(source, database.table(table), database.table(typed_rows), ledger, before.problems + problems, notes)
