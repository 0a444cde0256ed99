"""Where the units are when the orders begin: as earlier workings leave them, or as a file says."""

from dataclasses import replace

import pandas as pd
import pyarrow as pa

from locoplan._base.errors import InputError, Problem
from locoplan._base.sql import Database
from locoplan._orders.now import Now
from locoplan._orders.running import has_running_limits, running_after
from locoplan._orders.workings import RUN, Workings, as_units
from locoplan._plan.orders_schema import NEXT_LEG
from locoplan._reading.findings import Findings
from locoplan._reading.raw_table import RawTable
from locoplan._spellings.fault import Fault
from locoplan._spellings.times import parse_times
from locoplan._spellings.words import is_no_value
from locoplan._week.cleaning import collected, uncleaned
from locoplan._week.stress_files import GivenFile, given_file, start_day_sets
from locoplan._week.unknown_values import blank_marks
from locoplan._week.unread import unread_column_doubts
from locoplan._week.value_tables import texts_in, typed_frame
from locoplan._week.week import WeekData

_ABOARD = ["train_id", "start_day", *NEXT_LEG]
_CLOCKS = {"text": "str", "minute": "Int64", "may_be_past": "boolean", "fault": "str", "remedy": "str"}


def units_at(workings: Workings, minute: int, week: WeekData) -> pd.DataFrame:
    """Each unit as it is after all that it has begun before that minute."""
    past = workings.moves[workings.moves["departure_minute"] < minute]
    running = running_after(past, workings.units, week, minute) if has_running_limits(week) else 0
    last = past.assign(running_minutes=running, terminal_id=past["to_terminal"], free_minute=past["freed"])
    moved = as_units(last.drop_duplicates("unit_id", keep="last"))
    units = pd.concat([moved, workings.units]).drop_duplicates("unit_id")
    units = units.set_index("unit_id").loc[workings.units["unit_id"]].reset_index()
    is_bound = (units["next_departure_minute"] >= minute).fillna(False)
    return units.assign(**{column: units[column].where(is_bound) for column in _ABOARD})


def read_positions(raw: RawTable, now: Now, week: WeekData, stations: pd.DataFrame, legs: pd.DataFrame) -> GivenFile:
    """The units in the table, which may be at any of those `stations`, or aboard a run that has those `legs`.

    Of two runs with one name, the first counts. Raises InputError, which lists every problem.
    """
    if raw.rows.empty:
        remedy = "Give a row for each unit that can work."
        raise InputError(raw.problems or [Problem("The table has no rows.", remedy, raw.source.file)])
    would_matter = ["free_from", "train_id", "start_day", *["running_minutes"] * has_running_limits(week)]
    findings = Findings(raw.source, warnings=list(unread_column_doubts(raw, would_matter)))
    type_ids = week.fleet.names
    begun = legs[
        (legs["departure_minute"] < now.minute)
        & ~((legs["next_leg"] > 1) & (legs["next_departure_minute"] < now.minute)).fillna(False)
    ]
    is_under_way = (begun["freed"] > now.minute) | (begun["next_departure_minute"] >= now.minute).fillna(False)
    tables = {
        "raw": raw.rows,
        "clocks": _clocks(texts_in(raw.rows, ["free_from"]), now, week.settings.schedule.date_order),
        "day_sets": start_day_sets(raw.rows["start_day"], week.settings, findings),
        "stations": stations[["station_id", "terminal_id"]].drop_duplicates("station_id"),
        "types": pd.DataFrame({"type_id": type_ids}, dtype="str"),
        "runs": begun[is_under_way].drop_duplicates(RUN[:2])[["to_terminal", "freed", *_ABOARD]],
    }
    parameters = {
        "only_type": pa.scalar(type_ids[0] if len(type_ids) == 1 else None, pa.string()),
        "type_remedy": f"Use one of: {', '.join(type_ids)}."
        if week.has_types
        else "The input has none: leave it blank.",
        "most_units": week.settings.operations.max_units_per_train,
        "now": str(now),
    }
    known = {*type_ids, *stations["station_id"], *legs["train_id"]}
    optional = ["type_id", "station_id", "free_from", "train_id", "start_day", "running_minutes"]
    with Database(tables, parameters) as database:
        blank_marks(database, dict.fromkeys(optional, lambda text: text not in known and is_no_value(text)), findings)
        database.run("places", "positions")
        given = given_file(
            collected(database, uncleaned(raw, findings), "position_rows", "position_rows"), week.settings
        )
    return replace(given, table=as_units(given.table))


def _clocks(texts: list[str], now: Now, date_order: str) -> pd.DataFrame:
    placed = {text: now.place(time) for text, time in parse_times(texts, date_order)[0].items()}
    rows = [
        (text, None, None, *one) if isinstance(one, Fault) else (text, *one, None, None) for text, one in placed.items()
    ]
    return typed_frame(rows, _CLOCKS)
