"""The paper's integer programme, as sparse arrays that any solver can load."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from locoplan._base.arrays import UNLIMITED, Floats
from locoplan._network.flow import Flow, arc_flows
from locoplan._network.layer import Layer
from locoplan._network.light_arcs import LightArcs
from locoplan._solving.mip import limit_rows
from locoplan._solving.mip.parts import Columns, Rows, two_terms


@dataclass(frozen=True)
class Model:
    layer: Layer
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
        return Flow.of(whole[self.columns.units[self.layer.train_arcs]], self.arcs, whole[self.columns.light_units])

    def to_values(self, flow: Flow) -> Floats | None:
        """None if the flow is not a solution of this model."""
        units, places = arc_flows(self.layer, flow), self.arcs.find(flow.light.tail, flow.light.head)
        if units is None or (places < 0).any():
            return None
        units = units.sum(axis=0)
        values, columns, (set_outs, pick_ups) = np.zeros(len(self.cost)), self.columns, self.layer.stops
        values[columns.units] = units
        values[columns.light_units[places]] = flow.total_light_units
        values[columns.light_trains[places]] = flow.light_trains(self.layer)
        values[columns.set_out], values[columns.pick_up] = units[set_outs] > 0, units[pick_ups] > 0
        used = self.layer.limits.site[self.layer.terminal_day[(self.layer.terminal_day >= 0) & (units > 0)]]
        values[columns.site_open] = np.isin(limit_rows.sites_in_model(self.layer), used)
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
            self, layer=replace(self.layer, constant_cost=0), families=widened, cost=cost, lower=lower, upper=upper
        )


def model_size(layer: Layer, arcs: LightArcs) -> int:
    """Rows plus columns. For a large model, which it would be slow to build, the limits' rows are not counted."""
    size = len(layer.node_kind) + len(layer.tail) + 3 * len(arcs) + 5 * int(layer.continues.sum())
    return size if size > 100_000 else sum(build_model(layer, arcs).constraints()[0].shape)


def build_model(layer: Layer, arcs: LightArcs) -> Model:
    stops = int(layer.continues.sum())
    ends = np.cumsum([len(layer.tail), len(arcs), len(arcs), stops, stops, len(limit_rows.sites_in_model(layer))])
    columns = Columns(*np.split(np.arange(ends[-1]), ends[:-1]))
    families = [
        flow_conservation(layer, arcs, columns),
        set_out_activation(layer, columns),
        pick_up_activation(layer, columns),
        one_work_event_per_stop(columns),
        light_train_capacity(layer, columns),
        limit_rows.daily_event_caps(layer, columns),
        limit_rows.site_activation(layer, columns),
        limit_rows.site_budget(layer, columns),
        limit_rows.parking_capacity(layer, arcs, columns),
        limit_rows.fleet_limit(layer, arcs, columns),
    ]
    return Model(layer, arcs, columns, families, objective(layer, arcs, columns), *power_limits(layer, columns))


def objective(layer: Layer, arcs: LightArcs, columns: Columns) -> Floats:
    """Ownership, deadheading, light travel and work events. The network's `constant_cost` completes it."""
    events = [layer.fixed_cost[event_arcs] for event_arcs in layer.stops]
    return np.concatenate(
        [layer.unit_cost, layer.light_unit_cost(arcs), arcs.train_cost(layer), *events, 0.0 * columns.site_open]
    )


def power_limits(layer: Layer, columns: Columns) -> tuple[Floats, Floats]:
    """Each leg has the units that it needs and no more than a train may carry. These are bounds on the columns."""
    lower, upper = np.zeros(columns.count), np.full(columns.count, np.inf)
    lower[columns.units] = layer.lower
    upper[columns.units] = np.where(layer.upper == UNLIMITED, np.inf, layer.upper)
    upper[columns.set_out] = upper[columns.pick_up] = upper[columns.site_open] = 1
    return lower, upper


def flow_conservation(layer: Layer, arcs: LightArcs, columns: Columns) -> Rows:
    """As many units leave each node as enter it."""
    flows = np.append(columns.units, columns.light_units)
    nodes = np.concatenate([layer.head, arcs.head, layer.tail, arcs.tail])
    entries = (np.repeat([1.0, -1.0], len(flows)), (nodes, np.tile(flows, 2)))
    return Rows("conservation", sparse.coo_array(entries, shape=(len(layer.node_kind), columns.count)), 0, equal=True)


def set_out_activation(layer: Layer, columns: Columns) -> Rows:
    """Units are set out only where a set-out is paid for."""
    most = layer.settings.operations.max_units_per_train
    return Rows("set_out", two_terms(columns, columns.units[layer.stops[0]], -most, columns.set_out), 0)


def pick_up_activation(layer: Layer, columns: Columns) -> Rows:
    """Units are picked up only where a pick-up is paid for."""
    most = layer.settings.operations.max_units_per_train
    return Rows("pick_up", two_terms(columns, columns.units[layer.stops[1]], -most, columns.pick_up), 0)


def one_work_event_per_stop(columns: Columns) -> Rows:
    """A pick-up or a set-out, not both. The paper says so in its text, though not in its formulation."""
    return Rows("one_event", two_terms(columns, columns.set_out, 1, columns.pick_up), 1)


def light_train_capacity(layer: Layer, columns: Columns) -> Rows:
    """Enough light trains run on each arc for its units."""
    most = layer.settings.operations.max_units_per_light_train
    return Rows("light_capacity", two_terms(columns, columns.light_units, -most, columns.light_trains), 0)
