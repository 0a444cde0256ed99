"""The tables of a publication of orders. Their minutes count from the Monday 00:00 on or before `now`."""

import pandas as pd

from locoplan._plan.schema import ALL_TABLES, NUMBER, OPTIONAL_WHOLE, TABLES, TEXT, WHOLE, TableSchema

# These name one leg of one run. A run's name alone may come twice: under way, and a week later.
LEG = ["train_id", "start_day", "leg", "departure_minute"]
NEXT_LEG = [f"next_{column}" for column in LEG]

_UNIT = {"unit_id": (TEXT, ""), "type_id": (TEXT, "")}
_ENDS = {"from_terminal": (TEXT, ""), "to_terminal": (TEXT, "")}
_CLOCK = {"day": (TEXT, ""), "time": (TEXT, "")}
_ON_A_LEG = {"train_id": (TEXT, "empty for a light move"), "start_day": (TEXT, ""), "leg": (OPTIONAL_WHOLE, "")}
_DECISION = {**_ON_A_LEG, **_ENDS, "start_minute": (WHOLE, ""), "type_id": (TEXT, "")}


def _next_leg(meaning: str) -> dict[str, tuple[str, str]]:
    types = (TEXT, meaning), (TEXT, ""), (OPTIONAL_WHOLE, ""), (OPTIONAL_WHOLE, "")
    return dict(zip(NEXT_LEG, types, strict=True))


ORDER_TABLES = {
    "orders": TableSchema(
        "a move of one unit",
        {
            **_UNIT,
            "activity": (TEXT, "`active`, `deadhead` or `light_travel`"),
            **_ON_A_LEG,
            **_ENDS,
            "start_minute": (WHOLE, ""),
            "end_minute": (WHOLE, ""),
            "date": (TEXT, "of the departure, if it is known"),
            **{f"{event}_{part}": (TEXT, "") for event in ("departure", "arrival") for part in _CLOCK},
        },
    ),
    "missing": TableSchema(
        "a unit that must be found",
        {
            **_UNIT,
            "terminal_id": (TEXT, ""),
            "minute": (WHOLE, "when its preparation must begin"),
            "train_id": (TEXT, "its first; empty if it is for an outage"),
            **_CLOCK,
        },
    ),
    "differences": TableSchema(
        "units of one type that join a train or run light, and are not as planned",
        {**_DECISION, "planned": (WHOLE, "below 0 if they are set out"), "ordered": (WHOLE, ""), **_CLOCK},
    ),
    "overdue": TableSchema(
        "a unit that runs too long between services",
        {
            **_UNIT,
            "minute": (WHOLE, "at which it leaves on the move that takes it over"),
            "running_minutes": (WHOLE, "the most"),
            **_CLOCK,
        },
    ),
    "unit_outages": TableSchema(
        "a unit that stands out of use",
        {**_UNIT, "terminal_id": (TEXT, ""), "start_minute": (WHOLE, ""), "end_minute": (WHOLE, "")},
    ),
    "positions": TableSchema(
        "a unit at the start; `--positions` reads it",
        {
            **_UNIT,
            "station_id": (TEXT, "the terminal where it is, or next stops"),
            "free_from": (TEXT, ""),
            "train_id": (TEXT, "that it is aboard"),
            "start_day": (TEXT, ""),
            "running_minutes": (WHOLE, "since its last service"),
            "free_minute": (OPTIONAL_WHOLE, ""),
            **_next_leg("with the next three, the leg that it stays aboard for, or is handed to"),
            "unusable": (TEXT, "why it has no orders"),
        },
    ),
    "covered_legs": TableSchema(
        "a leg that the orders cover",
        {
            "train_id": (TEXT, ""),
            "start_day": (TEXT, ""),
            "leg": (WHOLE, ""),
            **_ENDS,
            "departure_minute": (WHOLE, ""),
            "arrival_minute": (WHOLE, ""),
            "began_minute": (WHOLE, "its run's first departure"),
            "stopped_minute": (OPTIONAL_WHOLE, "the arrival of the leg before"),
            "locomotives": (OPTIONAL_WHOLE, ""),
            "horsepower": (NUMBER, ""),
            "power_class": (TEXT, ""),
            "railcar_work": (TEXT, ""),
            "max_units": (OPTIONAL_WHOLE, ""),
            "max_deadhead": (OPTIONAL_WHOLE, ""),
            **_next_leg("as in `positions`"),
            "is_planned": (WHOLE, "1 if the plan has it"),
            "is_rescued": (WHOLE, "1 if it needs a work event where none is allowed"),
        },
    ),
    "planned": TableSchema("as in `differences`, for all of the plan", {**_DECISION, "units": (WHOLE, "")}),
    "due_places": TableSchema(
        "units that the plan goes on with after the orders",
        {
            "terminal_id": (TEXT, ""),
            "type_id": (TEXT, ""),
            "minute": (WHOLE, "by which they must be free there"),
            "units": (WHOLE, ""),
        },
    ),
}
# Orders also carry these tables of a plan, under these names. Those of its week are the input's.
OF_THE_PLAN = {"timetable": "assignments", "plan_work_events": "work_events"} | {
    name: name for name in ("terminals", "transit_times", "locomotive_types", "outages", "baseline_work_events")
}
TABLES_OF_ORDERS = ORDER_TABLES | {name: TABLES[of_the_plan] for name, of_the_plan in OF_THE_PLAN.items()}
STORED_TABLES = ALL_TABLES | TABLES_OF_ORDERS


def with_outages(orders: pd.DataFrame, outages: pd.DataFrame) -> pd.DataFrame:
    """The table `orders`, and after it each row of `unit_outages` as a move that goes nowhere."""
    terminals = outages["terminal_id"]
    standing = outages.assign(activity="outage", from_terminal=terminals, to_terminal=terminals)
    return pd.concat([orders, standing], ignore_index=True)
