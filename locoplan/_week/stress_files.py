"""The files that `locoplan stress` is given, read against a publication's tables.

Each reader raises InputError, which lists every problem.
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd
import pyarrow as pa

from locoplan._base.errors import InputError, Problem
from locoplan._base.listing import first_few
from locoplan._base.sql import Database
from locoplan._reading.columns import mapping_lines
from locoplan._reading.doubts import settled
from locoplan._reading.findings import Findings
from locoplan._reading.raw_table import RawTable
from locoplan._reading.tables import read_named_file
from locoplan._settings.declarations import Settings
from locoplan._spellings.running_days import parse_running_days
from locoplan._spellings.words import is_no_value
from locoplan._week.arrivals import clean_arrivals
from locoplan._week.causes import by_cause
from locoplan._week.cleaning import Cleaned, collected, uncleaned, with_near_copies
from locoplan._week.unknown_values import blank_marks
from locoplan._week.unread import unread_column_doubts
from locoplan._week.validation import table_problems

_SPARES = {"terminal_id": "str", "type_id": "str", "units": "int64", "reason": "str"}


@dataclass(frozen=True)
class GivenFile:
    """What a file says, what was assumed in reading it, and its SHA-256 by its name."""

    table: pd.DataFrame
    notes: list[str]  # The warnings come first, and begin with "Warning: ".
    digests: dict[str, str]


def read_delays(file: Path, tables: Mapping[str, pd.DataFrame], settings: Settings) -> GivenFile:
    """The `minutes` that each `move`, a place in the assignments, loses in each `week`. Sorted by week and move."""
    raw = read_named_file(file, "delays", settings)
    findings = Findings(raw.source)
    if raw.rows.empty and not raw.problems:
        remedy = "Give a row for each leg that loses time. For a week with no delay, give one leg 0 minutes."
        raise InputError([Problem("The table has no rows.", remedy, raw.source.file)])
    day_sets = start_day_sets(raw.rows["start_day"], settings, findings)
    moves = _moves(tables["assignments"])
    with Database({"raw": raw.rows, "day_sets": day_sets, "moves": moves}, raw.source.factors()) as database:
        database.run("given_delays")
        cleaned = collected(database, uncleaned(raw, findings), "delays", "delay_rows")
    return given_file(with_near_copies(cleaned, raw), settings)


def read_spares(file: Path, tables: Mapping[str, pd.DataFrame], settings: Settings) -> GivenFile:
    """The spare units in a file, as `spares_from` gives them."""
    legs = tables["assignments"]
    served = {*legs["from_terminal"], *legs["to_terminal"]}
    raw = read_named_file(file, "spares", settings)
    return spares_from(raw, tables["terminals"], served, list(tables["fleet"]["type_id"]), settings)


def spares_from(
    raw: RawTable,
    stations: pd.DataFrame,
    served: Collection[str],
    type_ids: Sequence[str],
    settings: Settings,
) -> GivenFile:
    """The `units` for each `terminal_id`, `type_id` and `reason` that has any. An absent table has none.

    `stations` has a `station_id` and its `terminal_id` on each row, and `served` is where planned trains stop.
    """
    findings = Findings(raw.source, warnings=list(unread_column_doubts(raw, ["reason"])))
    has_type_column = "type_id" in raw.source.headers
    if len(raw.rows) and len(type_ids) > 1 and not has_type_column:
        lines = mapping_lines("spares", {"type_id": raw.hints.get("type_id", "its header")})
        remedy = f"Add it, or name its header in the settings:{lines}"
        findings.refuse(None, "type_id", None, "The plan has several types, and the table has no such column.", remedy)
    tables = {
        "raw": raw.rows,
        "stations": stations[["station_id", "terminal_id"]],
        "served": pd.DataFrame({"terminal_id": sorted(served)}, dtype="str"),
        "types": pd.DataFrame({"type_id": type_ids}, dtype="str"),
    }
    parameters = {
        "only_type": pa.scalar(type_ids[0] if len(type_ids) == 1 else None, pa.string()),
        "type_list": ", ".join(type_ids),
        "has_type_column": has_type_column,
    }
    with Database(tables, parameters) as database:
        blank_marks(database, {"reason": is_no_value}, findings)
        database.run("places", "given_spares")
        cleaned = collected(database, uncleaned(raw, findings), "spares", "spare_rows")
    return given_file(replace(cleaned, table=cleaned.table.astype(_SPARES)), settings)


def read_arrivals(file: Path, tables: Mapping[str, pd.DataFrame], settings: Settings) -> GivenFile:
    """The past arrivals, as in the published table `past_delays`. There is at least one."""
    raw = read_named_file(file, "past_arrivals", settings)
    cleaned = clean_arrivals(raw, tables["terminals"], tables["assignments"], settings)
    if problems := table_problems(raw.name, cleaned, {}):
        raise InputError(problems)
    if cleaned.table.empty:
        message = "No row says how late a train was."
        raise InputError([Problem(message, "Give a row for each past arrival.", raw.source.file)])
    return given_file(cleaned, settings)


def _moves(assignments: pd.DataFrame) -> pd.DataFrame:
    running = assignments["arrival_minute"] - assignments["departure_minute"]
    return assignments[["train_id", "start_day", "leg"]].assign(move=range(len(assignments)), running_minutes=running)


def start_day_sets(texts: "pd.Series[str]", settings: Settings, findings: Findings) -> pd.DataFrame:
    """Each `text` of a column of start days that can be read, with its days as a `mask`."""
    column = parse_running_days(texts.dropna().unique().tolist(), settings.schedule.first_weekday)
    findings.notes.extend(column.notes)
    for doubt in column.doubts:
        findings.warn(doubt.message, doubt.remedy, "day-numbers")
    rows = [(text, mask) for text, mask in column.masks.items() if isinstance(mask, int)]
    return pd.DataFrame(rows, columns=["text", "mask"]).astype({"text": "str", "mask": "int64"})


def given_file(cleaned: Cleaned, settings: Settings) -> GivenFile:
    """The table with its notes, which tell of merged rows as no ledger is published for it. Raises InputError."""
    ledger = cleaned.ledger
    doubts, warnings = settled(cleaned.warnings, settings.input.accept)
    if cleaned.problems or doubts:
        raise InputError([*by_cause(cleaned.problems, len(ledger)), *doubts])
    notes = [*(f"Warning: {warning}" for warning in warnings), *cleaned.notes]
    if merged := [str(line) for line in ledger["line"][ledger["outcome"] == "merged"]]:
        repeats = f"{len(merged):,} row(s) repeat an earlier one, and count once: line {first_few(merged)}."
        notes.append(f"{cleaned.source.file}: {repeats}")
    return GivenFile(cleaned.table, list(dict.fromkeys(notes)), cleaned.source.digests)
