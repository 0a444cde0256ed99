"""Where and when trains wait for power, which inbound moves they wait for, and how that goes from week to week."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from locoplan._base.arrays import Floats, Ints
from locoplan._base.clock import WEEK
from locoplan._delays.record import NEVER, Record
from locoplan._delays.trials import Holds, Trial

# More minutes than any replay spans, so that a pool and a minute make one number.
_POOL_STEP = 2**33
# A rise counts if it is this share of the earlier week's waiting, and this many standard errors.
_LEAST_RISE = 0.1
_SURE = 2.5
_DYING_OUT = 0.25


@dataclass(frozen=True)
class Waits:
    """The figures are for an average week of a replay.

    `moves` is the timetable's, with the `waits` of a train for power at each leg's start, their `minutes_held`, and
    the `minutes_caused` by the lateness of the units that come off it.
    `weeks` has each week's `held_share`, and for an average run its `minutes_held` and `minutes_late` at its end.
    """

    holds: Holds
    moves: pd.DataFrame
    weeks: pd.DataFrame
    trend: str  # One of TRENDS.


TRENDS = {
    "none": "No train waits for power.",
    "dies_out": "The waiting dies out: the last week has less than a quarter of the worst week's.",
    "levels_off": "The waiting levels off: the last week is not clearly worse than the second.",
    "grows": "The waiting grows from week to week, so a longer replay would look worse still.",
    "unknown": "It takes at least three weeks to tell whether the waiting dies out or grows.",
}


def find_waits(trial: Trial, spares: Ints) -> Waits:
    """Replay the trial with those further spares, by pool."""
    timetable = trial.timetable
    draws = trial.draws
    holds, total = trial.run(spares, _Reader(trial).read)
    by_move, by_week, rise = np.split(total / holds.replays, [3 * len(timetable.moves), len(total) - 2])
    waits, held, caused = by_move.reshape(3, -1) / draws.weeks
    share, minutes, late = by_week.reshape(3, -1)
    weeks = {"week": np.arange(draws.weeks) + 1, "held_share": share, "minutes_held": minutes, "minutes_late": late}
    error = np.sqrt(max(rise[1] - rise[0] ** 2, 0) / max(holds.replays - 1, 1))
    moves = timetable.moves.assign(waits=waits, minutes_held=held, minutes_caused=caused)
    return Waits(holds, moves, pd.DataFrame(weeks), _trend(minutes, rise[0] - _SURE * error))


def by_terminal(moves: pd.DataFrame) -> pd.DataFrame:
    """The waits and their minutes in an average week, at the terminals that have any, the worst first."""
    places = moves.groupby(moves["from_terminal"].rename("terminal_id"))[["waits", "minutes_held"]].sum()
    return places[places["waits"] > 0].sort_values("minutes_held", ascending=False, kind="stable").reset_index()


def by_inbound(moves: pd.DataFrame) -> pd.DataFrame:
    """The minutes of waiting that each train, or light move, causes at each terminal in an average week."""
    inbound = moves.assign(
        terminal_id=moves["to_terminal"], from_terminal=moves["from_terminal"].where(moves["kind"] == "light")
    )
    causes = inbound.groupby(["kind", "train_id", "from_terminal", "terminal_id"], dropna=False)["minutes_caused"].sum()
    return causes[causes > 1e-6].sort_values(ascending=False, kind="stable").reset_index()


def _trend(minutes_by_week: Floats, sure_rise: float) -> str:
    """The first week starts on time, so it is the second that the last is compared with."""
    if not minutes_by_week.any():
        return "none"
    if minutes_by_week[-1] < _DYING_OUT * minutes_by_week.max():
        return "dies_out"
    if len(minutes_by_week) < 3:
        return "unknown"
    return "grows" if sure_rise > 0 and minutes_by_week[-1] > (1 + _LEAST_RISE) * minutes_by_week[1] else "levels_off"


class _Reader:
    """Turns a replay's record into one row of figures: three by move, three by week, and two on their rise."""

    def __init__(self, trial: Trial) -> None:
        self._trial = trial
        self._journeys = journeys = trial.timetable.journeys
        self._asking, self._first_request = np.unique(journeys.requests.move, return_index=True)
        self._week_starts = WEEK * np.arange(trial.draws.weeks)[:, None]

    def read(self, record: Record) -> Floats:
        journeys = self._journeys
        runs = self._trial.timetable.run_count
        # A train that asks for several types waits for the last of them.
        waited = np.zeros(record.late_asking.shape, np.int64)
        if len(self._asking):
            waited[:, self._asking] = np.maximum.reduceat(record.waited, self._first_request, axis=1)
        waited *= (waited < NEVER) & (journeys.leg >= 0)
        late = record.late_arriving[:, journeys.first_move[1 : runs + 1] - 1]
        arrived = late < NEVER
        minutes = record.held[:, :runs].mean(axis=1)
        rise = minutes[-1] - minutes[min(1, len(minutes) - 1)]
        by_move = [np.count_nonzero(waited, axis=0), waited.sum(axis=0), self._causes(record, waited)]
        lateness = (late * arrived).sum(axis=1, dtype=float) / arrived.sum(axis=1).clip(1)
        by_week = [self._trial.has_waited(record).mean(axis=1), minutes, lateness]
        return np.concatenate([*by_move, *by_week, [rise, rise**2]])

    def _causes(self, record: Record, waited: Ints) -> Floats:
        """By move. Each wait is shared among the units that were overdue at its pool when it began."""
        journeys = self._journeys
        requests = journeys.requests
        releases = journeys.releases
        week, request = np.nonzero((record.waited == waited[:, requests.move]) & (record.waited > 0))
        move = requests.move[request]
        began = week * WEEK + journeys.called[move] + record.late_asking[week, move].clip(0)
        moments = requests.pool[request] * _POOL_STEP + began
        order = np.argsort(moments)
        _, wait, ties = np.unique(week * len(journeys.leg) + move, return_inverse=True, return_counts=True)
        minutes = (record.waited[week, request] / ties[wait])[order]

        due = (releases.pool * _POOL_STEP + self._week_starts + journeys.freed[releases.move]).ravel()
        came = due + record.late_arriving[:, releases.move].clip(0).ravel()
        first, end = np.searchsorted(moments[order], [due, came])
        units = np.tile(releases.units, len(waited))
        places = len(order) + 1
        overdue = np.cumsum(np.bincount(first, units, places) - np.bincount(end, units, places))[:-1]
        blame = np.append(0, np.cumsum(minutes / overdue.clip(1)))
        caused = units * (blame[end] - blame[first])
        return np.bincount(np.tile(releases.move, len(waited)), caused, len(journeys.leg)).astype(float)
