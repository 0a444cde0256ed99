"""Find units for the trains such that every type can get back to where it is needed, without regard to time.

Where light moves join all terminals, any units will do. Elsewhere the types compete for room on the trains between
districts, and that is settled by a small integer programme.
"""

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse.csgraph import connected_components

from locoplan._base.arrays import Bools, Ints
from locoplan._base.bound_wording import COVERED
from locoplan._base.errors import NoPlanError
from locoplan._solving.task import Task

_INFEASIBLE = 2


class Districts:
    """A district is terminals that light moves on the task's arcs join both ways."""

    def __init__(self, task: Task) -> None:
        network = task.network
        self._task = task
        pairs = np.zeros(network.transit.shape, bool)
        pairs[network.node_terminal[task.arcs.tail], network.node_terminal[task.arcs.head]] = True
        self._count, district = connected_components(sparse.csr_array(pairs), connection="strong")
        origin, destination = (district[ends] for ends in network.leg_terminals)
        run = np.cumsum(~network.continues)
        self.legs = np.flatnonzero(np.isin(run, run[origin != destination]))  # Of the runs that leave a district.
        self._on_legs = self._incidence(origin[self.legs], destination[self.legs])
        self._on_light = self._incidence(*np.unique(district[np.argwhere(pairs)], axis=0).reshape(-1, 2).T)

    def balanced_units(self, may_change: Bools, seconds: float) -> Ints | None:
        """By type, units for `legs` that balance, and that differ from the leg before only where they `may_change`.

        None if there are none, or the time ran out. Raises NoPlanError if that proves that there is no plan.
        """
        fleet = self._task.fleet
        network = self._task.network
        legs = self.legs
        by_type = sparse.eye_array(fleet.type_count)
        each_leg = sparse.eye_array(len(legs), format="csr")
        consists = [fleet.consists[need] for need in fleet.need_of_leg[legs]]
        unchanged = np.flatnonzero(network.continues[legs] & ~may_change[legs])
        # Columns: units by leg and type; light units by pair of districts and type; a choice of each leg's consists.
        blocks = [
            ([sparse.kron(self._on_legs, by_type), sparse.kron(self._on_light, by_type), None], 0, 0),
            ([sparse.kron(each_leg, by_type), None, -sparse.block_diag([rows.T for rows in consists])], 0, np.inf),
            ([None, None, sparse.block_diag([np.ones((1, len(rows))) for rows in consists])], 1, 1),
            ([sparse.kron(each_leg, np.ones((1, fleet.type_count))), None, None], 0, network.upper[0]),
            ([sparse.kron(each_leg[unchanged] - each_leg[unchanged - 1], by_type), None, None], 0, 0),
        ]
        matrix = sparse.block_array([row for row, _, _ in blocks], format="csr")
        heights = [next(block for block in row if block is not None).shape[0] for row, _, _ in blocks]
        lower = np.repeat([least for _, least, _ in blocks], heights)
        upper = np.repeat([most for _, _, most in blocks], heights)
        cost = np.zeros(matrix.shape[1])
        unit_columns = len(legs) * fleet.type_count
        cost[:unit_columns] = np.tile(1 + 4 / (1 + fleet.most_owned), len(legs))
        result = milp(
            cost,
            constraints=LinearConstraint(matrix, lower, upper),
            integrality=1,
            bounds=Bounds(0, np.inf),
            options={"time_limit": max(seconds, 0), "mip_rel_gap": 0.2},
        )
        if result.status == _INFEASIBLE and not len(unchanged):
            raise NoPlanError(self._explain())
        return None if result.x is None else np.rint(result.x[:unit_columns]).astype(np.int64).reshape(len(legs), -1).T

    def _incidence(self, start: Ints, end: Ints) -> sparse.csr_array:
        """By district and move: 1 where it ends, and -1 where it starts."""
        each = sparse.eye_array(self._count, format="csc")
        return sparse.csr_array(each[:, end] - each[:, start])

    def _explain(self) -> str:
        exact = self._task.options.light_arcs == "exact"
        remedy = "allow more light travel" if exact else "use --set solve.light_arcs=exact"
        return (
            f"No plan exists {COVERED if exact else 'with the light moves on offer'}. Whichever consists pull the "
            "trains, some type cannot get back to where it is needed: no light move can take it, and the trains have "
            f"too little room. Raise operations.max_units_per_train, or {remedy}."
        )
