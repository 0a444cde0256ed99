"""The light arcs on which a plan without relays can be laid, into one terminal at a time."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from locoplan._base.arrays import Bools, Ints
from locoplan._base.clock import WEEK
from locoplan._verifying.priced_week import Nodes


class Arcs(NamedTuple):
    """The arcs into one terminal. Their ends are numbered as among the prices."""

    destination: str
    tail: Ints
    head: Ints
    running: Ints  # Minutes.
    weeks: Ints  # How often each crosses Monday 00:00.


def arcs_by_destination(nodes: Nodes, transit: pd.DataFrame, is_capped: Bools) -> Iterator[Arcs]:
    """Along the pairs in `transit`. `is_capped` marks the terminals whose parking the proof counts."""
    names = nodes.names
    links = transit.assign(
        origin=names.get_indexer(pd.Index(transit["from_terminal"])),
        destination=names.get_indexer(pd.Index(transit["to_terminal"])),
    )
    for _, inbound in links[(links["origin"] >= 0) & (links["destination"] >= 0)].groupby("destination"):
        destination = inbound["destination"].iloc[0]
        minutes = np.full(len(names), -1)
        minutes[inbound["origin"]] = inbound["minutes"]
        heads = np.flatnonzero((nodes.terminal == destination) & ~nodes.arrives)
        tails = np.flatnonzero(nodes.arrives & (minutes[nodes.terminal] >= 0))
        if not len(heads):
            continue
        counts_parking = is_capped[nodes.terminal[tails]] | is_capped[destination]
        exact = _exact_arcs(nodes, tails[~counts_parking][::-1], heads, minutes)
        tail, head = np.hstack([exact, _arcs_of_every_minute(nodes, tails[counts_parking], heads, minutes)])
        running = minutes[nodes.terminal[tail]]
        weeks = -((nodes.minute[head] - nodes.minute[tail] - running) // WEEK)
        yield Arcs(names[destination], nodes.place[tail], nodes.place[head], running, weeks)


def _exact_arcs(nodes: Nodes, tails: Ints, heads: Ints, minutes: Ints) -> Ints:
    """A row of tails and a row of heads. `tails` run from the last."""
    week, minute = np.divmod(nodes.minute[tails] + minutes[nodes.terminal[tails]], WEEK)
    more, place = np.divmod(np.searchsorted(nodes.minute[heads], minute), len(heads))
    # Of the tails at one terminal that reach the same head, only the one that leaves last before it counts.
    soonest = np.argsort((week + more) * WEEK - nodes.minute[tails], kind="stable")
    pairs = nodes.terminal[tails] * len(heads) + place
    kept = soonest[np.unique(pairs[soonest], return_index=True)[1]]
    return np.array([tails[kept], heads[place[kept]]])


def _arcs_of_every_minute(nodes: Nodes, tails: Ints, heads: Ints, minutes: Ints) -> Ints:
    """For a move that leaves at any minute, the last tail until then and the first head that it reaches.

    That pair can change only at a tail's own minute, or a minute after the last that reaches some head.
    """
    origins = np.unique(nodes.terminal[tails])
    origin = np.append(nodes.terminal[tails], np.repeat(origins, len(heads)))
    too_late = nodes.minute[heads] + 1 - minutes[origins, None]
    leaves = np.append(nodes.minute[tails], too_late) % WEEK
    clock = nodes.terminal[tails] * WEEK + nodes.minute[tails]
    before = np.searchsorted(clock, origin * WEEK + leaves, side="right") - 1
    last_of_week = np.searchsorted(clock, (origin + 1) * WEEK) - 1
    tail = np.where(before >= np.searchsorted(clock, origin * WEEK), before, last_of_week)
    head = np.searchsorted(nodes.minute[heads], (leaves + minutes[origin]) % WEEK) % len(heads)
    tail, head = np.divmod(np.unique(tail * len(heads) + head), len(heads))
    return np.array([tails[tail], heads[head]])
