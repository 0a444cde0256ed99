"""Let units that stand at one terminal exchange the rest of their orders, where fewer then miss a service.

No move changes, so neither does any cost, change or place.
"""

import itertools
import math
from collections import defaultdict
from dataclasses import dataclass
from typing import NamedTuple

import pandas as pd

from locoplan._rotations.service_limits import ServiceLimits
from locoplan._week.week import WeekData

_MOST_PASSES = 8
# In minutes over the limit: what it counts that a unit goes over at all.
_FOR_GOING_OVER = 600


class _Move(NamedTuple):
    row: int  # Or -1, for how a unit starts.
    called: float
    freed: float
    running: int
    terminal: str  # Where it ends.
    at_a_shop: bool
    next_departure: float  # Of the leg that it may stay aboard for, or be handed to.
    is_handed_on: bool
    departure: float


@dataclass(eq=False)
class _Chain:
    """A unit's moves, and its limits."""

    moves: list[_Move]
    type_id: str
    most_running: int
    service_minutes: int
    is_missing: bool

    def excess(self, moves: list[_Move]) -> int:
        """By how much the unit would go over its limit on those moves."""
        running = moves[0].running
        total = 0
        for before, move in itertools.pairwise(moves):
            is_aboard = before.next_departure == move.departure and not before.is_handed_on
            if before.at_a_shop and not is_aboard and move.called - before.freed >= self.service_minutes:
                running = 0
            total += max(min(running + move.running - self.most_running, move.running), 0)
            running += move.running
        return total + _FOR_GOING_OVER * (total > 0)

    def waits(self) -> list[tuple[int, float]]:
        """Each place in its moves after which it is free for others, with its next call."""
        following = [*self.moves[1:], None]
        return [
            (place, after.called if after else math.inf)
            for place, (move, after) in enumerate(zip(self.moves, following, strict=True))
            if not (
                move.is_handed_on
                or (after and move.next_departure == after.departure)
                or (self.is_missing and not place)
            )
        ]


def with_exchanges(
    moves: pd.DataFrame, units: pd.DataFrame, found: pd.DataFrame, week: WeekData, now: int
) -> pd.DataFrame:
    """The moves of those units and of the ones to be `found`, some of them under other units' ids."""
    chains = _chains(moves, pd.concat([units.assign(is_missing=False), found.assign(is_missing=True)]), week, now)
    at_terminal: dict[tuple[str, str], set[str]] = defaultdict(set)
    for name, chain in chains.items():
        for move in chain.moves:
            at_terminal[move.terminal, chain.type_id].add(name)
    for _ in range(_MOST_PASSES):
        overdue = [name for name, chain in chains.items() if chain.excess(chain.moves)]
        if not sum(_exchange(name, chains, at_terminal) for name in overdue):
            break
    ids = pd.Series({move.row: name for name, chain in chains.items() for move in chain.moves[1:]}, dtype="str")
    return moves.assign(unit_id=ids).sort_values(
        ["unit_id", "departure_minute", "arrival_minute"], kind="stable", ignore_index=True
    )


def _exchange(name: str, chains: dict[str, _Chain], at_terminal: dict[tuple[str, str], set[str]]) -> bool:
    """Make that unit's best exchange, if any gains."""
    one = chains[name]
    excess = one.excess(one.moves)
    best = None
    most = 0
    for place, called in one.waits():
        last = one.moves[place]
        for other_name in sorted(at_terminal[last.terminal, one.type_id] - {name}):
            other = chains[other_name]
            for its_place, its_call in other.waits():
                its_last = other.moves[its_place]
                if its_last.terminal != last.terminal or max(last.freed, its_last.freed) > min(called, its_call):
                    continue
                ours = one.moves[: place + 1] + other.moves[its_place + 1 :]
                theirs = other.moves[: its_place + 1] + one.moves[place + 1 :]
                if _rejoins(ours, place) or _rejoins(theirs, its_place):
                    continue
                if (gain := excess + other.excess(other.moves) - one.excess(ours) - other.excess(theirs)) > most:
                    most = gain
                    best = other_name, ours, theirs
    if best:
        other_name, one.moves, theirs = best
        chains[other_name].moves = theirs
        for unit in (name, other_name):
            for move in chains[unit].moves:
                at_terminal[move.terminal, one.type_id].add(unit)
    return best is not None


def _rejoins(moves: list[_Move], place: int) -> bool:
    """Whether a unit would be picked up by the train that has set it out at that place."""
    return place + 1 < len(moves) and moves[place].next_departure == moves[place + 1].departure


def _chains(moves: pd.DataFrame, units: pd.DataFrame, week: WeekData, now: int) -> dict[str, _Chain]:
    limits = ServiceLimits.of(week)
    type_number = {name: number for number, name in enumerate(week.fleet.names)}
    shops = {
        (name, week.places[place])
        for name, number in type_number.items()
        for place in limits.is_shop[number].nonzero()[0]
    }
    is_running = moves["activity"].isin(["active", "light_travel"])
    made = moves.assign(row=moves.index, running=(moves["arrival_minute"] - moves["departure_minute"]) * is_running)
    starts = units.assign(
        row=-1,
        freed=units["free_minute"].fillna(now),
        running=units["running_minutes"],
        to_terminal=units["terminal_id"],
    )
    rows = pd.concat([starts, made], ignore_index=True)
    rows = rows.assign(
        at_a_shop=[place in shops for place in zip(rows["type_id"], rows["to_terminal"], strict=True)],
        next_departure=rows["next_departure_minute"].astype(float),
        is_handed_on=rows["next_leg"].fillna(0) == 1,
    )
    columns = [
        "row",
        "called",
        "freed",
        "running",
        "to_terminal",
        "at_a_shop",
        "next_departure",
        "is_handed_on",
        "departure_minute",
    ]
    chains = {
        name: _Chain(
            [],
            type_id,
            int(limits.most_running[type_number[type_id]]),
            int(limits.minutes[type_number[type_id]]),
            is_missing,
        )
        for name, type_id, is_missing in units[["unit_id", "type_id", "is_missing"]].to_numpy().tolist()
    }
    for name, *move in rows[["unit_id", *columns]].to_numpy(object).tolist():
        chains[name].moves.append(_Move._make(move))
    return chains
