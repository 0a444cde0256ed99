"""The paper's integer programme, as sparse arrays that any solver can load."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from locoplan._arrays import Floats
from locoplan._network.flow import Flow, arc_flows
from locoplan._network.light_arcs import LightArcs
from locoplan._network.limits import UNLIMITED
from locoplan._network.space_time import Network
from locoplan._solving.mip import limit_rows
from locoplan._solving.mip.parts import Columns, Rows, two_terms


@dataclass(frozen=True)
class Model:
    network: Network
    arcs: LightArcs
    columns: Columns
    families: list[Rows]
    cost: Floats
    lower: Floats
    upper: Floats

    def constraints(self) -> tuple[sparse.csc_array, Floats, Floats]:
        """The matrix, and each row's lower and upper limit."""
        upper = np.concatenate([np.ones(family.matrix.shape[0]) * family.limit for family in self.families])
        equal = np.repeat(
            [family.equal for family in self.families], [family.matrix.shape[0] for family in self.families]
        )
        lower = np.where(equal, upper, -np.inf)
        return sparse.vstack([family.matrix for family in self.families], format="csc"), lower, upper

    def row_names(self) -> list[str]:
        return [f"{family.name}_{row}" for family in self.families for row in range(family.matrix.shape[0])]

    def column_names(self) -> list[str]:
        return [f"{name}_{number}" for name, block in vars(self.columns).items() for number in range(len(block))]

    def to_flow(self, values: Floats) -> Flow:
        whole = np.rint(values).astype(np.int64)
        return Flow.of(whole[self.columns.units[self.network.train_arcs]], self.arcs, whole[self.columns.light_units])

    def to_values(self, flow: Flow) -> Floats | None:
        """None if the flow is not a solution of this model."""
        units, places = arc_flows(self.network, flow), self.arcs.find(flow.light.tail, flow.light.head)
        if units is None or (places < 0).any():
            return None
        values, columns, (set_outs, pick_ups) = np.zeros(len(self.cost)), self.columns, self.network.stops
        values[columns.units] = units
        values[columns.light_units[places]] = flow.light_units
        values[columns.light_trains[places]] = flow.light_trains(self.network)
        values[columns.set_out], values[columns.pick_up] = units[set_outs] > 0, units[pick_ups] > 0
        used = self.network.limits.site[self.network.terminal_day[(self.network.terminal_day >= 0) & (units > 0)]]
        values[columns.site_open] = np.isin(limit_rows.sites_in_model(self.network), used)
        return values

    def least_broken(self) -> "Model":
        """The model whose optimum exceeds the limits by as little as possible."""
        families, extra = [], 0
        for family in self.families:
            count = family.matrix.shape[0] if family.elastic else 0
            shared = np.unique(np.arange(count) if family.overflow is None else family.overflow, return_inverse=True)[1]
            families.append((family, extra + shared))
            extra += shared.max(initial=-1) + 1
        widened = []
        for family, column in families:
            excess = sparse.coo_array(
                (-np.ones(len(column)), (np.arange(len(column)), column)), shape=(family.matrix.shape[0], extra)
            )
            widened.append(replace(family, matrix=sparse.hstack([family.matrix, excess])))
        cost, lower, upper = (
            np.append(old, np.full(extra, new))
            for old, new in ((0 * self.cost, 1), (self.lower, 0), (self.upper, np.inf))
        )
        return replace(
            self, network=replace(self.network, constant_cost=0), families=widened, cost=cost, lower=lower, upper=upper
        )


def model_size(network: Network, arcs: LightArcs) -> int:
    """Rows plus columns. For a large model, which it would be slow to build, the limits' rows are not counted."""
    size = len(network.node_kind) + len(network.tail) + 3 * len(arcs) + 5 * int(network.continues.sum())
    return size if size > 100_000 else sum(build_model(network, arcs).constraints()[0].shape)


def build_model(network: Network, arcs: LightArcs) -> Model:
    stops = int(network.continues.sum())
    ends = np.cumsum([len(network.tail), len(arcs), len(arcs), stops, stops, len(limit_rows.sites_in_model(network))])
    columns = Columns(*np.split(np.arange(ends[-1]), ends[:-1]))
    families = [
        flow_conservation(network, arcs, columns),
        set_out_activation(network, columns),
        pick_up_activation(network, columns),
        one_work_event_per_stop(columns),
        light_train_capacity(network, columns),
        limit_rows.daily_event_caps(network, columns),
        limit_rows.site_activation(network, columns),
        limit_rows.site_budget(network, columns),
        limit_rows.parking_capacity(network, arcs, columns),
        limit_rows.fleet_limit(network, arcs, columns),
    ]
    return Model(network, arcs, columns, families, objective(network, arcs, columns), *power_limits(network, columns))


def objective(network: Network, arcs: LightArcs, columns: Columns) -> Floats:
    """Ownership, deadheading, light travel and work events. The network's `constant_cost` completes it."""
    events = [network.fixed_cost[event_arcs] for event_arcs in network.stops]
    return np.concatenate(
        [network.unit_cost, arcs.unit_cost(network), arcs.train_cost(network), *events, 0.0 * columns.site_open]
    )


def power_limits(network: Network, columns: Columns) -> tuple[Floats, Floats]:
    """Each leg has the units that it needs and no more than a train may carry. These are bounds on the columns."""
    lower, upper = np.zeros(columns.count), np.full(columns.count, np.inf)
    lower[columns.units] = network.lower
    upper[columns.units] = np.where(network.upper == UNLIMITED, np.inf, network.upper)
    upper[columns.set_out] = upper[columns.pick_up] = upper[columns.site_open] = 1
    return lower, upper


def flow_conservation(network: Network, arcs: LightArcs, columns: Columns) -> Rows:
    """As many units leave each node as enter it."""
    flows = np.append(columns.units, columns.light_units)
    nodes = np.concatenate([network.head, arcs.head, network.tail, arcs.tail])
    entries = (np.repeat([1.0, -1.0], len(flows)), (nodes, np.tile(flows, 2)))
    return Rows("conservation", sparse.coo_array(entries, shape=(len(network.node_kind), columns.count)), 0, equal=True)


def set_out_activation(network: Network, columns: Columns) -> Rows:
    """Units are set out only where a set-out is paid for."""
    most = network.settings.operations.max_units_per_train
    return Rows("set_out", two_terms(columns, columns.units[network.stops[0]], -most, columns.set_out), 0)


def pick_up_activation(network: Network, columns: Columns) -> Rows:
    """Units are picked up only where a pick-up is paid for."""
    most = network.settings.operations.max_units_per_train
    return Rows("pick_up", two_terms(columns, columns.units[network.stops[1]], -most, columns.pick_up), 0)


def one_work_event_per_stop(columns: Columns) -> Rows:
    """A pick-up or a set-out, not both. The paper says so in its text, though not in its formulation."""
    return Rows("one_event", two_terms(columns, columns.set_out, 1, columns.pick_up), 1)


def light_train_capacity(network: Network, columns: Columns) -> Rows:
    """Enough light trains run on each arc for its units."""
    most = network.settings.operations.max_units_per_light_train
    return Rows("light_capacity", two_terms(columns, columns.light_units, -most, columns.light_trains), 0)
