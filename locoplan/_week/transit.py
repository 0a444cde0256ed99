"""The quickest paths for light trains, and the classes of the links on them."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from locoplan._base.arrays import Ints

NO_PATH = -1
MOST_LINK_CLASSES = 62
# A link with a class counts as this much slower, so that of two paths that tie, the one with fewer such is taken.
_TIE_BREAK = 2.0**-20


class Paths(NamedTuple):
    """By origin and destination, the `minutes`, or NO_PATH, and the `classes`: bit k stands for `class_names[k]`."""

    minutes: Ints
    classes: Ints
    class_names: list[str]

    def named(self, classes: int) -> str | None:
        """Those bits as in `a|b`."""
        return "|".join(name for bit, name in enumerate(self.class_names) if classes >> bit & 1) or None


def quickest_paths(links: pd.DataFrame, places: list[str]) -> Paths:
    """Between those terminals, by way of any."""
    names = pd.Index(list(dict.fromkeys([*places, *links["from_terminal"], *links["to_terminal"]])))
    ends = tuple(names.get_indexer(pd.Index(links[end])) for end in ("from_terminal", "to_terminal"))
    stated = links["power_class"].astype("str")
    number, _ = pd.factorize(stated.str.casefold(), sort=True)
    class_names = stated[number >= 0].groupby(number[number >= 0]).first().tolist()
    # Built from coordinates, a sparse matrix keeps its zeros, which the search reads as links that take no time.
    weights = links["minutes"].to_numpy(float) + _TIE_BREAK * (number >= 0)
    graph = csr_array((weights, ends), shape=(len(names), len(names)))
    minutes, before = dijkstra(graph, indices=range(len(places)), return_predecessors=True)
    minutes = np.where(np.isfinite(minutes), np.floor(minutes), NO_PATH).astype(np.int64)[:, : len(places)]
    if not class_names:
        return Paths(minutes, np.zeros(minutes.shape, np.int8), [])
    of_link = csr_array((np.where(number >= 0, 1 << number.clip(0), 0), ends), shape=graph.shape)
    return Paths(minutes, _along_paths(of_link, before)[:, : len(places)], class_names)


def _along_paths(of_link: csr_array, before: Ints) -> Ints:
    """The bits of all links on each path, given its last terminal but one. Each round looks twice as far back."""
    here = np.broadcast_to(np.arange(before.shape[1]), before.shape)
    before = np.where(before < 0, here, before)
    bits = np.asarray(of_link[before.ravel(), here.ravel()]).reshape(before.shape)
    for _ in range(before.shape[1].bit_length()):
        bits = bits | np.take_along_axis(bits, before, axis=1)
        before = np.take_along_axis(before, before, axis=1)
    return bits


def with_depots(stations: pd.DataFrame, links: pd.DataFrame) -> pd.DataFrame:
    """The stations, and those that only the transit times name, each as a terminal of its own."""
    unlisted = sorted({*links["from_terminal"].dropna()} - {*stations["station_id"], *stations["terminal_id"]})
    if not unlisted:
        return stations
    added = pd.DataFrame({"station_id": unlisted, "terminal_id": unlisted}, dtype="str")
    return pd.concat([stations, added]).sort_values("station_id", ignore_index=True)
