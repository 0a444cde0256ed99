"""The table of rotations: each unit, step by step, until it is back where it began."""

import numpy as np
import pandas as pd

from locoplan._base.arrays import Ints
from locoplan._base.clock import WEEK, with_clock
from locoplan._plan.moves import Moves
from locoplan._plan.schema import ACTIVITIES
from locoplan._rotations.seats import STAYS_ABOARD, Seats, cycles_of

_ACTIVE, _DEADHEAD, _PRE_DEPARTURE, _POST_ARRIVAL, _CONNECTION, _LIGHT_TRAVEL, _IDLE, _OUTAGE = range(len(ACTIVITIES))
# The stages of a seat, each of which can be a step of a rotation.
_STAGES = _BEFORE, _MOVING, _AFTER, _WAITING = range(4)


def rotation_steps(moves: Moves, seats: Seats) -> pd.DataFrame:
    """The table of rotations, longest first. Each begins with the earliest call in the week of any of its units."""
    minutes = _stage_minutes(moves, seats)
    called = np.where(seats.joins, moves.table["called"].to_numpy()[seats.move] % WEEK, WEEK)
    cycles = [np.roll(cycle, -np.argmin(called[cycle])) for cycle in cycles_of(seats)]
    cycles.sort(key=lambda cycle: (-minutes[cycle].sum(), called[cycle[0]]))

    in_order = np.concatenate([np.zeros(0, np.int64), *cycles])
    is_step = (minutes[in_order] > 0) | (np.array(_STAGES) == _MOVING)
    position, stage = np.nonzero(is_step)
    seat = in_order[position]
    rotation = np.repeat(np.arange(len(cycles)), [len(cycle) for cycle in cycles])[position]
    begins = called[[cycle[0] for cycle in cycles]]

    steps = _what_and_where(moves, seats, seat, stage).assign(rotation_id=rotation + 1, minutes=minutes[seat, stage])
    by_rotation = steps.groupby("rotation_id")["minutes"]
    end = by_rotation.cumsum() + begins[rotation]
    start = end - steps["minutes"]
    # The last steps run on to the call with which the rotation began, so they are in its first week again.
    week = start % by_rotation.transform("sum").clip(lower=1) // WEEK + 1
    steps = steps.assign(step=by_rotation.cumcount() + 1, start_minute=start, end_minute=end, week=week)
    return with_clock(steps, "start_minute", "")


def _stage_minutes(moves: Moves, seats: Seats) -> Ints:
    """The minutes by seat and stage."""
    called = moves.table["called"].to_numpy()[seats.move]
    departure = moves.table["departure_minute"].to_numpy()[seats.move]
    arrival = moves.table["arrival_minute"].to_numpy()[seats.move]
    freed = moves.table["freed"].to_numpy()[seats.move]
    before = np.where(seats.joins, departure - called, 0)
    after = np.where(seats.idle == STAYS_ABOARD, departure[seats.next_seat], freed) - arrival
    # A turn that is too short loses its inspection, and then its preparation.
    after = after + np.where(seats.idle == STAYS_ABOARD, 0, seats.idle.clip(None, 0))
    before[seats.next_seat] += after.clip(None, 0)
    return np.column_stack([before, arrival - departure, after.clip(0), seats.idle.clip(0)])


def _what_and_where(moves: Moves, seats: Seats, seat: Ints, stage: Ints) -> pd.DataFrame:
    """The type, the activity, the leg and the terminals of the steps that are those stages of those seats."""
    columns = ["kind", "train_id", "start_day", "leg", "from_terminal", "to_terminal"]
    move = moves.table[columns].take(seats.move[seat]).reset_index(drop=True)
    moving = np.select(
        [move["kind"] == "light", move["kind"] == "outage", seats.pulls[seat]],
        [_LIGHT_TRAVEL, _OUTAGE, _ACTIVE],
        _DEADHEAD,
    )
    after = np.where(seats.idle[seat] == STAYS_ABOARD, _CONNECTION, _POST_ARRIVAL)
    activity = np.choose(stage, [_PRE_DEPARTURE, moving, after, _IDLE])
    return move.assign(
        type_id=pd.Series(moves.type_ids).take(seats.type[seat]).array,
        activity=pd.Series(ACTIVITIES).take(activity).array,
        **{name: move[name].mask(stage == _WAITING) for name in ("train_id", "start_day", "leg")},
        from_terminal=move["from_terminal"].mask(stage > _MOVING, move["to_terminal"]),
        to_terminal=move["to_terminal"].mask(stage == _BEFORE, move["from_terminal"]),
    )


def standing_steps(spares: pd.DataFrame, first_id: int) -> pd.DataFrame:
    """A rotation for each of those spares, which stands at its terminal all week."""
    units = spares.take(np.repeat(np.arange(len(spares)), spares["units"])).reset_index(drop=True)
    steps = units[["type_id"]].assign(
        rotation_id=first_id + np.arange(len(units)),
        step=1,
        activity="idle",
        start_minute=0,
        end_minute=WEEK,
        week=1,
        from_terminal=units["terminal_id"],
        to_terminal=units["terminal_id"],
    )
    return with_clock(steps, "start_minute", "")
