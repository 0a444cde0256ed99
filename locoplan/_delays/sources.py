"""Where delays come from. Each source gives the minutes that every leg loses, by week and row of `assignments`."""

from dataclasses import dataclass
from enum import IntEnum
from typing import Protocol

import numpy as np
import pandas as pd

from locoplan._base.arrays import Floats, Ints
from locoplan._settings.declarations import Delays

HOW_TO_GIVE_DELAYS = (
    "Give --set delays.mean_share=0.1 for random ones, --delays FILE for known ones, "
    "or --arrivals FILE to draw on past arrivals."
)
# With this many past arrivals of its own, a train draws on them half of the time, and on all trains' otherwise.
_EVEN_ODDS = 10
# However early its train, a leg takes at least this share of its running time.
_QUICKEST = 0.5


class Purpose(IntEnum):
    """What draws are for. Each purpose has random numbers of its own, so no choice has seen those that measure it."""

    MEASURING = 0
    CHOOSING = 1
    SIZING = 2


class Source(Protocol):
    """Delays for any number of replays. `text` says what they are, for a reader."""

    @property
    def text(self) -> str: ...

    def lost(self, weeks: int, random: np.random.Generator) -> Ints: ...


@dataclass(frozen=True)
class GivenDelays:
    """The same delays in every replay."""

    minutes: Ints
    text: str

    def lost(self, weeks: int, random: np.random.Generator) -> Ints:
        return self.minutes


@dataclass(frozen=True)
class ExponentialDelays:
    """Each leg loses an exponential time, whose mean is a share of its running time."""

    running_minutes: Ints
    mean_share: float

    @property
    def text(self) -> str:
        return f"each leg loses a random time, on average {100 * self.mean_share:g}% of its running time"

    def lost(self, weeks: int, random: np.random.Generator) -> Ints:
        draws = random.standard_exponential((weeks, len(self.running_minutes)), np.float32)
        draws *= (self.mean_share * self.running_minutes).astype(np.float32)
        return np.rint(draws, out=draws).astype(np.int32)


class PastDelays:
    """Resamples past arrivals. A run draws one rank, and is as late as the past arrival of that rank at each place.

    A stop with past arrivals of the run's train is an anchor, and so is every run's last. Between anchors, lateness
    changes in step with running time. A run that draws on all trains' arrivals has only its last.
    """

    def __init__(self, legs: pd.DataFrame, past: pd.DataFrame) -> None:
        self._running = running_minutes(legs)
        self._run = np.cumsum(legs["leg"].to_numpy() == 1) - 1
        self._first_leg = np.flatnonzero(legs["leg"] == 1)
        last_leg = np.append(self._first_leg[1:], len(legs)) - 1
        elapsed = pd.Series(self._running.clip(1)).groupby(self._run).cumsum().to_numpy()
        self._share_of_run = elapsed / elapsed[last_leg][self._run]
        self._everyone = np.sort(past["minutes_late"].to_numpy(float))

        # An arrival that names no terminal is taken for one at the train's last.
        ends = legs.iloc[last_leg].drop_duplicates("train_id").set_index("train_id")["to_terminal"]
        own = past.assign(terminal_id=past["terminal_id"].fillna(past["train_id"].map(ends).astype("str")))
        own = own.dropna().sort_values(["train_id", "terminal_id", "minutes_late"], ignore_index=True)
        self._own = np.append(own["minutes_late"].to_numpy(float), 0)
        places = own.reset_index().groupby(["train_id", "terminal_id"])["index"].agg(["first", "size"])
        found = legs[["train_id", "to_terminal"]].join(places, on=["train_id", "to_terminal"])
        self._first = found["first"].fillna(len(own)).to_numpy(np.int64)
        self._count = found["size"].fillna(0).to_numpy(np.int64)
        most = np.maximum.reduceat(self._count, self._first_leg)
        self._own_chance = most / (most + _EVEN_ODDS)
        self._between_anchors(elapsed)
        with_own = legs["train_id"].iloc[self._first_leg[most > 0]].nunique()
        self.text = (
            f"lateness is drawn from {len(past):,} past arrivals; {with_own:,} of the plan's "
            f"{legs['train_id'].nunique():,} trains have some of their own, and the others draw on all"
        )

    def _between_anchors(self, elapsed: Ints) -> None:
        """For each leg, the anchors at or around its end, and the weight of each. Beyond the last, lateness stays."""
        anchors = pd.Series(np.arange(len(elapsed))).where(self._count > 0).groupby(self._run)
        before = anchors.ffill().fillna(-1).to_numpy(np.int64)
        after = anchors.bfill().fillna(-1).to_numpy(np.int64)
        start = np.where(before >= 0, elapsed[before], 0)
        self._before = before
        self._after = after
        self._weight_after = np.where(after > before, (elapsed - start) / (elapsed[after] - start).clip(1), 0)
        self._weight_before = np.where(before >= 0, 1 - self._weight_after, 0)

    def lost(self, weeks: int, random: np.random.Generator) -> Ints:
        rank = random.random((weeks, len(self._first_leg)))
        takes_own = random.random(rank.shape) < self._own_chance
        at_anchors = self._own[self._first + (rank[:, self._run] * self._count).astype(np.int64)]
        own = at_anchors[:, self._before] * self._weight_before + at_anchors[:, self._after] * self._weight_after
        pooled = self._everyone[(rank * len(self._everyone)).astype(np.int64)][:, self._run] * self._share_of_run
        late = np.rint(np.where(takes_own[:, self._run], own, pooled))
        lost = np.diff(late, prepend=0)
        lost[:, self._first_leg] = late[:, self._first_leg]
        return np.asarray(np.maximum(lost, np.ceil((_QUICKEST - 1) * self._running)), np.int32)


def running_minutes(legs: pd.DataFrame) -> Ints:
    return (legs["arrival_minute"] - legs["departure_minute"]).to_numpy(np.int64)


def drawn_source(legs: pd.DataFrame, settings: Delays, past: pd.DataFrame) -> Source | None:
    """The source that the settings give, or else the past arrivals, if there are any."""
    if settings.mean_share is not None:
        return ExponentialDelays(running_minutes(legs), settings.mean_share)
    return PastDelays(legs, past) if len(past) else None


def random_for(seed: int, purpose: Purpose, replay: int) -> np.random.Generator:
    """A replay's own random numbers, so that the result depends neither on the threads nor on the other replays."""
    return np.random.default_rng([seed, purpose, replay])


def lateness_on_arrival(legs: pd.DataFrame, source: Source, weeks: int, seed: int) -> Floats:
    """By week and leg, how late the train arrives if it never waits for power."""
    lost = np.cumsum(source.lost(weeks, random_for(seed, Purpose.CHOOSING, 0)), axis=1, dtype=np.int64)
    begins = np.maximum.accumulate(np.where(legs["leg"] == 1, np.arange(len(legs)), 0))
    return np.asarray(lost - np.pad(lost, ((0, 0), (1, 0)))[:, begins])
