"""The light arcs that a certificate proves useless: no plan that uses one costs less than a known plan."""

import numpy as np

from locoplan._base.arrays import Bools
from locoplan._solving.native.bound.certificate import WholeCosts
from locoplan._solving.native.bound.kinds import Kinds
from locoplan._solving.native.bound.mixes import Mixes
from locoplan._solving.task import NEVER, Bound, Task

# The costs are compared as floats, so an arc must lose by more than this part of the known cost.
_MARGIN = 1e-9


def useless_arcs(task: Task, bound: Bound, known_cost: float) -> Bools:
    """Among the task's arcs, which must be the exact ones.

    The bound counts 0 for the light trains that pay their nodes' prices. A plan with such a train therefore costs at
    least the bound, and what the train costs beyond those prices. Listed arcs are never ruled out.
    """
    certificate = bound.certificate
    assert certificate is not None
    assert task.arcs_are_exact
    arcs = task.exact_arcs
    if types := certificate.types:
        costs = WholeCosts.by_kind(
            task, certificate.fleet_price, Kinds(task.fleet, types.kind_of_type), types.ownership
        )
    else:
        costs = WholeCosts.of(task, certificate.fleet_price)
    mixes = Mixes(len(certificate.worth), certificate.light.shape[2])
    paid = np.zeros((task.network.ground_count, len(mixes)))
    for members, light in zip(certificate.members, certificate.light, strict=True):
        paid += np.pad(light, ((0, 0), (1, 0)))[:, mixes.units @ members]
    cheapest_unit = (costs.light_unit + certificate.worth[:, arcs.tail] - certificate.worth[:, arcs.head]).min(axis=0)
    unpaid = np.full(len(arcs), float(NEVER))
    for size in range(1, mixes.most + 1):
        most_paid = paid[:, mixes.size == size].max(axis=1)
        unpaid = np.minimum(
            unpaid, costs.light_fixed + size * cheapest_unit - most_paid[arcs.tail] - most_paid[arcs.head]
        )
    useless = bound.value + unpaid / certificate.scale > known_cost * (1 + _MARGIN)
    if certificate.listed:
        useless[arcs.find(certificate.listed.node[::2], certificate.listed.node[1::2])] = False
    return np.asarray(useless)
