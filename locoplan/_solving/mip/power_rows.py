"""The constraints on each train: the units that pull it, its length, and the types that join and leave it."""

from dataclasses import dataclass

import numpy as np

from locoplan._base.arrays import Floats, Ints
from locoplan._network.space_time import Network
from locoplan._solving.mip.parts import Columns, Rows, rows_of, sums
from locoplan._week.fleet import Fleet


@dataclass(frozen=True)
class ConsistChoices:
    """Each consist of each leg that has more than one. They are in the order of `Columns.consist`."""

    leg: Ints
    units: Ints  # By type and choice.
    extra_cost: Floats  # Over the leg's cheapest consist.

    @staticmethod
    def of(network: Network, fleet: Fleet) -> "ConsistChoices":
        per_minute = fleet.active_per_minute - network.settings.costs.relocation_per_minute
        legs = [np.zeros(0, np.int64)]
        units = [np.zeros((0, fleet.type_count), np.int64)]
        rates = [np.zeros(0)]
        for consists, of_need in zip(fleet.consists, fleet.legs_by_need, strict=True):
            if len(consists) > 1:
                rate = consists @ per_minute
                legs.append(np.repeat(of_need, len(consists)))
                units.append(np.tile(consists, (len(of_need), 1)))
                rates.append(np.tile(rate - rate.min(), len(of_need)))
        leg = np.concatenate(legs)
        return ConsistChoices(leg, np.concatenate(units).T, np.concatenate(rates) * network.running_minutes[leg])


def units_in_every_consist(fleet: Fleet) -> Ints:
    """By type and leg, the units that it needs whichever consist pulls it."""
    return np.array([consists.min(axis=0) for consists in fleet.consists])[fleet.need_of_leg].T


def consist_rows(choices: ConsistChoices, columns: Columns) -> list[Rows]:
    """A leg with a choice has one consist, whose units are aboard."""
    legs, row = np.unique(choices.leg, return_inverse=True)
    aboard = columns.units[:, legs]
    row_by_type = np.arange(len(aboard))[:, None] * len(legs) + row
    pulling = rows_of(columns, aboard.size, row_by_type, columns.consist, choices.units)
    return [
        Rows("one_consist", rows_of(columns, len(legs), row, columns.consist, 1.0), 1, equal=True),
        Rows("consist_aboard", pulling - sums(columns, aboard.ravel()), 0),
    ]


def train_length(network: Network, columns: Columns) -> Rows:
    """All types together fit on the train. For one type, the column's own bound says so."""
    legs = network.train_arcs if len(columns.units) > 1 else slice(0)
    return Rows("train_length", sums(columns, columns.units[:, legs]), network.upper[legs])


def deadhead_caps(fleet: Fleet, choices: ConsistChoices, columns: Columns) -> Rows:
    """A leg with a choice has no more units beyond its consist than it may. For any other, its length says so."""
    most_idle = np.array([need.most_idle for need in fleet.needs])[fleet.need_of_leg]
    is_capped = (most_idle < fleet.room)[choices.leg]
    legs, row = np.unique(choices.leg[is_capped], return_inverse=True)
    pulling = rows_of(columns, len(legs), row, columns.consist[is_capped], choices.units.sum(axis=0)[is_capped])
    return Rows("deadhead_cap", sums(columns, columns.units[:, legs]) - pulling, most_idle[legs])


def event_activation(network: Network, columns: Columns) -> list[Rows]:
    """Units are set out, or picked up, only where that event is paid for."""
    most = network.settings.operations.max_units_per_train
    set_outs, pick_ups = network.stops
    return [
        Rows("set_out", sums(columns, columns.units[:, set_outs]) - sums(columns, columns.set_out, most), 0),
        Rows("pick_up", sums(columns, columns.units[:, pick_ups]) - sums(columns, columns.pick_up, most), 0),
    ]


def one_way_for_each_type(network: Network, columns: Columns) -> list[Rows]:
    """At a stop, a type is picked up or set out, not both. The paper's text says so; its formulation does not."""
    if not columns.type_boards.size:  # For one type, the events' own columns can say it.
        return [Rows("one_event", sums(columns, np.stack([columns.set_out, columns.pick_up])), 1)]
    most = network.settings.operations.max_units_per_train
    set_outs, pick_ups = network.stops
    boards = sums(columns, columns.type_boards.ravel(), most)
    return [
        Rows("type_boards", sums(columns, columns.units[:, pick_ups].ravel()) - boards, 0),
        Rows("type_alights", sums(columns, columns.units[:, set_outs].ravel()) + boards, most),
    ]
