"""What orders decide, as their published tables and figures."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from locoplan._base.arrays import UNLIMITED, Ints
from locoplan._base.clock import WEEK, day_and_time, with_clock
from locoplan._network.building import event_costs
from locoplan._orders.assigning import Assigned, assign_units
from locoplan._orders.course import TRIP, Course, Moving, light_moves
from locoplan._orders.exchanging import with_exchanges
from locoplan._orders.running import has_running_limits, overdue_units
from locoplan._orders.situation import Situation
from locoplan._orders.workings import as_units, unit_moves
from locoplan._plan.orders_schema import LEG, OF_THE_PLAN, TABLES_OF_ORDERS
from locoplan._plan.plan import PlanData

_DECISION = ["train_id", "start_day", "leg", "from_terminal", "to_terminal", "start_minute"]
_MINUTES = {"departure_minute": "start_minute", "arrival_minute": "end_minute"}


def orders_for(situation: Situation, course: Course, moving: Moving) -> PlanData:
    """The orders that decide that, with their figures. They are not yet checked."""
    week = situation.week
    active = _active_units(situation, course, moving.units)
    assigned = assign_units(situation, course, moving, active)
    names = np.array(week.fleet.names, object)
    assigned = Assigned(*(rows.assign(type_id=names[rows["type"].to_numpy(np.int64)]) for rows in assigned))
    on_light = _joined(assigned.on_light, moving.light)
    moving = Moving(moving.units, *light_moves(week, on_light))
    planned = _decisions(situation, course, course.gain, course.moving)
    ordered = _decisions(situation, course, moving.units - situation.brought(moving.units), moving)
    found = as_units(assigned.missing.rename(columns={"minute": "free_minute"}))
    moves = _unit_moves(situation, assigned, on_light)
    if has_running_limits(week):
        moves = with_exchanges(moves, situation.usable, found, week, situation.now.minute)
    is_outage = moves["activity"] == "outage"
    tables = {
        "orders": _orders(situation, moves[~is_outage].rename(columns=_MINUTES)),
        "missing": _missing(assigned.missing, moves),
        "differences": _differences(planned, ordered),
        "overdue": overdue_units(moves, pd.concat([situation.units, found]), week, situation.now.minute),
        "unit_outages": moves[is_outage].rename(columns=_MINUTES | {"to_terminal": "terminal_id"}),
        "positions": _positions(situation),
        "covered_legs": situation.legs.assign(is_planned=course.is_planned, is_rescued=situation.is_rescued),
        "planned": planned,
        "due_places": course.due_places,
    }
    tables |= {name: situation.tables[of_the_plan] for name, of_the_plan in OF_THE_PLAN.items()}
    tables = {name: schema.shape(tables[name]) for name, schema in TABLES_OF_ORDERS.items()}
    return PlanData(tables, _figures(situation, tables, _costs(situation, moving, active), assigned.stock))


def units_to_spare(situation: Situation, due_places: pd.DataFrame) -> int:
    """Those beyond the plan's own of their type. No place is due to them, so they are never out of place."""
    beyond = situation.usable.groupby("type_id").size().sub(due_places.groupby("type_id")["units"].sum(), fill_value=0)
    return int(beyond.clip(lower=0).sum())


def _active_units(situation: Situation, course: Course, units: Ints) -> Ints:
    """The plan's own on a leg that has its units, and else the cheapest."""
    most_idle = situation.legs["max_deadhead"].to_numpy(np.int64, na_value=UNLIMITED)
    fleet = situation.fleet.narrowed(most_idle[None], lambda need, cap: replace(need, most_idle=int(cap[0])))
    cheapest = fleet.cheapest_consists(situation.week.settings.costs.relocation_per_minute, units)
    assert cheapest is not None
    return np.where(course.is_planned & (units == course.moving.units).all(axis=0), course.active, cheapest)


def _joined(rows: pd.DataFrame, moves: pd.DataFrame) -> pd.DataFrame:
    """Each row with the columns of the move that it has the `number` of."""
    return pd.concat([rows, moves.take(rows["number"].to_numpy(np.int64)).reset_index(drop=True)], axis=1)


def _unit_moves(situation: Situation, assigned: Assigned, on_light: pd.DataFrame) -> pd.DataFrame:
    on_legs = _joined(assigned.on_legs, situation.legs[[*LEG, *TRIP[:2], "arrival_minute"]])
    on_legs = on_legs.assign(activity=np.where(on_legs["pulls"], "active", "deadhead"))
    orders = pd.concat([on_legs, on_light.assign(activity="light_travel")], ignore_index=True).rename(columns=_MINUTES)
    outages = _joined(assigned.in_outages, situation.outages[["terminal_id", "start_minute", "end_minute"]])
    return unit_moves(orders, outages, situation.legs)


def _orders(situation: Situation, rows: pd.DataFrame) -> pd.DataFrame:
    rows = with_clock(with_clock(rows, "start_minute", "departure_"), "end_minute", "arrival_")
    dates = {minute: situation.now.date_at(minute) for minute in rows["start_minute"].unique().tolist()}
    ids = pd.Index(dict.fromkeys([*situation.units["unit_id"], *rows["unit_id"]]))
    rows = rows.assign(date=rows["start_minute"].map(dates), order=ids.get_indexer(pd.Index(rows["unit_id"])))
    return rows.sort_values(["order", "start_minute", "end_minute"], kind="stable", ignore_index=True)


def _missing(missing: pd.DataFrame, moves: pd.DataFrame) -> pd.DataFrame:
    first = moves[moves["activity"] != "light_travel"].drop_duplicates("unit_id")
    trains = missing.astype({"unit_id": "str"}).merge(first[["unit_id", "train_id"]], how="left")
    return with_clock(trains, "minute", "")


def _positions(situation: Situation) -> pd.DataFrame:
    units = situation.units
    is_to_come = (units["free_minute"] > situation.now.minute).fillna(False)
    free_from = [_moment(situation, minute) for minute in units["free_minute"][is_to_come].tolist()]
    return units.assign(station_id=units["terminal_id"], free_from=pd.Series(free_from, units.index[is_to_come], "str"))


def _moment(situation: Situation, minute: int) -> str:
    """As the positions are read: with its date if that is known, and else no later than a weekday can say."""
    date = situation.now.date_at(minute)
    return f"{date} {day_and_time(minute)[4:]}" if date else day_and_time(min(minute, situation.now.minute + WEEK - 1))


def _decisions(situation: Situation, course: Course, gain: Ints, moving: Moving) -> pd.DataFrame:
    """A row for each type that joins or leaves a train that the plan has, or runs light."""
    parts = []
    for places, units in ((situation.legs, gain * course.is_planned), (moving.light, moving.light_units)):
        type_, number = np.nonzero(units)
        rows = places.take(number).rename(columns=_MINUTES).reindex(columns=_DECISION)
        parts.append(rows.assign(type_id=np.array(situation.week.fleet.names)[type_], units=units[type_, number]))
    return TABLES_OF_ORDERS["planned"].shape(pd.concat(parts)).sort_values("start_minute", kind="stable")


def _differences(planned: pd.DataFrame, ordered: pd.DataFrame) -> pd.DataFrame:
    key = [*_DECISION, "type_id"]
    both = planned.rename(columns={"units": "planned"}).merge(
        ordered.rename(columns={"units": "ordered"}), "outer", key
    )
    both = both.fillna({"planned": 0, "ordered": 0}).query("planned != ordered")
    return with_clock(both.sort_values(["start_minute", "from_terminal"], kind="stable"), "start_minute", "")


def _costs(situation: Situation, moving: Moving, active: Ints) -> dict[str, float]:
    settings = situation.week.settings
    rates = settings.costs
    legs = situation.legs
    minutes = (legs["arrival_minute"] - legs["departure_minute"]).to_numpy()
    light_minutes = (moving.light["arrival_minute"] - moving.light["departure_minute"]).to_numpy()
    light_units = moving.light_units.sum(axis=0)
    trains = -(-light_units // settings.operations.max_units_per_light_train)
    gain = (moving.units - situation.brought(moving.units)) * (legs["leg"] > 1).to_numpy()
    events = event_costs(legs, rates, "pickup") @ (gain > 0).any(axis=0)
    events += event_costs(legs, rates, "setout") @ (gain < 0).any(axis=0)
    crews = trains @ (rates.light_train_per_minute * light_minutes + rates.light_train_start)
    cost = {
        "deadhead": rates.relocation_per_minute * ((moving.units - active).sum(axis=0) @ minutes),
        "light_travel": rates.relocation_per_minute * (light_units @ light_minutes) + crews,
        "work_events": events,
        "running": situation.fleet.active_per_minute @ (active @ minutes),
    }
    return {name: round(float(value), 9) for name, value in (cost | {"total": sum(cost.values())}).items()}


def _figures(
    situation: Situation, tables: dict[str, pd.DataFrame], cost: dict[str, float], stock: pd.DataFrame
) -> dict[str, Any]:
    due = tables["due_places"]
    units = len(situation.usable)
    changes = len(tables["differences"].drop_duplicates(_DECISION))
    out_of_place = units + len(tables["missing"]) - _in_place(stock, due) - units_to_spare(situation, due)
    charges = situation.week.settings.replan
    charged = changes * charges.cost_per_change + out_of_place * charges.cost_per_unit_out_of_place
    return {
        "units": units,
        "missing_units": len(tables["missing"]),
        "cost": cost,
        "changes": changes,
        "moves": len(situation.legs)
        + len(tables["orders"].query("activity == 'light_travel'").drop_duplicates(_DECISION)),
        "out_of_place": out_of_place,
        "charged_cost": round(cost["total"] + charged, 9),
        "overdue_units": len(tables["overdue"]),
    }


def _in_place(stock: pd.DataFrame, due: pd.DataFrame) -> int:
    """How many of the due places have a unit that stands there in time, and from then on."""
    place = ["terminal_id", "type_id"]
    stock = stock.sort_values(["minute", "change"], ascending=[True, False])
    changes = {where: rows[["minute", "change"]].to_numpy().tolist() for where, rows in stock.groupby(place)}
    filled = 0
    for where, places in due.groupby(place):
        staying: list[float] = []  # When each came, from the earliest.
        for minute, change in changes.get(where, []):
            if change > 0:
                staying.append(minute)
            else:
                staying.pop()
        here = 0
        for minute in np.sort(np.repeat(places["minute"].to_numpy(), places["units"])):
            here += int(here < len(staying) and staying[here] <= minute)
        filled += here
    return filled
