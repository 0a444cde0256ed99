"""Follow each unit from move to move until it is back where it began."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from locoplan._base.arrays import Ints
from locoplan._base.clock import WEEK, with_clock
from locoplan._plan.schema import ACTIVITIES

_ACTIVE, _DEADHEAD, _PRE, _POST, _CONNECTION, _LIGHT, _IDLE = range(7)


def rotation_steps(moves: pd.DataFrame, links: pd.DataFrame) -> pd.DataFrame:
    """A seat is one place on one move. Each seat leads to one other, so the seats fall into cycles."""
    units, kept, keeps = (moves[name].to_numpy() for name in ("units", "kept", "keeps"))
    first = np.cumsum(units) - units
    move = np.repeat(np.arange(len(moves)), units)
    place = np.arange(len(move)) - first[move]
    following, link = np.arange(len(move)) + units[move], np.full(len(move), -1)
    leaving, joining = (first + keeps).tolist(), (first + kept).tolist()
    for number, (inbound, outbound, count, _) in enumerate(links.to_numpy().tolist()):
        seats = slice(leaving[inbound], leaving[inbound] + count)
        following[seats], link[seats] = range(joining[outbound], joining[outbound] + count), number
        leaving[inbound] += count
        joining[outbound] += count

    called, departure, arrival, freed = (
        moves[name].to_numpy()[move] for name in ("called", "departure_minute", "arrival_minute", "freed")
    )
    joins, leaves = place >= kept[move], link >= 0
    pulls = np.where(place < moves["active"].to_numpy()[move], _ACTIVE, _DEADHEAD)
    # Each seat has up to four steps: before its move, the move, after it, and the wait for the next.
    activity = np.column_stack(
        np.broadcast_arrays(
            _PRE,
            np.where(moves["kind"].to_numpy()[move] == "light", _LIGHT, pulls),
            np.where(leaves, _POST, _CONNECTION),
            _IDLE,
        )
    )
    minutes = np.column_stack(
        [
            joins * (departure - called),
            arrival - departure,
            np.where(leaves, freed, departure[following]) - arrival,
            np.append(links["idle_minutes"], 0)[link],
        ]
    )
    begins = np.where(joins, called % WEEK, WEEK)
    cycles = [np.roll(seats, -np.argmin(begins[seats])) for seats in _short_cycles(following.tolist(), link.tolist())]
    cycles.sort(key=lambda seats: (-minutes[seats].sum(), begins[seats[0]]))
    seat = np.concatenate([np.zeros(0, np.int64), *cycles])
    rotation = np.repeat(np.arange(len(cycles)), [len(seats) for seats in cycles])
    row, part = np.nonzero((minutes[seat] > 0) | (np.arange(4) == 1))
    steps = pd.DataFrame({"rotation_id": rotation[row] + 1, "minutes": minutes[seat[row], part]})
    each = steps.groupby("rotation_id")["minutes"]
    end = each.cumsum() + np.array([begins[seats[0]] for seats in cycles], np.int64)[rotation[row]]
    on = (
        moves[["train_id", "start_day", "leg", "from_terminal", "to_terminal"]]
        .take(move[seat[row]])
        .reset_index(drop=True)
    )
    steps = steps.assign(
        step=each.cumcount() + 1,
        activity=pd.Series(ACTIVITIES).take(activity[seat[row], part]).array,
        start_minute=end - steps["minutes"],
        end_minute=end,
        **{name: on[name].mask(part == 3) for name in ("train_id", "start_day", "leg")},
        from_terminal=on["from_terminal"].mask(part > 1, on["to_terminal"]),
        to_terminal=on["to_terminal"].mask(part == 0, on["from_terminal"]),
        week=(end - steps["minutes"]) // WEEK + 1,
    )
    return with_clock(steps, "start_minute", "")


def _short_cycles(following: list[int], link: list[int]) -> Iterator[Ints]:
    """Two units that make the same connection can trade their futures. Within a cycle, that cuts it in two."""
    seen = [False] * len(following)
    for seat in range(len(following)):
        path: list[int] = []
        made_at: dict[int, int] = {}
        while not seen[seat]:
            seen[seat] = True
            path.append(seat)
            if link[seat] in made_at:
                cut = made_at[link[seat]] + 1
                loop, path[cut:] = path[cut:], []
                for passed in loop[:-1]:
                    made_at.pop(link[passed], None)
                yield np.array(loop)
            elif link[seat] >= 0:
                made_at[link[seat]] = len(path) - 1
            seat = following[seat]
        if path:
            yield np.array(path)
