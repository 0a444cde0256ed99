"""A service is what a railway means by "the same train", though each of its runs may have an id of its own."""

from collections import Counter, defaultdict
from collections.abc import Hashable

import pandas as pd
from scipy.cluster.hierarchy import DisjointSet

from locoplan._base.clock import DAY


def services(legs: pd.DataFrame) -> dict[str, str]:
    """For each train id, the first id of its service: the trains with a run of the same places, times and class.

    Two such runs on one day are of two services. A run's legs stand in order.
    """
    courses: dict[tuple[str, int], list[Hashable]] = defaultdict(list)
    days = legs.groupby(["train_id", "start_day"])["departure_minute"].transform("first") // DAY
    stated = legs[["train_id", "from_terminal", "to_terminal"]].assign(
        power_class=legs["power_class"].astype("str").fillna("").str.casefold(),
        leaves=legs["departure_minute"] - days * DAY,
        arrives=legs["arrival_minute"] - days * DAY,
        day=days % 7,
    )
    for train, *leg, day in stated.to_numpy().tolist():
        courses[train, day].append(tuple(leg))
    trains = DisjointSet(sorted({train for train, _ in courses}))
    on_its_day = Counter[Hashable]()
    first_with: dict[Hashable, str] = {}
    for (train, day), course in sorted(courses.items(), key=lambda run: run[0]):
        on_its_day[*course, day] += 1
        trains.merge(train, first_with.setdefault((*course, on_its_day[*course, day]), train))
    return {train: min(service) for service in trains.subsets() for train in service}
