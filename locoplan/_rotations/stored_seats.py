"""The seats that a table of rotations follows."""

import numpy as np
import pandas as pd

from locoplan._base.clock import WEEK
from locoplan._plan.moves import Moves
from locoplan._rotations.seats import NONE_ALIKE, STAYS_ABOARD, Seats

_MOVE = ["train_id", "start_day", "leg", "from_terminal", "to_terminal", "minute", "minutes", "type_id"]


def seats_of_steps(moves: Moves, steps: pd.DataFrame) -> Seats:
    """For rotations that have been verified against those moves. A spare that never moves has no seat."""
    steps = steps.sort_values(["rotation_id", "step"])
    length = (steps["end_minute"] - steps["start_minute"]).groupby(steps["rotation_id"]).transform("sum")
    moving = steps.assign(
        length=length, minute=steps["start_minute"] % WEEK, minutes=steps["end_minute"] - steps["start_minute"]
    )
    moving = moving[moving["activity"].isin(["active", "deadhead", "light_travel", "outage"])]
    table = moves.table.assign(minute=moves.table["departure_minute"] % WEEK, move=range(len(moves.table)))
    table["minutes"] = table["arrival_minute"] - table["departure_minute"]
    # Moves that are alike share out their units in order.
    type_, move = np.nonzero(moves.units)
    places = table.take(move.repeat(moves.units[type_, move]))
    places["type_id"] = pd.array(moves.type_ids, "str").take(type_.repeat(moves.units[type_, move]))
    numbered = [rows.assign(place=rows.groupby(_MOVE, dropna=False).cumcount()) for rows in (moving, places)]
    seats = numbered[0].merge(numbered[1], how="left", on=[*_MOVE, "place"])

    in_turn = pd.Series(seats.index).groupby(seats["rotation_id"])
    next_seat = in_turn.shift(-1).fillna(in_turn.transform("first")).to_numpy(np.int64)
    shift = seats["start_minute"] - seats["departure_minute"]
    next_call = (seats["called"] + shift).to_numpy()[next_seat] + seats["length"] * (next_seat <= seats.index)
    move = seats["move"].to_numpy(np.int64)
    stays_aboard = (move[next_seat] == move + 1) & (seats["leg"].fillna(0).to_numpy(np.int64)[next_seat] > 1)
    return Seats(
        type=pd.Index(moves.type_ids).get_indexer(pd.Index(seats["type_id"])),
        move=move,
        pulls=(seats["activity"] == "active").to_numpy(),
        next_seat=next_seat,
        idle=np.where(stays_aboard, STAYS_ABOARD, next_call - seats["freed"] - shift),
        alike=np.full(len(move), NONE_ALIKE),
    )
