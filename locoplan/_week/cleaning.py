"""The cleaning steps. The work is in the SQL files; this module feeds them and collects what they find."""

from dataclasses import dataclass, field, replace
from datetime import date

import pandas as pd
import pyarrow as pa

from locoplan._errors import Problem
from locoplan._reading.raw_table import RawTable, Source
from locoplan._settings import FEED_DWELL_MINUTES, Settings
from locoplan._size_limits import size_problems
from locoplan._sql import Database
from locoplan._week.local_times import local_times

_MOST_CLOSE_PAIRS = 500_000


@dataclass(frozen=True)
class Cleaned:
    """What a step made of one input table: its result, the typed rows behind it, and its findings."""

    source: Source
    table: pd.DataFrame
    typed_rows: pd.DataFrame
    ledger: pd.DataFrame
    problems: list[Problem]
    notes: list[str]
    trips: pd.DataFrame | None = None  # As in RawTable.
    warnings: list[str] = field(default_factory=list)


def clean_schedule(raw: RawTable, stations: RawTable, settings: Settings, default_week: date | None = None) -> Cleaned:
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
    week_of = date.fromisoformat(raw.week_of) if raw.week_of else schedule.week_of or default_week
    clocks = local_times(raw, stations, schedule, week_of)
    with Database({"raw": raw.rows, "times": clocks.times, "zones": clocks.zones}, parameters) as database:
        database.run("schedule_rows", "trips", "trip_checks", "station_legs")
        first, last = database.table("span").iloc[0]
        if default_week and last - first >= 10080:
            chosen = settings.model_copy(update={"schedule": schedule.model_copy(update={"week_of": default_week})})
            return clean_schedule(raw, stations, chosen)
        raw = replace(raw, problems=raw.problems + clocks.problems, notes=raw.notes + clocks.notes)
        return _collect(database, _start(raw), "station_legs", "station_legs")


def group_stations(raw: RawTable, schedule: Cleaned, settings: Settings) -> Cleaned:
    parameters = {
        "has_stations": bool(raw.source.headers),
        "is_feed": raw.source.is_feed,
        "terminal_radius_km": settings.schedule.terminal_radius_km,
        "most_close_pairs": _MOST_CLOSE_PAIRS,
    }
    with Database({"raw": raw.rows, "station_legs": schedule.table}, parameters) as database:
        database.run("stations")
        if merging := database.count("close_pairs") <= _MOST_CLOSE_PAIRS:
            while merging:
                database.run("terminal_merge")
                merging = database.count("merges") > 0
        else:
            message = f"Too large: over {_MOST_CLOSE_PAIRS:,} pairs of stations lie within schedule.terminal_radius_km."
            remedy = "Check the coordinates, narrow the radius, or group the stations with terminal_id."
            raw = replace(raw, problems=[*raw.problems, Problem(message, remedy, raw.source.file, column="latitude")])
        database.run("terminals")
        return _collect(database, _start(raw), "terminals", "terminals")


def build_legs(schedule: Cleaned, terminals: Cleaned, settings: Settings) -> Cleaned:
    dwell, file = settings.schedule.min_dwell_minutes, schedule.source.file
    parameters = {
        "min_dwell_minutes": FEED_DWELL_MINUTES * schedule.source.is_feed if dwell is None else dwell,
        "train_ends_only": settings.schedule.train_ends_only,
    }
    with Database({"station_legs": schedule.table, "terminals": terminals.table}, parameters) as database:
        database.run("thin_stops", "legs")
        legs, served = database.table("sizes").iloc[0].tolist()
        problems = size_problems(settings.input, "max_legs", legs, file)
        problems += size_problems(settings.input, "max_terminals", served, file)
        before = replace(schedule, problems=schedule.problems + problems)
        return _collect(database, before, "no_legs" if problems else "legs", "station_legs")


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
    ledger = pd.DataFrame(entries, columns=["line", "outcome", "reason"])
    ledger = ledger.assign(into_line=None).astype(
        {"line": "int64", "outcome": "str", "reason": "str", "into_line": "Int64"}
    )
    return Cleaned(raw.source, raw.rows, raw.rows, ledger, raw.problems, raw.notes, raw.trips, raw.warnings)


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
    made, typed = database.table(table), database.table(typed_rows)
    return Cleaned(source, made, typed, ledger, before.problems + problems, notes, before.trips, before.warnings)
