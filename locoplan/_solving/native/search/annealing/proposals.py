"""Random shifts of the units on one arc, and random parts of them."""

import numpy as np

from locoplan._base.arrays import Ints
from locoplan._base.compiled import helper, inline, uniform
from locoplan._solving.native.parameters import MOVING
from locoplan._solving.native.search.annealing.state import Frame, State
from locoplan._solving.native.search.annealing.tally import Records


@inline
def _below(count: int, random: Records) -> int:
    return int(uniform(random) * count)


@inline
def _a_few(random: Records) -> int:
    return 1 + int(-MOVING.more_units * np.log(uniform(random)))


@helper
def _type_of_any(units: Records, sign: int, random: Records) -> int:
    """The type of a random unit among those whose count has that sign, or -1 if there is none."""
    total = 0
    for type_ in range(len(units)):
        total += max(sign * units[type_], 0)
    rank = _below(total, random)
    for type_ in range(len(units)):
        rank -= max(sign * units[type_], 0)
        if rank < 0:
            return type_
    return -1


@helper
def propose(frame: Frame, state: State, number: int, shift: Ints, random: Records) -> None:
    """Fill `shift` with a change to the arc's units, or with zeros for none.

    It undoes a change, an irregularity or a shortage, drops the arc's last train, takes another consist, trades
    types, or adds or removes a few.
    """
    arc = state.arcs[number]
    aboard = state.units[number]
    types = len(shift)
    for type_ in range(types):
        shift[type_] = 0
    if arc.change > 0 and arc.key != arc.target and uniform(random) < MOVING.undo_share:
        for type_ in range(types):
            shift[type_] = frame.target[number, type_] - aboard[type_]
    elif arc.habit > 0 and arc.key != arc.usual and uniform(random) < MOVING.undo_share:
        for type_ in range(types):
            shift[type_] = frame.usual[number, type_] - aboard[type_]
    elif arc.is_short and uniform(random) < MOVING.undo_share:
        shift[_below(types, random)] = 1
    elif arc.total == 0:
        return
    elif (arc.fixed > 0 or arc.place >= 0) and uniform(random) < MOVING.close_share:
        for _ in range((arc.total - 1) % arc.per_train + 1):
            type_ = _type_of_any(aboard, 1, random)
            while aboard[type_] + shift[type_] == 0:
                type_ = (type_ + 1) % types
            shift[type_] -= 1
    elif types > 1 and arc.need >= 0 and uniform(random) < MOVING.new_consist_share:
        choices = min(frame.shortlist.shape[1], frame.consists.first[arc.need + 1] - frame.consists.first[arc.need])
        row = frame.shortlist[number, int(uniform(random) ** 2 * choices)]
        for type_ in range(types):
            shift[type_] = frame.consists.units[row, type_] - aboard[type_]
    elif types > 1 and uniform(random) < MOVING.trade_share:
        leaving = _type_of_any(aboard, 1, random)
        joining = (leaving + 1 + _below(types - 1, random)) % types
        shift[joining] = min(_a_few(random), aboard[leaving])
        shift[leaving] = -shift[joining]
        if uniform(random) < MOVING.uneven_trade_share:
            shift[joining] += 1 if shift[joining] == 1 or uniform(random) < 0.5 else -1
    elif uniform(random) < 0.5:
        leaving = _type_of_any(aboard, 1, random)
        shift[leaving] = -min(_a_few(random), aboard[leaving])
    else:
        shift[_below(types, random)] = _a_few(random)


@helper
def take_part(rest: Ints, part: Ints, in_pairs: bool, random: Records) -> None:
    """Move some of `rest` to `part`: units of one type, or `in_pairs`, as many of one type for another."""
    for type_ in range(len(part)):
        part[type_] = 0
    added = _type_of_any(rest, 1, random)
    removed = _type_of_any(rest, -1, random)
    if in_pairs and added >= 0 and removed >= 0:
        part[added] = 1 + _below(min(rest[added], -rest[removed]), random)
        part[removed] = -part[added]
    elif added >= 0:
        part[added] = 1 + _below(rest[added], random)
    else:
        part[removed] = -1 - _below(-rest[removed], random)
    for type_ in range(len(part)):
        rest[type_] -= part[type_]
