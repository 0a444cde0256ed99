"""A week's network, and the light arcs that its plan may use."""

from dataclasses import dataclass

from locoplan._network.building import build_network
from locoplan._network.layer import all_types_together
from locoplan._network.light_arcs import LightArcs, exact_light_arcs
from locoplan._network.mcf_arcs import mcf_light_arcs
from locoplan._network.parking import with_parking_arcs
from locoplan._network.space_time import Network
from locoplan._solving.task import Task
from locoplan._week.week import WeekData


@dataclass(frozen=True)
class Layout:
    """A week's network, and its two sets of light arcs."""

    network: Network
    exact_arcs: LightArcs
    mcf_arcs: LightArcs


def lay_out(week: WeekData) -> Layout:
    """Raises NoPlanError if units cannot get back to where they are needed."""
    network = build_network(week)
    exact_arcs = exact_light_arcs(network)
    layer = all_types_together(network, week.ruled_fleet)
    return Layout(network, exact_arcs, mcf_light_arcs(layer))


def arcs_on_offer(week: WeekData, network: Network, exact: LightArcs, mcf: LightArcs | None = None) -> LightArcs:
    """Those that `solve.light_arcs` asks for. The `mcf` arcs are made if they are wanted and not given."""
    if week.settings.solve.light_arcs == "exact":
        return with_parking_arcs(network, exact)
    return mcf_light_arcs(all_types_together(network, week.ruled_fleet)) if mcf is None else mcf


def task_on(week: WeekData, network: Network | None = None) -> Task:
    """The week as a task with no start, on its own network unless another is given."""
    network = network or build_network(week)
    exact = exact_light_arcs(network)
    return Task(network, week.ruled_fleet, arcs_on_offer(week, network, exact), exact)
