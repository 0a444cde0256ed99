"""Which types can pull which runs and still be serviced in time, whatever the plan."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from locoplan._base.arrays import Bools, Ints
from locoplan._base.errors import NoPlanError
from locoplan._base.listing import first_few
from locoplan._network.building import build_network
from locoplan._network.space_time import Network
from locoplan._rotations.service_limits import ServiceLimits
from locoplan._week.fleet import Fleet
from locoplan._week.week import WeekData

_RUNS_NAMED = 20


def serviceable_fleet(week: WeekData, network: Network) -> Fleet:
    """The fleet, in which no type pulls a leg that is longer than its limit, or from which it can reach no shop.

    Raises NoPlanError if that leaves a run with no consist.
    """
    fleet = week.ruled_fleet
    network = network_with_shops(week, network)
    limits = ServiceLimits.of(week).at(network.place)
    too_long = network.running_minutes > limits.most_running[:, None]
    cut_off = ~_reaches_a_shop(network, limits)[:, network.leg_terminals[0]] & limits.is_limited[:, None]
    cut_off[:, len(week.legs) :] = False
    reasons = {
        "run for longer on one leg than is allowed between services: {}. Raise max_running_minutes.": too_long,
        "cannot reach a service terminal and get back: {}. Add one on their lines to service_terminals.": cut_off,
    }
    faults = [
        f"The units of these runs {reason.format(runs_of(week, legs))}"
        for reason, barred in reasons.items()
        if (legs := _without_consist(fleet, barred)).any()
    ]
    if not faults and (legs := _without_consist(fleet, too_long | cut_off)).any():
        faults = [f"No type that can pull these runs can be serviced in time: {runs_of(week, legs)}."]
    if faults:
        raise NoPlanError("\n  ".join(["No plan keeps the service limits.", *faults]))
    return _without_types(fleet, too_long | cut_off) if (too_long | cut_off).any() else fleet


def network_with_shops(week: WeekData, network: Network, in_use: Iterable[str] = ()) -> Network:
    """The network, also with the depots that are named as shops, or are `in_use`."""
    depots = {*week.shops, *in_use} - {*network.terminals}
    return build_network(week, depots=depots) if depots else network


def long_run_warnings(week: WeekData, network: Network) -> list[str]:
    """A warning, if some runs are so long that no unit of any type may pull all their legs."""
    run = np.cumsum(~network.continues) - 1
    minutes = np.bincount(run, network.running_minutes * (week.ruled_fleet.fewest_units > 0))[run]
    too_long = minutes > ServiceLimits.of(week).most_running.max()
    if not too_long.any():
        return []
    return [
        "These runs are longer than is allowed between services, so other units take over the pulling on the way: "
        f"{runs_of(week, too_long)}."
    ]


def _reaches_a_shop(network: Network, limits: ServiceLimits) -> Bools:
    """By type and terminal, whether trains and light moves lead to one of the type's shops and back."""
    joined = network.transit >= 0
    joined[network.leg_terminals] = True
    _, district = connected_components(csr_array(joined), connection="strong")
    return np.array([np.isin(district, district[shops]) for shops in limits.is_shop])


def _without_types(fleet: Fleet, barred: Bools) -> Fleet:
    """The fleet without the consists that have a type which is barred from the leg. `barred` is by type and leg."""
    return fleet.narrowed(barred, lambda need, types: replace(need, consists=need.consists[need.consists @ types == 0]))


def _without_consist(fleet: Fleet, barred: Bools) -> Bools:
    return _without_types(fleet, barred).lacks_consist


def runs_of(week: WeekData, legs: Bools | Ints) -> str:
    """The runs of those legs, in words."""
    runs = week.duties[["train_id", "start_day"]].iloc[legs].drop_duplicates()
    return first_few([f"{train} on {day}" for train, day in runs.to_numpy().tolist()], _RUNS_NAMED)
