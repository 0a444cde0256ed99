"""What the compiled sweeps know of the chains.

A chain counts the stock of some types at one terminal. With several groups of types, each group has its own copy of
the terminals and their ground nodes, numbered one group after another.
"""

from typing import NamedTuple

import numpy as np

from locoplan._base.arrays import Bools, Floats, Ints
from locoplan._base.compiled import kernel
from locoplan._network.layer import Layer
from locoplan._network.light_arcs import LightArcs

# Where a terminal can park no more than this, its chains tell every stock apart, so a unit may gain worth by waiting.
TIGHT_ROOM = 64


class Shape(NamedTuple):
    """The most units on a train and on a light train, and the padded lengths of a node's rows of prices."""

    most: int
    most_light: int
    row: int
    light_row: int


class Chains(NamedTuple):
    """The chains' nodes. At each, `low` to `low + choices - 1` units can join the stock (`sign` 1) or leave it (-1)."""

    first: Ints  # The first node of each chain, and one more for the end.
    sign: Ints
    low: Ints
    choices: Ints
    has_arcs: Bools  # Whether a light train can leave or reach the node.
    hold: Floats  # The cost of each unit that is kept until the next node.
    room: Ints  # The most units that can be kept until then.


class ChainPrices(NamedTuple):
    """What a chain pays at each node, in bits: `event` by the units of its train, and `light` by a light train's.

    `bulk` is what one more of very many units would be worth there. A speed is a price's last change.
    """

    event: Floats
    light: Floats
    bulk: Floats
    light_trains: Ints  # The most that the node has any use for.
    event_speed: Floats
    light_speed: Floats

    @staticmethod
    def starting_at(event: Floats, light: Floats) -> "ChainPrices":
        """From a row for each node."""
        return ChainPrices(
            event=event.astype(np.float32).ravel(),
            light=light.astype(np.float32).ravel(),
            bulk=np.zeros(len(event), np.float32),
            light_trains=np.ones(len(event), np.int64),
            event_speed=np.zeros(event.size, np.float32),
            light_speed=np.zeros(light.size, np.float32),
        )


class Pass(NamedTuple):
    """How one pass along the chains is made."""

    direction: int  # 1 or -1. Passes must alternate, as each reads the messages that the last one left.
    coldness: float  # One over the temperature.
    cooled: float  # The last pass's temperature over this one's.
    moves_prices: bool
    is_whole: bool  # It takes every step, and not only those that are open.
    reviews_arcs: bool  # Look at every light arc, and choose each node's candidates anew.
    negligible: float  # Bits beyond which one more light train at a node is not worth considering.
    sure: float  # Bits beyond which a choice is ruled out so surely that two sides need not agree on how surely.
    momentum: float  # A price moves by this part of its last move too, if that went the same way.
    span: int  # Of a row of `work`: enough for a message with FAR values on both sides.


def arcs_at_nodes(layer: Layer, arcs: LightArcs) -> tuple[Ints, Ints, Ints]:
    """Each light arc under both its ends: where each ground node's arcs start, the arcs, and their other ends."""
    count = np.bincount(arcs.tail, minlength=layer.ground_count) + np.bincount(arcs.head, minlength=layer.ground_count)
    first = np.append(0, np.cumsum(count))
    arc, other = np.zeros(first[-1], np.int32), np.zeros(first[-1], np.int32)
    _file_arcs(arcs.tail, arcs.head, first[:-1].copy(), arc, other)
    return first, arc, other


@kernel
def _file_arcs(tail: Ints, head: Ints, place: Ints, arc: Ints, other: Ints) -> None:
    """`place` starts as the first place of each node's arcs."""
    for number in range(len(tail)):
        for own, far in ((tail[number], head[number]), (head[number], tail[number])):
            arc[place[own]] = number
            other[place[own]] = far
            place[own] += 1
