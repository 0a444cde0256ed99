"""Carry a published plan over to this week's network, as far as it still fits."""

import logging
from pathlib import Path

import numpy as np
import pandas as pd

from locoplan._clock import WEEK
from locoplan._network.flow import Flow
from locoplan._network.light_arcs import LightArcs
from locoplan._network.parking import departure_minutes
from locoplan._network.space_time import Network
from locoplan._week.week import Week

log = logging.getLogger("locoplan")
_RUN_LEG = ["train_id", "start_day", "leg", "from_terminal", "to_terminal"]


def start_from(publication: Path, week: Week, network: Network, arcs: LightArcs) -> Flow | None:
    """None if that plan cannot be read, or shares too few legs with this week to be of use."""
    folder = publication.resolve()
    try:
        assignments = pd.read_parquet(folder / "assignments.parquet", columns=[*_RUN_LEG, "active", "deadhead"])
        moves = pd.read_parquet(
            folder / "light_moves.parquet", columns=["from_terminal", "to_terminal", "departure_minute", "units"]
        )
    except (OSError, ValueError) as error:
        log.warning("Not starting from the plan in %s, which cannot be read: %s", folder, error)
        return None
    known = week.legs[_RUN_LEG].merge(assignments.drop_duplicates(_RUN_LEG), how="left")
    before = (known["active"] + known["deadhead"]).to_numpy(float)
    if np.isnan(before).mean() > 0.5:
        return None
    units = np.clip(np.nan_to_num(before), network.lower[network.train_arcs], network.upper[network.train_arcs])
    log.info("Starting from the plan in %s", folder.name)
    return Flow.of(units.astype(np.int64), arcs, _onto_arcs(moves, network, arcs))


def _onto_arcs(moves: pd.DataFrame, network: Network, arcs: LightArcs) -> np.ndarray:
    """Each move takes the first arc between its terminals that leaves no earlier."""
    terminals, units = pd.Index(network.terminals), np.zeros(len(arcs), np.int64)
    origins, destinations = (terminals.get_indexer(pd.Index(moves[end])) for end in ("from_terminal", "to_terminal"))
    leaves = departure_minutes(network, arcs)
    first_arc = np.searchsorted(arcs.head, network.first_node)
    for origin, destination, minute, count in zip(
        origins, destinations, moves["departure_minute"], moves["units"], strict=True
    ):
        if origin >= 0 and destination >= 0:
            tails = arcs.tail[first_arc[destination] : first_arc[destination + 1]]
            places = np.flatnonzero(network.node_terminal[tails] == origin)
            if len(places):
                units[
                    first_arc[destination]
                    + places[np.argmin((leaves[first_arc[destination] + places] - minute) % WEEK)]
                ] += count
    return units
