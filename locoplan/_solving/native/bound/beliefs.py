"""What the prices expect of a good plan. The search takes that as advice."""

from typing import NamedTuple

import numpy as np

from locoplan._base.arrays import Floats, Ints
from locoplan._network.layer import Layer
from locoplan._network.light_arcs import LightArcs
from locoplan._solving.native.bound.links import weigh_arcs
from locoplan._solving.native.bound.listing import listed_bits
from locoplan._solving.native.bound.pieces import Pieces, light_costs


class Beliefs(NamedTuple):
    """How many times the prices expect each arc's fixed cost to be paid, and which units they expect on the trains."""

    events: Floats  # By arc of the network. Only pick-ups and set-outs have such a cost.
    light: Floats  # By light arc of the task.
    aboard: Ints  # By kind and leg.


def expected_events(layer: Layer, pieces: Pieces) -> Floats:
    bits = pieces.event_belief.reshape(layer.ground_count, -1)
    choices = pieces.chains.choices[: layer.ground_count]
    weights = np.exp2(-bits.astype(float).clip(0, 200))
    weights *= np.arange(bits.shape[1]) < choices[:, None]
    weights /= weights.sum(axis=1, keepdims=True)
    used = weights[:, 1:].sum(axis=1)
    uses = np.zeros(len(layer.tail))
    set_outs, pick_ups = layer.stops
    uses[set_outs] = used[layer.head[set_outs]]
    uses[pick_ups] = used[layer.tail[pick_ups]]
    return uses


def expected_light_trains(layer: Layer, pieces: Pieces, arcs: LightArcs, level: Floats, temperature: float) -> Floats:
    costs = light_costs(layer, arcs, level)
    expected = np.zeros((2, len(arcs)), np.float32)
    weigh_arcs(pieces.light_mixes, pieces.links.offer, arcs.tail, arcs.head, costs, 1 / temperature, expected)
    uses, full = expected
    # On a listed arc, the nodes' prices say nothing of a part-filled train.
    place = arcs.find(pieces.listed.node[::2], pieces.listed.node[1::2])
    bits = listed_bits(pieces)[place >= 0]
    chance = np.exp2(bits.min(axis=1, keepdims=True) - bits)
    uses[place[place >= 0]] = chance[:, 1:].sum(axis=1) / chance.sum(axis=1) + full[place[place >= 0]]
    return np.array(uses)
