"""Delays that are drawn from a record of past arrivals."""

import numpy as np
import pandas as pd

from locoplan._base.arrays import Floats, Ints
from locoplan._base.clock import DAY
from locoplan._week.logged_names import calls_by_logged_name

# With this many past arrivals of its own, a train draws on them half of the time, and on all trains' otherwise.
_EVEN_ODDS = 10
# A day of the record stands for a day of the plan if it has this many arrivals, or one for each run.
_ENOUGH_FOR_A_DAY = 10
# However early its train, a leg takes at least this share of its running time.
_QUICKEST = 0.5
_PLACE = ["train_id", "terminal_id"]


class PastDelays:
    """Resamples past arrivals. A run draws one rank, and is as late as the past arrival of that rank at each place.

    A stop with past arrivals of the run's train is an anchor, and so is every run's last. Between anchors, lateness
    changes in step with running time. A run that draws on all trains' arrivals has only its last.
    """

    def __init__(self, legs: pd.DataFrame, past: pd.DataFrame) -> None:
        self._running = (legs["arrival_minute"] - legs["departure_minute"]).to_numpy(np.int64)
        self._run = np.cumsum(legs["leg"].to_numpy() == 1) - 1
        self._first_leg = np.flatnonzero(legs["leg"] == 1)
        last_leg = np.append(self._first_leg[1:], len(legs)) - 1
        elapsed = pd.Series(self._running.clip(1)).groupby(self._run).cumsum().to_numpy()
        self._share_of_run = elapsed / elapsed[last_leg][self._run]
        past = past.sort_values("minutes_late", kind="stable").assign(rank=(np.arange(len(past)) + 0.5) / len(past))
        self._everyone = past["minutes_late"].to_numpy(float)

        own = _own_arrivals(legs, legs.iloc[last_leg], past)
        self._own = np.append(own["minutes_late"].to_numpy(float), 0)
        places = own.reset_index().groupby(_PLACE)["index"].agg(["first", "size"])
        found = legs[["train_id", "to_terminal"]].join(places, on=["train_id", "to_terminal"])
        self._first = found["first"].fillna(len(own)).to_numpy(np.int64)
        self._count = found["size"].fillna(0).to_numpy(np.int64)
        most = np.maximum.reduceat(self._count, self._first_leg)
        self._own_chance = most / (most + _EVEN_ODDS)
        self._between_anchors(elapsed)
        self._days = _RecordDays(legs.iloc[last_leg], past, own) if past["date"].notna().any() else None
        with_own = legs["train_id"].iloc[self._first_leg[most > 0]].nunique()
        by_day = f" on {self._days.count:,} day(s), each taken whole" if self._days else ""
        self.text = (
            f"lateness is drawn from {len(past):,} past arrivals{by_day}; {with_own:,} of the plan's "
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
        rank: Floats = random.random((weeks, len(self._first_leg)))
        own_rank = rank
        takes_own = random.random(rank.shape) < self._own_chance
        if self._days:
            rank, own_rank = self._days.ranks(rank, random)
        at_anchors = self._own[self._first + (own_rank[:, self._run] * self._count).astype(np.int64)]
        own = at_anchors[:, self._before] * self._weight_before + at_anchors[:, self._after] * self._weight_after
        pooled = self._everyone[(rank * len(self._everyone)).astype(np.int64)][:, self._run] * self._share_of_run
        late = np.rint(np.where(takes_own[:, self._run], own, pooled))
        lost = np.diff(late, prepend=0)
        lost[:, self._first_leg] = late[:, self._first_leg]
        return np.asarray(np.maximum(lost, np.ceil((_QUICKEST - 1) * self._running)), np.int32)


def _own_arrivals(legs: pd.DataFrame, last_legs: pd.DataFrame, past: pd.DataFrame) -> pd.DataFrame:
    """The arrivals at each planned train's stops, by train, terminal and lateness, each with its `rank` there."""
    calls = calls_by_logged_name(legs)
    names = calls[["logged_as", "train_id"]].drop_duplicates()
    own = past.astype({"train_id": "str"}).rename(columns={"train_id": "logged_as"}).merge(names)
    # An arrival that names no terminal is taken for one at the train's last.
    ends = last_legs.drop_duplicates("train_id").set_index("train_id")["to_terminal"]
    own["terminal_id"] = own["terminal_id"].astype("str").fillna(own["train_id"].map(ends).astype("str"))
    own = own.merge(calls).sort_values([*_PLACE, "minutes_late"], ignore_index=True)
    at_place = own.groupby(_PLACE)
    return own.assign(rank=(at_place.cumcount() + 0.5) / at_place["rank"].transform("size"))


class _RecordDays:
    """The dated arrivals by day. Each week of a replay takes seven days that follow each other in the record."""

    def __init__(self, last_legs: pd.DataFrame, past: pd.DataFrame, own: pd.DataFrame) -> None:
        dated = past.dropna(subset="date").sort_values("date", kind="stable")
        dates, self._first, self._size = np.unique(dated["date"].to_numpy(str), return_index=True, return_counts=True)
        self.count = len(dates)
        self._ranks = dated["rank"].to_numpy()
        self._day_of_run = last_legs["arrival_minute"].to_numpy(np.int64) // DAY
        # One arrival says little of its day, and arrivals with no date say nothing of theirs.
        enough = min(_ENOUGH_FOR_A_DAY, len(last_legs) / 7)
        self._chance = (self._size / enough).clip(max=1) * len(dated) / len(past)

        # A train's rank on a day is that at its best-recorded stop.
        own = own.assign(known=own.groupby(_PLACE)["rank"].transform("size")).dropna(subset="date")
        own = own.sort_values("known", kind="stable").drop_duplicates(["train_id", "date"], keep="last")
        trains = pd.Index(own["train_id"].unique())
        self._train_of_run = trains.get_indexer(pd.Index(last_legs["train_id"]))  # -1, the last row, if it has none.
        self._own_ranks = np.full((len(trains) + 1, self.count), np.nan)
        days = np.searchsorted(dates, own["date"].to_numpy(str))
        self._own_ranks[trains.get_indexer(pd.Index(own["train_id"])), days] = own["rank"]

    def ranks(self, free: Floats, random: np.random.Generator) -> tuple[Floats, Floats]:
        """By week and run, its rank among all arrivals and among its train's. `free` ones stand where days do not."""
        weeks = len(free)
        calendar = (random.integers(self.count, size=(weeks, 1)) + np.arange(7)).ravel() % self.count
        day = calendar[(7 * np.arange(weeks)[:, None] + self._day_of_run) % len(calendar)]
        of_the_day = self._ranks[self._first[day] + (free * self._size[day]).astype(np.int64)]
        rank = np.where(random.random(free.shape) < self._chance[day], of_the_day, free)
        own = self._own_ranks[self._train_of_run, day]
        return rank, np.where(np.isnan(own), rank, own)
