"""The cleaning steps. The work is in the SQL files; this module feeds them and collects what they find."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from datetime import date
from typing import cast

import pandas as pd
import pyarrow as pa

from locoplan._base.clock import WEEK
from locoplan._base.errors import Problem
from locoplan._base.sql import Database
from locoplan._reading.columns import COLUMNS, is_by_leg, mapping_lines
from locoplan._reading.declarations import DATE_COLUMNS, STATION_RULES
from locoplan._reading.doubts import Caution
from locoplan._reading.findings import Findings
from locoplan._reading.raw_table import RawTable, Source
from locoplan._reading.stray_rows import REMARK
from locoplan._settings.declarations import FEED_DWELL_MINUTES, Settings
from locoplan._settings.doubt_names import DoubtName
from locoplan._settings.size_limits import size_problems
from locoplan._spellings.day_names import named_days
from locoplan._spellings.fault import Fault
from locoplan._spellings.hours import parse_hours
from locoplan._spellings.times import date_of
from locoplan._spellings.weekdays import ENGLISH
from locoplan._spellings.words import is_no_value
from locoplan._week.cases import cases
from locoplan._week.dated.coverage import check_coverage, check_week_of
from locoplan._week.dated.runs import dated_runs
from locoplan._week.left_out import trains_left_out
from locoplan._week.row_dates import with_dates_in_their_columns
from locoplan._week.schedule_values import add_values
from locoplan._week.unknown_values import blank_marks, is_no_class
from locoplan._week.unread import near_copy_doubts, unread_column_doubts, unread_in_schedule
from locoplan._week.value_tables import texts_in, typed_frame

_MOST_CLOSE_PAIRS = 500_000
_MANY_STATIONS = 10
_NEARLY_ALL = 0.9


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
    warnings: list[Caution] = field(default_factory=list)
    week_of: str | None = None  # Of a schedule: the first of its seven days, if they have dates.
    trains_left_out: dict[str, int] = field(default_factory=dict)  # Of a schedule, by the reason.
    time_zone: str | None = None  # Of a schedule, if that of its times is known.


def clean_schedule(raw: RawTable, stations: RawTable, settings: Settings, default_week: date | None = None) -> Cleaned:
    """Each train's moves between stations. `default_week` is a partition's, which the schedule must be for."""
    week_of = date.fromisoformat(raw.week_of) if raw.week_of else settings.schedule.week_of or default_week
    raw = with_dates_in_their_columns(raw, settings.schedule.date_order)
    findings = Findings(raw.source)
    check_week_of(settings.schedule.week_of, default_week, findings)
    with Database({"raw": raw.rows}, _schedule_parameters(raw, settings, week_of)) as database:
        clocks = add_values(database, raw, stations, settings, week_of, default_week is not None, findings)
        database.run("schedule_rows")
        database.add("dated_runs", dated_runs(database.table("dated_rows"), is_by_leg(raw.source.headers)))
        database.run("trips", "stops", "trip_checks", "leg_rules", "station_legs", "schedule_doubts")
        first, last = database.table("span").iloc[0]
        if default_week and last - first >= WEEK and not settings.schedule.week_of:
            schedule = settings.schedule.model_copy(update={"week_of": default_week})
            return clean_schedule(raw, stations, settings.model_copy(update={"schedule": schedule}), default_week)
        starts = dict(database.table("starts").to_numpy().tolist())
        check_coverage(starts, settings.schedule.week_of, default_week, findings)
        findings.warnings.extend(unread_in_schedule(raw, database.table("shape").iloc[0], settings.schedule))
        cleaned = collected(database, uncleaned(raw, findings, clocks.findings), "station_legs", "station_legs")
    first_day = _first_day(raw, settings.schedule.week_of, min(starts, default=None), default_week)
    left_out = trains_left_out(raw, cleaned.ledger)
    cleaned = replace(cleaned, week_of=first_day, trains_left_out=left_out, time_zone=clocks.zone or raw.time_zone)
    return with_near_copies(cleaned, raw)


def _first_day(raw: RawTable, chosen: date | None, first_start: int | None, monday: date | None) -> str | None:
    """That of a feed's week, or the chosen one, or that of the first dated train, or else a partition's."""
    day = chosen or (monday if first_start is None else date_of(first_start))
    return raw.week_of or (day.isoformat() if day else None)


def _schedule_parameters(raw: RawTable, settings: Settings, week_of: date | None) -> dict[str, object]:
    headers = raw.source.headers
    schedule = settings.schedule
    classes = schedule.power_classes and [name.strip().upper() for name in schedule.power_classes]
    day_hints = {column: header for column, header in raw.hints.items() if column in ("days", *DATE_COLUMNS)}
    class_hint = {"power_class": raw.hints.get("power_class", "its header")}
    return {
        "file": raw.source.file or "",
        "by_leg": is_by_leg(headers),
        "is_feed": raw.source.is_feed,
        "has_types": raw.source.has_types,
        "has_sequence": "stop_sequence" in headers,
        "has_days": "days" in headers or "date" in headers,
        "has_classes": "power_class" in headers or not headers,
        "days_lines": mapping_lines("schedule", day_hints or {"days": "its header"}),
        "class_lines": mapping_lines("schedule", class_hint),
        "power_classes": pa.scalar(classes, pa.list_(pa.string())),
        "week_of": pa.scalar(schedule.week_of, pa.date32()),
        "season_week": pa.scalar(week_of, pa.date32()),
        "default_days": pa.scalar(schedule.default_days and named_days(schedule.default_days, ENGLISH), pa.int32()),
        "first_day_number": pa.scalar(0 if raw.source.is_feed else schedule.first_day_number, pa.int32()),
        "default_locomotives": pa.scalar(schedule.default_locomotives, pa.int32()),
        "unit_horsepower": settings.operations.unit_horsepower,
        **raw.source.factors(),
    }


def group_stations(raw: RawTable, schedule: Cleaned, settings: Settings) -> Cleaned:
    """Each station with its terminal."""
    raw = replace(raw, source=replace(raw.source, lists_all=_lists_all_stations(raw, schedule.table)))
    parameters = {
        "lists_all": raw.source.lists_all,
        "is_feed": raw.source.is_feed,
        "terminal_radius_km": settings.schedule.terminal_radius_km,
        "most_close_pairs": _MOST_CLOSE_PAIRS,
        **raw.source.factors(),
    }
    findings = Findings(raw.source, warnings=list(unread_column_doubts(raw, COLUMNS[raw.name])))
    marks = pd.DataFrame({"text": [*filter(is_no_value, texts_in(raw.rows, ["terminal_id"]))]}, dtype="str")
    with Database({"raw": raw.rows, "station_legs": schedule.table, "no_terminal": marks}, parameters) as database:
        blank_marks(
            database, dict.fromkeys(["latitude", "longitude", "time_zone", *STATION_RULES], is_no_value), findings
        )
        database.add("hours", _hours_table(texts_in(raw.rows, ["work_hours"])))
        database.run("stations")
        if merging := database.count("close_pairs") <= _MOST_CLOSE_PAIRS:
            while merging:
                database.run("terminal_merge")
                merging = database.count("merges") > 0
        else:
            message = f"Too large: over {_MOST_CLOSE_PAIRS:,} pairs of stations lie within schedule.terminal_radius_km."
            remedy = "Check the coordinates, narrow the radius, or group the stations with terminal_id."
            findings.refuse(None, "latitude", None, message, remedy)
        database.run("terminals", "station_rules")
        return collected(database, uncleaned(raw, findings), "ruled_terminals", "station_rows")


def _lists_all_stations(raw: RawTable, moves: pd.DataFrame) -> bool:
    """Whether the table is a list of all stations, and not only of those that it says something about.

    It is if it has nearly all of many. One with no rules also is if it places them, or lists any with nothing to say.
    """
    if not raw.source.headers:
        return False
    stops = pd.Series(texts_in(moves, ["from_station", "to_station"]))
    has_nearly_all = len(stops) >= _MANY_STATIONS and stops.isin(raw.rows["station_id"]).mean() >= _NEARLY_ALL
    has_rules = not raw.source.headers.keys().isdisjoint(STATION_RULES)
    has_a_bare_row = raw.rows.drop(columns=["line", "station_id"]).isna().all(axis=1).any()
    return bool(has_nearly_all or (not has_rules and ("latitude" in raw.source.headers or has_a_bare_row)))


def _hours_table(texts: list[str]) -> pd.DataFrame:
    spans = {text: parse_hours(text) for text in texts}
    rows = [
        (text, None, None, *one) if isinstance(one, Fault) else (text, *one, None, None) for text, one in spans.items()
    ]
    return typed_frame(rows, {"text": "str", "opens": "Int64", "minutes": "Int64", "fault": "str", "remedy": "str"})


def build_legs(schedule: Cleaned, terminals: Cleaned, settings: Settings) -> Cleaned:
    """Each run's legs between terminals, from its moves between stations."""
    dwell = settings.schedule.min_dwell_minutes
    file = schedule.source.file
    parameters = {
        "min_dwell_minutes": FEED_DWELL_MINUTES * schedule.source.is_feed if dwell is None else dwell,
        "train_ends_only": settings.schedule.train_ends_only,
        "has_types": schedule.source.has_types,
    }
    with Database({"station_legs": schedule.table, "terminals": terminals.table}, parameters) as database:
        database.run("thin_stops", "legs")
        legs, served = database.table("sizes").iloc[0].tolist()
        problems = size_problems(settings.input, "max_legs", legs, file)
        problems += size_problems(settings.input, "max_terminals", served, file)
        before = replace(schedule, problems=schedule.problems + problems)
        return collected(database, before, "no_legs" if problems else "legs", "station_legs")


def link_terminals(raw: RawTable, terminals: Cleaned, legs: Cleaned, settings: Settings) -> Cleaned:
    """The light running times between neighbouring terminals, with any class that a light train needs there."""
    has_minutes = "minutes" in raw.source.headers
    times = raw.rows["minutes" if has_minutes else "km"]
    parameters = {
        "has_transit_times": raw.source.file is not None,
        "has_minutes": has_minutes,
        "light_speed_kmh": settings.operations.light_speed_kmh,
        **raw.source.factors(),
    }
    rows = raw.rows.assign(
        is_unknown=times.fillna("").map(is_no_value).astype(bool),
        km=raw.rows["km"].mask(raw.rows["km"].fillna("").map(is_no_value).astype(bool)),
        power_class=raw.rows["power_class"].mask(raw.rows["power_class"].fillna("").map(is_no_class).astype(bool)),
    )
    findings = Findings(raw.source, warnings=list(unread_column_doubts(raw, ["power_class"] * legs.source.has_types)))
    with Database({"raw": rows, "terminals": terminals.table, "legs": legs.table}, parameters) as database:
        database.run("transit_links")
        return collected(database, uncleaned(raw, findings), "links", "transit_rows")


def sum_baseline(raw: RawTable, terminals: Cleaned) -> Cleaned:
    """Today's work events at each terminal and day."""
    with Database({"raw": raw.rows, "terminals": terminals.table}) as database:
        database.run("baseline")
        return with_near_copies(collected(database, uncleaned(raw), "baseline", "baseline_rows"), raw)


def clean_types(raw: RawTable) -> Cleaned:
    """The locomotive types, with their figures parsed. The table is empty if the input has one type."""
    would_matter = [
        *("shop_share", "extra_per_week", "active_per_minute", "ownership_per_week", "available", "power_classes")
    ]
    findings = Findings(raw.source, warnings=list(unread_column_doubts(raw, would_matter)))
    remarks = [f"line {line}" for line, reason in raw.skipped if reason == REMARK]
    what = "row(s) are taken for a remark, and not for a type"
    findings.warn_of(what, remarks, "If it is a type, fill in a figure.")
    if raw.rows.empty:
        if raw.source.headers and not raw.problems:
            message = "the table has no rows, so the week is planned with one type."
            findings.warn(message, "Give it a row for each type, or remove it.", "missing-types")
        return uncleaned(raw, findings)
    figures = [column for column in COLUMNS[raw.name] if column not in ("type_id", "power_classes")]
    with Database({"raw": raw.rows}, raw.source.factors()) as database:
        blank_marks(database, dict.fromkeys(figures, is_no_value) | {"power_classes": is_no_class}, findings)
        database.run("locomotive_types")
        return with_near_copies(collected(database, uncleaned(raw, findings), "locomotive_types", "type_rows"), raw)


def no_types() -> Cleaned:
    """What stands for the types of a week that was made without that step."""
    return uncleaned(RawTable.unread("locomotive_types", None, []))


def with_near_copies(cleaned: Cleaned, raw: RawTable) -> Cleaned:
    """The table with another reason, and a doubt, for merged rows that differ in columns that are not read."""
    if not raw.near_copies:
        return cleaned
    ledger = cleaned.ledger
    is_near = ledger["line"].isin(dict(raw.near_copies)) & (ledger["reason"] == "exact duplicate")
    ledger = ledger.assign(reason=ledger["reason"].mask(is_near, "differs only in columns that are not read"))
    return replace(cleaned, ledger=ledger, warnings=[*cleaned.warnings, *near_copy_doubts(raw, ledger)])


def uncleaned(raw: RawTable, *findings: Findings) -> Cleaned:
    """The table before any step. Every line enters the ledger here; a step can change its outcome, but not drop it."""
    entries = [(line, "used", None) for line in raw.rows["line"]] + [(n, "left_out", why) for n, why in raw.skipped]
    ledger = pd.DataFrame(entries, columns=["line", "outcome", "reason"])
    ledger = ledger.assign(into_line=None).astype(
        {"line": "int64", "outcome": "str", "reason": "str", "into_line": "Int64"}
    )
    problems = raw.problems + [problem for found in findings for problem in found.problems]
    notes = raw.notes + [note for found in findings for note in found.notes]
    warnings = raw.warnings + [warning for found in findings for warning in found.warnings]
    return Cleaned(
        source=raw.source,
        table=raw.rows,
        typed_rows=raw.rows,
        ledger=ledger,
        problems=problems,
        notes=notes,
        trips=raw.trips,
        warnings=warnings,
    )


def collected(database: Database, before: Cleaned, table: str, typed_rows: str) -> Cleaned:
    """The result of a step: the SQL tables of those two names, with its findings added to those from before it."""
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
    return replace(
        before,
        table=database.table(table),
        typed_rows=database.table(typed_rows),
        ledger=ledger,
        problems=before.problems + problems,
        notes=[*before.notes, *database.table("notes")["note"]],
        warnings=[*before.warnings, *_cautions(database.table("cautions"), source.file)],
    )


def _cautions(found: pd.DataFrame, file: str | None) -> Iterator[Caution]:
    """One warning or doubt for each sort of row in the SQL table `cautions`."""
    for (doubt, what, remedy), rows in found.fillna({"doubt": ""}).groupby(["doubt", "what", "remedy"], sort=False):
        name = cast(DoubtName, doubt) or None
        yield from cases(rows.sort_values(["line", "example"]), str(what), "{example}", file, str(remedy), name)
