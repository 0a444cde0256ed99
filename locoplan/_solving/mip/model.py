"""The paper's integer programme with a flow for each type, as sparse arrays that any solver can load."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from locoplan._base.arrays import UNLIMITED, Floats
from locoplan._network.flow import Flow, cost_flow
from locoplan._network.layer import all_types_together, unit_costs
from locoplan._network.light_arcs import LightArcs
from locoplan._network.space_time import Network
from locoplan._solving.mip import fleet_rows, limit_rows, power_rows
from locoplan._solving.mip.change_rows import change_count, change_rows
from locoplan._solving.mip.parts import Columns, Rows, rows_of, sums
from locoplan._solving.mip.power_rows import ConsistChoices
from locoplan._solving.reference import Reference
from locoplan._week.fleet import Fleet

# A model with more rows and columns than this is not built just to count them.
_QUICK_TO_BUILD = 100_000


@dataclass(frozen=True)
class Model:
    """Minimise cost @ x + constant, for x within `lower` and `upper` that keeps every family of rows."""

    network: Network
    fleet: Fleet
    arcs: LightArcs
    choices: ConsistChoices
    columns: Columns
    families: list[Rows]
    cost: Floats  # Never negative.
    constant: float
    lower: Floats
    upper: Floats
    reference: Reference | None

    def constraints(self) -> tuple[sparse.csc_array, Floats, Floats]:
        """The matrix, and each row's lower and upper limit."""
        counts = [family.matrix.shape[0] for family in self.families]
        upper = np.concatenate([np.ones(family.matrix.shape[0]) * family.limit for family in self.families])
        is_equation = np.repeat([family.equal for family in self.families], counts)
        matrix = sparse.vstack([family.matrix for family in self.families], format="csc")
        return matrix, np.where(is_equation, upper, -np.inf), upper

    def row_names(self) -> list[str]:
        return [f"{family.name}_{row}" for family in self.families for row in range(family.matrix.shape[0])]

    def column_names(self) -> list[str]:
        return [f"{name}_{number}" for name, block in vars(self.columns).items() for number in range(block.size)]

    def to_flow(self, values: Floats) -> Flow:
        """A solution of the model as a flow."""
        counts = np.rint(values).astype(np.int64)
        on_legs = counts[self.columns.units[:, self.network.train_arcs]]
        return Flow.of(on_legs, self.arcs, counts[self.columns.light_units])

    def to_values(self, flow: Flow) -> Floats | None:
        """A flow as a solution of the model, or None if it is no plan on the model's arcs."""
        network = self.network
        columns = self.columns
        costed = cost_flow(network, self.fleet, flow)
        places = self.arcs.find(flow.light.tail, flow.light.head)
        if costed is None or (places < 0).any():
            return None
        values = np.zeros(len(self.cost))
        values[columns.units] = costed.on_arcs
        values[columns.light_units[:, places]] = flow.light_units
        values[columns.light_trains[places]] = flow.light_trains(network)
        values[columns.consist] = (costed.active[:, self.choices.leg] == self.choices.units).all(axis=0)

        set_outs, pick_ups = network.stops
        is_used = costed.on_arcs.sum(axis=0) > 0
        values[columns.set_out] = is_used[set_outs]
        values[columns.pick_up] = is_used[pick_ups]
        values[columns.type_boards] = costed.on_arcs[: len(columns.type_boards), pick_ups] > 0
        sites = network.limits.site[network.terminal_day[(network.terminal_day >= 0) & is_used]]
        values[columns.site_open] = np.isin(limit_rows.sites_in_model(network), sites)

        owning = self.fleet.owning
        owned = owning.owned(costed.working)
        leasable = fleet_rows.leasable_types(owning)
        cheap = fleet_rows.cheaper_to_lease(owning)
        leased = owning.leased(owned)[leasable]
        values[columns.shop_units] = (owned - costed.working)[fleet_rows.types_in_the_shop(owning)]
        values[columns.dearer_units] = leased
        values[columns.dearer_units[cheap]] = (owned[leasable] - leased)[cheap]
        values[columns.leases] = leased[cheap] > 0
        if self.reference and columns.changed.size:
            values[columns.changed] = self.reference.differs(network, flow, self.arcs)
        return values

    def least_broken(self) -> "Model":
        """The model whose optimum exceeds the limits by as little as possible. It has a column for each excess."""
        excess_columns = []
        count = 0
        for family in self.families:
            rows = np.arange(family.matrix.shape[0] if family.elastic else 0)
            _, shared = np.unique(rows if family.overflow is None else family.overflow, return_inverse=True)
            excess_columns.append(count + shared)
            count += shared.max(initial=-1) + 1
        families = []
        for family, column in zip(self.families, excess_columns, strict=True):
            entries = (-np.ones(len(column)), (np.arange(len(column)), column))
            excess = sparse.coo_array(entries, shape=(family.matrix.shape[0], count))
            families.append(replace(family, matrix=sparse.hstack([family.matrix, excess])))
        return replace(
            self,
            families=families,
            cost=np.append(0 * self.cost, np.ones(count)),
            constant=0.0,
            lower=np.append(self.lower, np.zeros(count)),
            upper=np.append(self.upper, np.full(count, np.inf)),
        )


def model_size(network: Network, fleet: Fleet, arcs: LightArcs, reference: Reference | None = None) -> int:
    """Rows plus columns. For a large model, which it would be slow to build, only the flows and events are counted."""
    each_type = len(network.node_role) + len(network.tail) + len(arcs)
    size = fleet.type_count * each_type + 2 * len(arcs) + 5 * int(network.continues.sum())
    return size if size > _QUICK_TO_BUILD else sum(build_model(network, fleet, arcs, reference).constraints()[0].shape)


def build_model(network: Network, fleet: Fleet, arcs: LightArcs, reference: Reference | None = None) -> Model:
    """The model in which light moves may take those arcs, and changes from any `reference` are charged for."""
    types = fleet.type_count
    stops = int(network.continues.sum())
    choices = ConsistChoices.of(network, fleet)
    columns = Columns.numbered(
        units=(types, len(network.tail)),
        light_units=(types, len(arcs)),
        light_trains=(len(arcs),),
        set_out=(stops,),
        pick_up=(stops,),
        site_open=limit_rows.sites_in_model(network).shape,
        consist=choices.leg.shape,
        type_boards=(types if types > 1 else 0, stops),
        shop_units=fleet_rows.types_in_the_shop(fleet.owning).shape,
        dearer_units=fleet_rows.leasable_types(fleet.owning).shape,
        leases=fleet_rows.cheaper_to_lease(fleet.owning).shape,
        changed=(change_count(network, arcs, reference),),
    )
    families = [
        flow_conservation(network, arcs, columns),
        *power_rows.event_activation(network, columns),
        *power_rows.one_way_for_each_type(network, columns),
        *power_rows.consist_rows(choices, columns),
        power_rows.train_length(network, columns),
        power_rows.deadhead_caps(fleet, choices, columns),
        light_train_capacity(network, columns),
        limit_rows.daily_event_caps(network, columns),
        limit_rows.site_activation(network, columns),
        limit_rows.site_budget(network, columns),
        limit_rows.parking_capacity(network, arcs, columns),
        limit_rows.banned_types(network, fleet, arcs, columns),
        limit_rows.light_leaders(network, fleet, arcs, columns),
        *fleet_rows.fleet_rows(network, fleet.owning, arcs, columns),
        *change_rows(network, arcs, reference, columns),
    ]
    cost = objective(network, fleet, arcs, choices, columns)
    cost[columns.changed] = reference.cost_per_change if reference else 0.0
    lower, upper = column_bounds(network, fleet, columns)
    return Model(
        network=network,
        fleet=fleet,
        arcs=arcs,
        choices=choices,
        columns=columns,
        families=families,
        cost=cost,
        constant=all_types_together(network, fleet).constant_cost,
        lower=lower,
        upper=upper,
        reference=reference,
    )


def objective(network: Network, fleet: Fleet, arcs: LightArcs, choices: ConsistChoices, columns: Columns) -> Floats:
    """Ownership, relocation, light trains and work events. The constant has each leg's cheapest consist."""
    cost = np.zeros(columns.count)
    relocation = network.settings.costs.relocation_per_minute * arcs.minutes
    owning = fleet.owning
    rates = fleet_rows.lower_rates(owning)
    for type_, per_week in enumerate(rates.tolist()):
        cost[columns.units[type_]] = unit_costs(network, per_week)
        cost[columns.light_units[type_]] = relocation + per_week * arcs.wraps
    set_outs, pick_ups = network.stops
    cost[columns.light_trains] = arcs.train_cost(network)
    cost[columns.set_out] = network.fixed_cost[set_outs]
    cost[columns.pick_up] = network.fixed_cost[pick_ups]
    cost[columns.consist] = choices.extra_cost
    cost[columns.shop_units] = rates[fleet_rows.types_in_the_shop(owning)]
    cost[columns.dearer_units] = abs(owning.extra_per_week - owning.per_week)[fleet_rows.leasable_types(owning)]
    return cost


def column_bounds(network: Network, fleet: Fleet, columns: Columns) -> tuple[Floats, Floats]:
    """Each leg has the units that it cannot do without, and no more than it may carry. A handover takes them all."""
    lower = np.zeros(columns.count)
    lower[columns.units[:, network.train_arcs]] = power_rows.units_in_every_consist(fleet)
    upper = np.full(columns.count, np.inf)
    upper[columns.units] = np.where(network.upper == UNLIMITED, np.inf, network.upper)
    upper[columns.units[:, network.train_arcs][fleet.barred]] = 0
    upper[columns.units[:, network.alighting_arcs][:, network.feeder[network.fed]]] = 0
    yes_or_no = (
        columns.set_out,
        columns.pick_up,
        columns.site_open,
        columns.consist,
        columns.type_boards,
        columns.leases,
        columns.changed,
    )
    for block in yes_or_no:
        upper[block] = 1
    return lower, upper


def flow_conservation(network: Network, arcs: LightArcs, columns: Columns) -> Rows:
    """As many units of each type leave each node as enter it."""
    flows = np.hstack([columns.units, columns.light_units])
    nodes = len(network.node_role)
    first_row = np.arange(len(flows))[:, None] * nodes
    entering = rows_of(columns, len(flows) * nodes, first_row + np.append(network.head, arcs.head), flows, 1.0)
    leaving = rows_of(columns, len(flows) * nodes, first_row + np.append(network.tail, arcs.tail), flows, 1.0)
    return Rows("conservation", entering - leaving, 0, equal=True)


def light_train_capacity(network: Network, columns: Columns) -> Rows:
    """Enough light trains run on each arc for its units."""
    most = network.settings.operations.max_units_per_light_train
    return Rows("light_capacity", sums(columns, columns.light_units) - sums(columns, columns.light_trains, most), 0)
