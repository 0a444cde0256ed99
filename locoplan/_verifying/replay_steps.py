"""Check each step of the rotations against what a unit must do between its moves."""

from collections.abc import Iterator

import pandas as pd

from locoplan._base.clock import WEEK
from locoplan._verifying.faults import RUN_LEG, Tables, clock_faults, differences, for_each
from locoplan._verifying.itineraries import MOVING

_PLACE = ["terminal_id", "type_id"]
_STEP = ["rotation_id", "activity", *RUN_LEG, "from_terminal", "to_terminal", "minute", "minutes"]


def step_faults(moves: pd.DataFrame, tables: Tables, version: int) -> Iterator[str]:
    """What is wrong with the steps of rotations that are cycles of the plan's moves. `moves` are their itineraries."""
    steps = tables["rotations"].sort_values(["rotation_id", "step"])
    steps = steps.assign(minutes=steps["end_minute"] - steps["start_minute"])
    length = steps.groupby("rotation_id")["minutes"].transform("sum").clip(lower=1)
    steps = steps.assign(minute=steps["start_minute"] % length)
    due = pd.concat([_steps_of_moves(moves, tables), _steps_of_spares(steps, moves)], ignore_index=True)
    yield from differences("rotations", steps, due[_STEP])
    yield from clock_faults("rotations", steps, "start_minute", "")
    yield from _numbering_faults(steps, version)
    yield from _idle_faults(steps, tables["type_inventory"])


def _steps_of_moves(moves: pd.DataFrame, tables: Tables) -> pd.DataFrame:
    """Each move, and each thing that takes time between it and the next. `minute` is within the rotation's weeks."""
    departures = tables["assignments"][[*RUN_LEG, "departure_minute"]].add_prefix("next_")
    arrivals = tables["assignments"][[*RUN_LEG, "arrival_minute"]]
    moves = moves.merge(departures, how="left").merge(arrivals, how="left")
    dwell = (moves["next_departure_minute"] - moves["arrival_minute"]).where(moves["stays_aboard"], 0).astype("int64")
    arrives = moves["start_minute"] + moves["minutes"]
    freed = arrives + moves["inspection"]
    there = moves.assign(from_terminal=moves["to_terminal"])
    no_train = there.assign(**{name: there[name].where(pd.Series(False, there.index)) for name in RUN_LEG})
    next_train = there.assign(**{name: there[f"next_{name}"] for name in RUN_LEG})
    between = [
        there.assign(activity="connection", start_minute=arrives, minutes=dwell),
        there.assign(activity="post_arrival", start_minute=arrives, minutes=moves["inspection"]),
        no_train.assign(activity="idle", start_minute=freed, minutes=moves["idle"]),
        next_train.assign(activity="pre_departure", start_minute=freed + moves["idle"], minutes=moves["preparation"]),
    ]
    steps = pd.concat([moves, *between], ignore_index=True)
    steps = steps[steps["activity"].isin(MOVING) | (steps["minutes"] != 0)]
    return steps.assign(minute=steps["start_minute"] % steps["length"].clip(lower=1))[_STEP]


def _steps_of_spares(steps: pd.DataFrame, moves: pd.DataFrame) -> pd.DataFrame:
    """A rotation that has no move is one unit, which stands at one terminal all week."""
    first = steps[~steps["rotation_id"].isin(moves["rotation_id"])].drop_duplicates("rotation_id")
    return first[["rotation_id", "from_terminal"]].assign(
        activity="idle", to_terminal=first["from_terminal"], minute=0, minutes=WEEK
    )


def _numbering_faults(steps: pd.DataFrame, version: int) -> Iterator[str]:
    by_rotation = steps.groupby("rotation_id")
    is_in_turn = (steps["rotation_id"] == by_rotation.ngroup() + 1) & (steps["step"] == by_rotation.cumcount() + 1)
    if not is_in_turn.all():
        yield "The rotations and their steps are not numbered from 1 without gaps."
    # Before format 4, the weeks went on counting where a rotation came round to its first.
    week = steps["minute" if version >= 4 else "start_minute"] // WEEK + 1
    yield from for_each(
        steps.assign(due=week)[steps["week"] != week],
        "In rotations, step {step} of rotation {rotation_id} is in week {due}, not {week}.",
    )


def _idle_faults(steps: pd.DataFrame, inventory: pd.DataFrame) -> Iterator[str]:
    """The units must stand idle where the inventory has them, spares too."""
    stock = inventory.sort_values("minute")
    lasts = stock.groupby(_PLACE)["minute"].shift(-1, fill_value=WEEK) - stock["minute"]
    in_stock = stock.assign(minutes=stock["units"] * lasts).groupby(_PLACE)["minutes"].sum()
    idle = steps[steps["activity"] == "idle"].rename(columns={"to_terminal": "terminal_id"})
    excess = idle.groupby(_PLACE)["minutes"].sum().sub(in_stock, fill_value=0)
    yield from for_each(
        excess[excess != 0].reset_index(),
        "The rotations' idle units of {type_id} at {terminal_id} are not those of type_inventory.",
    )
