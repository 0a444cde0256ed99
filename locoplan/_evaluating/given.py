"""Lay a given plan on the week's legs, as decisions."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from locoplan._base.arrays import Ints
from locoplan._base.clock import WEEK
from locoplan._evaluating.given_tables import GivenTables, read_given_spares, read_given_tables
from locoplan._planning.decisions import Decisions
from locoplan._rotations.seats import Seats
from locoplan._verifying.census import MOVE
from locoplan._verifying.faults import LEG, RUN_LEG, for_each
from locoplan._week.week import WeekData, legs_in_units


@dataclass(frozen=True)
class GivenPlan:
    """Someone's plan, as decisions for this week."""

    decisions: Decisions
    mismatches: list[str]  # Where it is not a plan for this schedule.
    notes: list[str]
    digests: dict[str, str]
    seats: Seats | None = None  # Its own links, if it is given as diagrams.
    diagram_counts: dict[str, int] | None = None  # By type.

    def described(self) -> dict[str, object]:
        """As under `given_plan` in the summary."""
        return {"digests": {file: f"sha256:{digest}" for file, digest in self.digests.items()}, "notes": self.notes}


def read_given(path: Path, week: WeekData) -> GivenPlan:
    """The plan in that folder or workbook. Raises InputError if it cannot be read."""
    given, totals = read_given_tables(path, week)
    raw = [table for pair in (given, totals) if pair for table in (pair.raw_legs, pair.raw_moves)]
    notes = [*given.notes, *(totals.notes if totals else [])]
    if given.raw_moves.source.file is None:
        notes.append(f"The plan has no {given.raw_moves.name} table, and so no light moves.")
    legs = legs_in_units(week)[[*RUN_LEG, "active"]].assign(number=np.arange(len(week.legs)))
    is_by_type = totals is not None
    # By type, a leg that needs no power and has no units has no row.
    absent = legs[~legs["number"].isin(legs.merge(given.legs)["number"]) & ~(is_by_type & (legs["active"] == 0))]
    unpowered = LEG + " is not in the plan, and has no power. It is costed with the {active} that it needs."
    mismatches = [*for_each(absent, unpowered), *_schedule_mismatches(week, given)]

    pulling, idle = _units_on_legs(week, legs.merge(given.legs), absent["number"].to_numpy(), is_by_type)
    can_pull = week.fleet.can_pull(pulling)
    active = active_units(week, pulling)
    if spare := int((can_pull & (pulling > active).any(axis=0)).sum()):
        notes.append(
            f"{spare:,} leg(s) have more active units than the schedule needs. The others count as deadheading."
        )
    moves, light_units = _light_moves(week, given, totals)
    spares = read_given_spares(path, week)
    notes += spares.notes
    decisions = Decisions((pulling + idle).clip(0), active, moves, light_units, spares.table)
    if totals:
        mismatches += for_each(legs[~can_pull], LEG + " has active units that are no consist for its need.")
        mismatches += [*_schedule_mismatches(week, totals), *_total_mismatches(legs, decisions, totals)]
    digests = {file: digest for table in raw for file, digest in table.source.digests.items()} | spares.digests
    return GivenPlan(decisions, mismatches, list(dict.fromkeys(notes)), digests)


def _units_on_legs(week: WeekData, rows: pd.DataFrame, absent: Ints, is_by_type: bool) -> tuple[Ints, Ints]:
    """By type and leg, the units that are given as active and as deadheading. An `absent` leg gets what it needs."""
    needed = week.fleet.cheapest_consists(week.settings.costs.relocation_per_minute)
    assert needed is not None
    pulling = np.zeros_like(needed)
    idle = np.zeros_like(needed)
    places = (rows["type_number"].to_numpy(), rows["number"].to_numpy())
    pulling[places] = rows["given_active"].fillna(0 if is_by_type else rows["active"])
    idle[places] = rows["deadhead"]
    pulling[:, absent] = needed[:, absent]
    return pulling, idle


def active_units(week: WeekData, pulling: Ints) -> Ints:
    """The cheapest consist among the units that are given as active.

    Where they hold none, one type is shown short of what it needs, and several stay as they are given.
    """
    fleet = week.fleet
    can_pull = fleet.can_pull(pulling)
    plenty = week.settings.operations.max_units_per_train
    active = fleet.cheapest_consists(week.settings.costs.relocation_per_minute, np.where(can_pull, pulling, plenty))
    assert active is not None
    return np.where(can_pull | (fleet.type_count == 1), active, pulling)


def _light_moves(week: WeekData, given: GivenTables, totals: GivenTables | None) -> tuple[pd.DataFrame, Ints]:
    """The moves, and their units by type. Rows by type that leave together for one place are one move.

    What a move leaves unsaid is the transit time, and as few trains as will do.
    """
    rows = _in_the_week(given.moves)
    rows["number"] = rows.groupby(MOVE, sort=False).ngroup() if totals else np.arange(len(rows))
    moves = rows.groupby("number").first()
    units = np.zeros((week.fleet.type_count, len(moves)), np.int64)
    np.add.at(units, (rows["type_number"].to_numpy(), rows["number"].to_numpy()), rows["units"].to_numpy("int64"))
    if totals:
        each_move = _in_the_week(totals.moves).groupby(MOVE)
        stated = each_move[["stated_minutes"]].max().assign(trains=each_move["trains"].sum(min_count=1))
        moves = moves.set_index(MOVE).fillna(stated).reset_index()
    moves = moves.merge(week.transit_table[["from_terminal", "to_terminal", "minutes"]], how="left")
    fewest = pd.Series(np.ceil(units.sum(axis=0) / week.settings.operations.max_units_per_light_train))
    moves = moves.assign(
        minutes=moves["stated_minutes"].fillna(moves["minutes"]).fillna(0), trains=moves["trains"].fillna(fewest)
    )
    counts = dict.fromkeys(["departure_minute", "minutes", "trains"], "int64")
    return moves[["from_terminal", "to_terminal", *counts]].astype(counts), units


def _in_the_week(moves: pd.DataFrame) -> pd.DataFrame:
    """The moves with their departures in the first week, and the minutes that they are said to take."""
    stated = moves["given_arrival"] - moves["departure_minute"]
    return moves.assign(
        departure_minute=moves["departure_minute"] % WEEK, stated_minutes=stated.where(stated >= 0, stated % WEEK)
    )


def _schedule_mismatches(week: WeekData, given: GivenTables) -> Iterator[str]:
    """The rows that are for no leg of the schedule, or that give a leg other terminals or times."""
    rows = given.legs.assign(file=given.raw_legs.source.file)
    unknown = rows.merge(week.legs[RUN_LEG], how="left", indicator=True).query("_merge == 'left_only'")
    yield from for_each(unknown.sort_values("line"), "{file}, line {line}: " + LEG + " is not in the schedule.")
    placed = week.legs.drop(columns="line").merge(rows)
    for name in ("from_terminal", "to_terminal", "departure_minute", "arrival_minute"):
        stated = placed[f"given_{name.partition('_')[0]}"]
        is_time = name.endswith("minute")
        differs = (stated - placed[name]) % WEEK != 0 if is_time else stated != placed[name]
        wrong = placed.assign(stated=stated.astype("Int64") if is_time else stated)[stated.notna() & differs]
        yield from for_each(
            wrong, "{file}, line {line}: " + LEG + f" has {name} {{stated}}, but {{{name}}} in the schedule."
        )


def _total_mismatches(legs: pd.DataFrame, decisions: Decisions, totals: GivenTables) -> Iterator[str]:
    """Where the tables of totals, if the plan has them, are not the sums of those by type."""
    rows = legs.assign(units=decisions.units.sum(axis=0)).merge(totals.legs).assign(file=totals.raw_legs.source.file)
    rows = rows.assign(stated=(rows["given_active"] + rows["deadhead"]).astype("Int64")).dropna(subset="stated")
    message = "{file}, line {line}: " + LEG + " has {stated} units, but {units} in consists."
    yield from for_each(rows[rows["stated"] != rows["units"]], message)
    if totals.raw_moves.source.file is None:
        return
    by_type = decisions.light_moves.assign(units=decisions.light_units.sum(axis=0))[[*MOVE, "units"]]
    stated = _in_the_week(totals.moves).groupby(MOVE, as_index=False).agg(stated=("units", "sum"))
    moves = by_type.merge(stated, how="outer").fillna({"units": 0, "stated": 0})
    message = (
        "The light move from {from_terminal} to {to_terminal} at minute {departure_minute} has {stated:.0f} units in "
        "light_moves, but {units:.0f} in light_consists."
    )
    yield from for_each(moves[moves["stated"] != moves["units"]], message)
