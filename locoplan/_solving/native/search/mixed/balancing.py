"""Find units for the trains such that every type can get back to where it is needed, without regard to time.

Where light moves join all terminals, any units will do. Elsewhere the types compete for room on the trains between
districts, and that is settled by a small integer programme. So are the runs that a ban or a handover touches.
"""

from typing import Any

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse.csgraph import connected_components

from locoplan._base.arrays import Bools, Ints
from locoplan._base.bound_wording import COVERED
from locoplan._base.errors import NoPlanError
from locoplan._network.type_rules import banned_at
from locoplan._solving.task import Task

_INFEASIBLE = 2

# Rows, with their least and their most. They have a part for each block of columns: units by type and leg; light units
# by type and pair of districts; a choice of each leg's consists.
_Rows = tuple[list[Any], Any, Any]


class Districts:
    """For one type, a district is terminals that its light moves on the task's arcs join both ways."""

    def __init__(self, task: Task) -> None:
        network = task.network
        self._task = task
        self._banned = banned_at(network, task.fleet, network.first_node[:-1])
        pairs = np.zeros(network.transit.shape, bool)
        pairs[network.node_terminal[task.arcs.tail], network.node_terminal[task.arcs.head]] = True
        self._pairs = [
            pairs & np.outer(~banned, ~banned) & (network.link_classes & ~hauls == 0)
            for banned, hauls in zip(self._banned, task.fleet.hauls, strict=True)
        ]
        self._district = np.array([connected_components(own, connection="strong")[1] for own in self._pairs])
        origin, destination = network.leg_terminals
        is_hard = (self._district[:, origin] != self._district[:, destination]).any(axis=0)
        is_hard[np.append(network.fed, network.feeder[network.fed])] = True
        is_hard |= task.fleet.room < network.settings.operations.max_units_per_train
        run = np.cumsum(~network.continues)
        self.legs = np.flatnonzero(np.isin(run, run[is_hard]))

    def balanced_units(self, may_change: Bools, seconds: float, is_last_resort: bool) -> Ints | None:
        """By type, units for `legs` that balance, and that differ from the leg before only where they `may_change`.

        None if there are none, or the time ran out. If there are none and it `is_last_resort`, raises NoPlanError.
        """
        fleet = self._task.fleet
        blocks = [self._balance(), *self._power(), *self._changes(may_change)]
        matrix = sparse.block_array([row for row, _, _ in blocks], format="csr")
        heights = [next(block for block in row if block is not None).shape[0] for row, _, _ in blocks]
        lower, upper = (
            np.concatenate(
                [np.broadcast_to(block[side], height) for block, height in zip(blocks, heights, strict=True)]
            )
            for side in (1, 2)
        )
        unit_columns = len(self.legs) * fleet.type_count
        cost = np.zeros(matrix.shape[1])
        cost[:unit_columns] = np.repeat(1 + 4 / (1 + fleet.most_working), len(self.legs))
        most = np.full(len(cost), np.inf)
        most[np.flatnonzero(fleet.barred[:, self.legs])] = 0
        result = milp(
            cost,
            constraints=LinearConstraint(matrix, lower, upper),
            integrality=1,
            bounds=Bounds(0, most),
            options={"time_limit": max(seconds, 0), "mip_rel_gap": 0.2},
        )
        if result.status == _INFEASIBLE and is_last_resort:
            raise NoPlanError(self._explain())
        return (
            None if result.x is None else np.rint(result.x[:unit_columns]).astype(np.int64).reshape(-1, len(self.legs))
        )

    def _balance(self) -> _Rows:
        """As many units of each type come into each of its districts as leave it."""
        origin, destination = (ends[self.legs] for ends in self._task.network.leg_terminals)
        on_legs = []
        on_light = []
        for district, pairs in zip(self._district, self._pairs, strict=True):
            each = sparse.eye_array(district.max() + 1, format="csc")
            start, end = np.unique(np.vstack([[0, 0], district[np.argwhere(pairs)]]), axis=0).T
            on_legs.append(each[:, district[destination]] - each[:, district[origin]])
            on_light.append(each[:, end] - each[:, start])
        return [sparse.block_diag(on_legs), sparse.block_diag(on_light), None], 0, 0

    def _power(self) -> list[_Rows]:
        """Each leg has one of its consists aboard, and keeps to its caps."""
        fleet = self._task.fleet
        needs = [fleet.needs[need] for need in fleet.need_of_leg[self.legs]]
        choices = sparse.block_diag([np.ones((1, len(need.consists))) for need in needs], format="csr")
        units = np.concatenate([need.consists for need in needs])
        totals = sparse.hstack([sparse.eye_array(len(needs))] * fleet.type_count)
        pulling = [choices @ sparse.diags_array(1.0 * of_type) for of_type in units.T]
        return [
            ([sparse.eye_array(totals.shape[1]), None, -sparse.vstack(pulling)], 0, np.inf),
            ([None, None, choices], 1, 1),
            ([totals, None, None], 0, self._task.network.upper[self.legs]),
            ([totals, None, -sum(pulling)], 0, np.array([need.most_idle for need in needs])),
        ]

    def _changes(self, may_change: Bools) -> list[_Rows]:
        """A type's units change at no stop that has no event or bans it, and fall at no handover."""
        network = self._task.network
        legs = self.legs
        each = sparse.eye_array(len(self._banned) * len(legs), format="csr")
        before = np.searchsorted(legs, network.leg_before[legs])
        is_fixed = network.continues[legs] & (~may_change[legs] | self._banned[:, network.leg_terminals[0][legs]])
        is_fed = np.broadcast_to(np.isin(legs, network.fed), is_fixed.shape)
        rows: list[_Rows] = []
        for marked, most in ((is_fixed, 0), (is_fed, np.inf)):
            type_, leg = np.nonzero(marked)
            rows.append(([each[type_ * len(legs) + leg] - each[type_ * len(legs) + before[leg]], None, None], 0, most))
        return rows

    def _explain(self) -> str:
        exact = self._task.options.light_arcs == "exact"
        remedy = "allow more light travel" if exact else "use --set solve.light_arcs=exact"
        return (
            f"No plan exists {COVERED if exact else 'with the light moves on offer'}. Whichever consists pull the "
            "trains, some type cannot get back to where it is needed: no light move can take it, and the trains have "
            f"too little room. Raise operations.max_units_per_train, relax any caps or power_from, or {remedy}."
        )
