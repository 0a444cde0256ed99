"""The constraints that count changes from a reference. Each charged decision has a column that allows one."""

import numpy as np

from locoplan._network.light_arcs import LightArcs
from locoplan._network.space_time import Network
from locoplan._solving.mip.parts import Columns, Rows, rows_of, sums
from locoplan._solving.reference import Reference


def change_count(network: Network, arcs: LightArcs, reference: Reference | None) -> int:
    """How many decisions are charged for: at the start of a leg, and then on a light arc."""
    if reference is None or not reference.cost_per_change:
        return 0
    return int(reference.known.sum() + reference.is_charged(network, arcs).sum())


def change_rows(network: Network, arcs: LightArcs, reference: Reference | None, columns: Columns) -> list[Rows]:
    """A decision leaves the reference's value only if its column is 1."""
    if reference is None or not columns.changed.size:
        return []
    legs = np.flatnonzero(reference.known)
    charged = np.flatnonzero(reference.is_charged(network, arcs))
    at_legs, on_arcs = np.split(columns.changed, [len(legs)])
    most_aboard = network.settings.operations.max_units_per_train
    most_light = int(network.upper[network.train_arcs].sum())
    if network.is_open:  # There, the largest leg has room for every unit.
        most_light = int(network.upper[network.train_arcs].max())
    earlier = reference.units_on(arcs)[:, charged]
    is_new = ~earlier.any(axis=0)
    new_units = sums(columns, columns.light_units[:, charged[is_new]])
    families = [Rows("new_light", new_units - sums(columns, on_arcs[is_new], most_light), 0)]
    for type_, (units, light_units) in enumerate(zip(columns.units, columns.light_units, strict=True)):
        brought = rows_of(columns, len(legs), np.arange(len(legs)), units[legs - 1], 1.0 * network.continues[legs])
        decisions = {
            "gain": (sums(columns, units[legs]) - brought, reference.gain[type_, legs], at_legs, 2 * most_aboard),
            "light": (
                sums(columns, light_units[charged[~is_new]]),
                earlier[type_, ~is_new],
                on_arcs[~is_new],
                most_light,
            ),
        }
        for name, (value, target, changed, reach) in decisions.items():
            slack = sums(columns, changed, reach)
            families.append(Rows(f"{name}_{type_}_rises", value - slack, target))
            families.append(Rows(f"{name}_{type_}_falls", -value - slack, -target))
    return families
