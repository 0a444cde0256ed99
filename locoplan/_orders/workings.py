"""Who does what and when, unit by unit: the repeating plan laid out over several weeks, or earlier orders."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from locoplan._base.clock import WEEK
from locoplan._plan.moves import list_moves
from locoplan._plan.orders_schema import LEG, NEXT_LEG, ORDER_TABLES, with_outages
from locoplan._plan.plan import PlanData
from locoplan._rotations.cycles import rotation_steps
from locoplan._rotations.matching import match_units
from locoplan._rotations.seats import seat_units
from locoplan._settings.declarations import Operations
from locoplan._week.turns import NO_LEG, feeders, with_turns

RUN = ["train_id", "start_day", "began_minute"]
UNIT_COLUMNS = {
    **dict.fromkeys(["unit_id", "type_id", "terminal_id"], "str"),
    "free_minute": "Int64",  # Empty if it needs no preparation.
    "running_minutes": "int64",
    **dict.fromkeys(["train_id", "start_day"], "str"),  # The run that it is aboard, or that hands it on.
    **dict(zip(NEXT_LEG, ["str", "str", "Int64", "Int64"], strict=True)),
}
_MOVE_COLUMNS = ["unit_id", "type_id", "activity", *LEG, "from_terminal", "to_terminal", "arrival_minute"]
_AWAY = ("active", "deadhead", "light_travel", "outage")
# A plan is followed so far back for each unit's running since its last service.
_WEEKS_FOR_SERVICE = 4


@dataclass(frozen=True)
class Workings:
    """`units` has UNIT_COLUMNS, as they stand before any of the `moves`. `legs` are like `covered_legs`.

    Each leg and move has the minutes at which units are `called` and `freed`. A unit's moves are together and in order.
    """

    units: pd.DataFrame
    moves: pd.DataFrame
    legs: pd.DataFrame


def as_units(rows: pd.DataFrame) -> pd.DataFrame:
    """The rows with UNIT_COLUMNS. Any that they lack is empty, or 0."""
    units = rows.reindex(columns=list(UNIT_COLUMNS))
    return units.assign(running_minutes=units["running_minutes"].fillna(0)).astype(UNIT_COLUMNS).reset_index(drop=True)


def operations_of(published: PlanData) -> Operations:
    stated = published.summary["settings"]["operations"]
    return Operations.model_validate({key: stated[key] for key in Operations.model_fields if key in stated})


def workings_of_plan(plan: PlanData, follows_service: bool) -> Workings:
    """Those around week 0, in which unit Ln works diagram n. The units in the shop are left out."""
    operations = operations_of(plan)
    steps = _rotations(plan, operations)
    minutes = steps["end_minute"] - steps["start_minute"]
    lengths = minutes.groupby(steps["rotation_id"]).sum() // WEEK
    steps = steps.assign(
        length=steps["rotation_id"].map(lengths), first=steps["rotation_id"].map(lengths.cumsum() - lengths)
    )
    is_away = steps["activity"].isin(_AWAY)
    moving = steps[is_away]
    standing = _out_of_the_shop(steps[~steps["rotation_id"].isin(moving["rotation_id"])], plan.tables["spares"])
    run_weeks = int(plan.tables["assignments"]["arrival_minute"].max()) // WEEK
    between_moves = minutes.groupby([steps["rotation_id"], is_away.cumsum()]).sum()
    back = max(int(between_moves.max()) // WEEK + 2, _WEEKS_FOR_SERVICE * follows_service) if len(steps) else 1
    legs = dated_legs(plan.tables, operations, range(-back - run_weeks, 3 + run_weeks))
    moves = pd.concat([_in_week(moving, week) for week in range(-back, 3 + run_weeks)])
    moves = with_legs(moves, legs)
    first = moves.drop_duplicates("unit_id")
    spares = standing.assign(unit_id="L" + (standing["first"] + 1).astype("str"))
    units = pd.concat([table[["unit_id", "type_id", "from_terminal"]] for table in (first, spares)])
    units = units.sort_values("unit_id", key=lambda ids: ids.str[1:].astype(int))
    return Workings(as_units(units.rename(columns={"from_terminal": "terminal_id"})), moves, legs)


def workings_of_orders(orders: PlanData, weeks_later: int) -> Workings:
    """With their minutes counted from the Monday so many weeks after their own."""
    tables = {name: _earlier_by(orders.tables[name], weeks_later * WEEK) for name in ORDER_TABLES}
    legs = with_turns(tables["covered_legs"], orders.tables["terminals"], operations_of(orders))
    moves = unit_moves(tables["orders"], tables["unit_outages"], legs)
    given = tables["positions"].rename(columns={"station_id": "terminal_id"})
    found = tables["missing"].rename(columns={"minute": "free_minute"}).drop(columns="train_id")
    return Workings(pd.concat([as_units(given), as_units(found)], ignore_index=True), moves, legs)


def unit_moves(orders: pd.DataFrame, outages: pd.DataFrame, legs: pd.DataFrame) -> pd.DataFrame:
    """The tables `orders` and `unit_outages`, as the moves of workings."""
    moves = with_outages(orders, outages)
    return with_legs(moves.rename(columns={"start_minute": "departure_minute", "end_minute": "arrival_minute"}), legs)


def with_legs(moves: pd.DataFrame, legs: pd.DataFrame) -> pd.DataFrame:
    """The moves in order, with what their legs say of them."""
    of_legs = legs[[*LEG, "began_minute", "called", "freed", *NEXT_LEG]].astype({"leg": "Int64"})
    moves = moves[_MOVE_COLUMNS].astype({"leg": "Int64"}).merge(of_legs, how="left", on=LEG)
    times = {"called": "departure_minute", "freed": "arrival_minute", "began_minute": "departure_minute"}
    moves = moves.assign(**{name: moves[name].fillna(moves[own]).astype("int64") for name, own in times.items()})
    return moves.sort_values(["unit_id", "departure_minute", "arrival_minute"], kind="stable", ignore_index=True)


def dated_legs(tables: Mapping[str, pd.DataFrame], operations: Operations, weeks: range) -> pd.DataFrame:
    """The assignments in each of those weeks, with a run's together and in order."""
    legs = with_turns(tables["assignments"], tables["terminals"], operations)
    legs = legs.sort_values(["train_id", "start_day", "leg"], ignore_index=True)
    continues = (legs["leg"] > 1).to_numpy()
    following = np.where(np.append(continues[1:], False), np.arange(len(legs)) + 1, NO_LEG)
    next_departure = legs["departure_minute"].to_numpy()[following]
    feeder = feeders(legs)
    fed = np.flatnonzero(feeder != NO_LEG)
    following[feeder[fed]] = fed
    freed = legs["freed"].to_numpy()[feeder[fed]]
    called, departure = (legs[column].to_numpy()[fed] for column in ("called", "departure_minute"))
    next_departure[feeder[fed]] = freed + (called - freed) % WEEK + departure - called
    onward = legs[LEG].take(following).set_axis(legs.index)
    onward = onward.assign(departure_minute=next_departure).astype({"leg": "Int64", "departure_minute": "Int64"})
    legs = legs.assign(
        began_minute=legs.groupby(["train_id", "start_day"])["departure_minute"].transform("first"),
        stopped_minute=legs["arrival_minute"].shift(1, fill_value=0).astype("Int64").where(continues),
        locomotives=legs["active"].astype("Int64").where(legs["horsepower"].isna() | tables["locomotive_types"].empty),
        **{f"next_{column}": onward[column].where(following != NO_LEG) for column in LEG},
    )
    if tables["locomotive_types"].empty:
        legs = legs.assign(horsepower=np.nan)
    return pd.concat([_earlier_by(legs, -week * WEEK) for week in weeks], ignore_index=True)


def _earlier_by(table: pd.DataFrame, minutes: int) -> pd.DataFrame:
    times = [column for column in table if str(column).endswith("minute") or column in ("called", "freed")]
    return table.assign(**{str(column): table[column] - minutes for column in times})


def _rotations(plan: PlanData, operations: Operations) -> pd.DataFrame:
    """The first publications have none, and no spares."""
    if "rotations" in plan.tables:
        return plan.tables["rotations"]
    moves = list_moves(plan.tables, operations)
    return rotation_steps(moves, seat_units(moves, match_units(moves)))


def _out_of_the_shop(standing: pd.DataFrame, spares: pd.DataFrame) -> pd.DataFrame:
    """The steps of units that never move, less those that stand for the shop's share."""
    shop = spares[spares["reason"] == "shop"].rename(columns={"terminal_id": "from_terminal"})
    standing = standing.merge(shop[["from_terminal", "type_id", "units"]], how="left")
    return standing[standing.groupby(["from_terminal", "type_id"]).cumcount() >= standing["units"].fillna(0)]


def _in_week(steps: pd.DataFrame, week: int) -> pd.DataFrame:
    """Each step as it is taken in that week, and by which unit."""
    weeks_on = steps["start_minute"] // WEEK - week
    return steps.assign(
        unit_id="L" + (steps["first"] + weeks_on % steps["length"] + 1).astype("str"),
        departure_minute=steps["start_minute"] - weeks_on * WEEK,
        arrival_minute=steps["end_minute"] - weeks_on * WEEK,
    )
