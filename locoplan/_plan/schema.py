"""Each published table, declared once. The files' columns and the reference page come from here."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

FORMAT_VERSION = 4
ACTIVITIES = ("active", "deadhead", "pre_departure", "post_arrival", "connection", "light_travel", "idle", "outage")
COSTS = ("ownership", "deadhead", "light_travel", "work_events", "running", "total")
# Spares for these reasons follow from the plan's moves. The others are chosen.
FORCED_SPARES = ("power_from", "shop")
SPARE_REASONS = ("delays", "service", *FORCED_SPARES)
TEXT = "str"
WHOLE = "int64"
NUMBER = "float64"
OPTIONAL_WHOLE = "Int64"


@dataclass(frozen=True)
class TableSchema:
    """What a row of a table is, and its columns."""

    row: str
    columns: dict[str, tuple[str, str]]  # Type and meaning.

    def shape(self, frame: pd.DataFrame) -> pd.DataFrame:
        """The frame with just these columns, in their order and of their types."""
        types = {name: dtype for name, (dtype, _) in self.columns.items()}
        return frame[list(types)].astype(types).reset_index(drop=True)

    def empty(self) -> pd.DataFrame:
        """The table with no rows."""
        return self.shape(pd.DataFrame(columns=list(self.columns)))


_RUN = {"train_id": (TEXT, ""), "start_day": (TEXT, "with `train_id`, names the run")}
_ENDS = {"from_terminal": (TEXT, ""), "to_terminal": (TEXT, "")}
_MINUTES = {"departure_minute": (WHOLE, ""), "arrival_minute": (WHOLE, "")}
_READABLE = {f"{event}_{part}": (TEXT, "") for event in ("departure", "arrival") for part in ("day", "time")}

TABLES = {
    "assignments": TableSchema(
        "a leg of a train run",
        {
            **_RUN,
            "leg": (WHOLE, "from 1"),
            **_ENDS,
            **_MINUTES,
            "active": (WHOLE, "units that pull"),
            "deadhead": (WHOLE, "units that ride idle"),
            "railcar_work": (TEXT, "at the stop where the leg begins"),
            **_READABLE,
            "horsepower": (NUMBER, "that the leg needs; empty if its need is in units"),
            "power_class": (TEXT, ""),
            "max_units": (OPTIONAL_WHOLE, ""),
            "max_deadhead": (OPTIONAL_WHOLE, ""),
            "power_from": (TEXT, ""),
        },
    ),
    "consists": TableSchema(
        "the units of one type on a leg",
        {**_RUN, "leg": (WHOLE, ""), "type_id": (TEXT, ""), "active": (WHOLE, ""), "deadhead": (WHOLE, "")},
    ),
    "work_events": TableSchema(
        "a pick-up or set-out at an intermediate stop",
        {
            **_RUN,
            "before_leg": (WHOLE, ""),
            "terminal_id": (TEXT, ""),
            "day": (TEXT, "of the train's arrival"),
            "kind": (TEXT, "`pickup` or `setout`"),
            "units": (WHOLE, ""),
            "arrival_minute": (WHOLE, ""),
            "arrival_time": (TEXT, ""),
            "railcar_work": (TEXT, ""),
            "cost": (NUMBER, ""),
        },
    ),
    "light_moves": TableSchema(
        "units that run light together", {**_ENDS, **_MINUTES, "units": (WHOLE, ""), "trains": (WHOLE, ""), **_READABLE}
    ),
    "light_consists": TableSchema(
        "the units of one type on a light move",
        {**_ENDS, "departure_minute": (WHOLE, ""), "type_id": (TEXT, ""), "units": (WHOLE, "")},
    ),
    "fleet": TableSchema(
        "a type of locomotive",
        {
            "type_id": (TEXT, "`locomotive` if the input has no types"),
            "units": (WHOLE, "that the plan uses"),
            "available": (OPTIONAL_WHOLE, "empty for any number"),
            "leased": (WHOLE, "of those used, the ones beyond `available`"),
            "ownership_cost": (NUMBER, "a week, with the leases"),
        },
    ),
    "spares": TableSchema(
        "units beyond the fewest that could run the plan's moves on time; the fleet and the inventories include them",
        {
            "terminal_id": (TEXT, ""),
            "type_id": (TEXT, ""),
            "units": (WHOLE, ""),
            "reason": (TEXT, "`delays`, `service`, `power_from` or `shop`"),
        },
    ),
    "type_inventory": TableSchema(
        "a terminal's idle units of one type, from this minute until their next row",
        {"terminal_id": (TEXT, ""), "type_id": (TEXT, ""), "minute": (WHOLE, ""), "units": (WHOLE, "")},
    ),
    "terminal_inventory": TableSchema(
        "a terminal's idle units from this minute until its next row",
        {"terminal_id": (TEXT, ""), "minute": (WHOLE, ""), "units": (WHOLE, ""), "day": (TEXT, ""), "time": (TEXT, "")},
    ),
    "activity": TableSchema(
        "one of " + ", ".join(f"`{activity}`" for activity in ACTIVITIES) + " (if there is any)",
        {"activity": (TEXT, ""), "minutes": (WHOLE, "they sum to fleet x 10,080"), "share": (NUMBER, "")},
    ),
    "terminal_prices": TableSchema(
        "the bound's price of a unit at a terminal and hour; not what a train would cost",
        {
            "terminal_id": (TEXT, ""),
            "minute": (WHOLE, ""),
            "value": (NUMBER, "of a unit that is free there from then to the end of the week"),
            "premium": (NUMBER, "`value` less the ownership cost of that time"),
            "day": (TEXT, ""),
            "time": (TEXT, ""),
        },
    ),
    "terminals": TableSchema(
        "a station",
        {
            "station_id": (TEXT, ""),
            "terminal_id": (TEXT, ""),
            "name": (TEXT, ""),
            "latitude": (NUMBER, ""),
            "longitude": (NUMBER, ""),
            "preparation_minutes": (OPTIONAL_WHOLE, "as it holds for its terminal, like the next three"),
            "inspection_minutes": (OPTIONAL_WHOLE, ""),
            "work_hours": (TEXT, ""),
            "banned_types": (TEXT, ""),
        },
    ),
    "transit_times": TableSchema(
        "a pair of terminals with a path",
        {**_ENDS, "minutes": (WHOLE, "the shortest"), "power_classes": (TEXT, "of the links on it")},
    ),
    "outages": TableSchema(
        "units that stand out of use",
        {
            "terminal_id": (TEXT, ""),
            "type_id": (TEXT, ""),
            "units": (WHOLE, ""),
            "start_minute": (WHOLE, ""),
            "end_minute": (WHOLE, ""),
        },
    ),
    "baseline_work_events": TableSchema(
        "today's work events at a terminal and day",
        {"terminal_id": (TEXT, ""), "day": (TEXT, ""), "events": (WHOLE, "")},
    ),
    "locomotive_types": TableSchema(
        "a type in the input, if it has any",
        {
            "type_id": (TEXT, ""),
            "horsepower": (NUMBER, ""),
            "axles": (WHOLE, ""),
            "ownership_per_week": (NUMBER, ""),
            "active_per_minute": (NUMBER, ""),
            "available": (OPTIONAL_WHOLE, ""),
            "extra_per_week": (NUMBER, ""),
            "power_classes": (TEXT, ""),
            "shop_share": (NUMBER, ""),
        },
    ),
    "past_delays": TableSchema(
        "a past arrival in the input, if it has any",
        {
            "train_id": (TEXT, ""),
            "terminal_id": (TEXT, "empty if its station is not known"),
            "minutes_late": (WHOLE, "below 0 if it was early"),
            "date": (TEXT, "the day of the record that it belongs to, as in `2026-02-02`; empty if it has none"),
        },
    ),
    "input_rows": TableSchema(
        "a line of an input file, but for its header",
        {
            "file": (TEXT, ""),
            "line": (WHOLE, ""),
            "outcome": (TEXT, "`used`, `merged` or `left_out`"),
            "reason": (TEXT, ""),
            "into_line": (OPTIONAL_WHOLE, "the line that it repeats"),
        },
    ),
    "progress": TableSchema(
        "an improvement during the solve",
        {"seconds": (NUMBER, ""), "total_cost": (NUMBER, "empty before the first plan"), "lower_bound": (NUMBER, "")},
    ),
}


def _move(side: str) -> dict[str, tuple[str, str]]:
    return {
        f"{side}_kind": (TEXT, "`train`, `light` or `outage`"),
        f"{side}_train_id": (TEXT, ""),
        f"{side}_start_day": (TEXT, ""),
        f"{side}_leg": (OPTIONAL_WHOLE, ""),
    }


_LINK = {
    "terminal_id": (TEXT, ""),
    **_move("inbound"),
    "from_terminal": (TEXT, ""),
    **_move("outbound"),
    "to_terminal": (TEXT, ""),
}
# The columns that name a connection, in `connections` and in `connection_consists`.
CONNECTION_KEY = [*_LINK, *_MINUTES]

# These follow from the others. The first publications lack them.
ROTATION_TABLES = {
    "rotations": TableSchema(
        "a step of a cycle that locomotives follow",
        {
            "rotation_id": (WHOLE, "from 1, longest first"),
            "step": (WHOLE, "from 1"),
            "activity": (TEXT, ""),
            "start_minute": (WHOLE, "rising through the rotation's weeks"),
            "end_minute": (WHOLE, ""),
            "train_id": (TEXT, ""),
            "start_day": (TEXT, "of that train run"),
            "leg": (OPTIONAL_WHOLE, ""),
            **_ENDS,
            "week": (WHOLE, "of the step's start, from 1 to the rotation's length, after which it is 1 again"),
            "day": (TEXT, ""),
            "time": (TEXT, ""),
            "type_id": (TEXT, "the same all round a rotation"),
        },
    ),
    "rotation_summary": TableSchema(
        "a rotation",
        {
            "rotation_id": (WHOLE, ""),
            "locomotives": (WHOLE, "its length in weeks; they sum to the fleet"),
            "running_minutes": (WHOLE, "pulling or light"),
            "services": (WHOLE, ""),
            "most_minutes_between_services": (OPTIONAL_WHOLE, "of running"),
            "service": (TEXT, "`ok`, `overdue` or `never`; empty if no limit is set"),
            "type_id": (TEXT, ""),
        },
    ),
    "connections": TableSchema(
        "units that come in on one move and leave on another",
        {
            **_LINK,
            "units": (WHOLE, ""),
            "consist": (TEXT, "the inbound one goes on `whole`, is `joined` by other units, or is `split`"),
            "arrival_minute": (WHOLE, "within the week"),
            "departure_minute": (WHOLE, ""),
            "turn_minutes": (WHOLE, "from arrival to departure"),
            "idle_minutes": (WHOLE, "what inspection and preparation leave of that"),
            **{f"{event}_{part}": (TEXT, "") for event in ("arrival", "departure") for part in ("day", "time")},
        },
    ),
    "connection_consists": TableSchema(
        "the units of one type in a connection, which all but the last two columns name",
        {
            **_LINK,
            "arrival_minute": (WHOLE, ""),
            "departure_minute": (WHOLE, ""),
            "type_id": (TEXT, ""),
            "units": (WHOLE, ""),
        },
    ),
    "train_consistency": TableSchema(
        "a service: the runs that have one id, or the same places, times and class",
        {
            "train_id": (TEXT, "the first of its ids"),
            "runs": (WHOLE, ""),
            "consists": (WHOLE, "different patterns of units, by type, over its legs"),
            "same_consist_share": (NUMBER, "of runs with the commonest"),
            "sources": (WHOLE, "different sets of inbound trains that power it at its origin"),
            "same_source_share": (NUMBER, ""),
            "train_ids": (TEXT, "all of them, as in `a\\|b`"),
        },
    ),
    "diagrams": TableSchema(
        "a move in one locomotive's week",
        {
            "diagram": (WHOLE, "from 1 to the fleet"),
            "type_id": (TEXT, ""),
            "activity": (TEXT, "`active`, `deadhead` or `light_travel`; a week with no move has one row, `idle`"),
            "train_id": (TEXT, ""),
            "day": (TEXT, "of the departure"),
            "from_station": (TEXT, "a terminal"),
            "to_station": (TEXT, ""),
            "departure_time": (TEXT, ""),
            "arrival_time": (TEXT, ""),
            "next_diagram": (WHOLE, "that it follows in the next week"),
        },
    ),
}
ALL_TABLES = TABLES | ROTATION_TABLES


def cost_parts(summary: Mapping[str, Any]) -> tuple[str, ...]:
    """The costs to show for a plan, without the total. Running is shown only if the plan pays for any."""
    return tuple(name for name in COSTS[:-1] if name != "running" or summary["cost"][name])


def reference_table(tables: Mapping[str, TableSchema]) -> str:
    """Those tables and their columns as Markdown, for the manual."""
    rows = ["| Table | A row is | Columns |", "|---|---|---|"]
    for name, table in tables.items():
        columns = (f"`{column}`{f' ({meaning})' if meaning else ''}" for column, (_, meaning) in table.columns.items())
        rows.append(f"| `{name}` | {table.row} | {', '.join(columns)} |")
    return "\n".join(rows)
