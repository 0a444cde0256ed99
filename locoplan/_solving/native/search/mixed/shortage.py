"""Prove, where a count can, that there are too few locomotives of some types."""

import contextlib
import itertools
from dataclasses import replace

import numpy as np

from locoplan._base.arrays import UNLIMITED, Ints
from locoplan._base.bound_wording import COVERED
from locoplan._base.errors import NoPlanError
from locoplan._network.flow import cost_flow
from locoplan._network.min_cost_flow import Unbalanced
from locoplan._network.peaks import Peaks
from locoplan._solving.native.search.pricing_in import price_in
from locoplan._solving.task import Incumbent, Task
from locoplan._week.fleet import Fleet

# The groups of types that are counted have no more legs between them than this, unless there is only one.
_MOST_LEGS_COUNTED = 30_000
_PRICING_ROUNDS = 40


def refuse_if_short(best: Incumbent) -> None:
    """Raises NoPlanError if the legs that cannot do without some group of types take more of them than there may be."""
    task = best.task
    fleet = task.fleet
    costed = best.closest and cost_flow(task.network, fleet, best.closest)
    if not costed:
        return
    if costed.working.sum() > task.network.limits.max_working:
        refuse_if_over_the_fleet(task, fewest_owned(best, list(range(fleet.type_count))))
    suspects = [types for types in _limited_groups(fleet) if costed.working[types].sum() > fleet.available[types].sum()]
    minutes = task.network.running_minutes
    suspects.sort(key=lambda types: -(_fewest_of(fleet, types) @ minutes) / (fleet.available[types].sum() + 1e-9))
    shortages = []
    for types in suspects[: max(_MOST_LEGS_COUNTED // task.network.leg_count, 1)]:
        if not best.finished:
            shortages.append((fewest_owned(best, types) - int(fleet.available[types].sum()), types))
    short, types = max(shortages, key=lambda shortage: (shortage[0], -len(shortage[1])), default=(0, []))
    if short > 0:
        available = int(fleet.available[types].sum())
        names = " or ".join(fleet.names[type_] for type_ in types)
        sort = "working locomotives" if fleet.owning.shop_share[types].any() else "locomotives"
        raise _too_few(available + short, f"{sort} of type {names}", "the column available", available)


def refuse_if_over_the_fleet(task: Task, working: int) -> None:
    """Raises NoPlanError if that many units, which are proven to be needed, take more than limits.max_fleet."""
    limits = task.network.limits
    if working > limits.max_working:
        owned = int(task.fleet.owning.owned(np.array(working)).min())
        peaks = Peaks.of(task.network, task.fleet)
        parts = [
            (peaks.busy - peaks.pulling, "turn times, stops and outages"),
            (working - peaks.busy, "getting units to where they are needed"),
            (owned - working, "the shop"),
        ]
        added = "".join(f"; {count:,} more for {what}" for count, what in parts if count > 0)
        reason = f" That is {peaks.pulling:,} that pull at once on {peaks.pulling_at}{added}."
        raise _too_few(owned, "locomotives", "limits.max_fleet", limits.max_fleet, reason)


def _too_few(needed: int, what: str, setting: str, allowed: int, reason: str = "") -> NoPlanError:
    """The error for a proven shortage."""
    return NoPlanError(
        f"No plan exists {COVERED}. The schedule takes at least {needed:,} {what}, where {setting} "
        f"allows {allowed:,}: {needed - allowed:,} over.{reason}"
    )


def _limited_groups(fleet: Fleet) -> list[list[int]]:
    """The groups of limited types that some leg cannot do without, and in which every type matters."""
    limited = np.flatnonzero(fleet.most_working < UNLIMITED).tolist()
    groups = []
    known = {np.zeros_like(fleet.need_of_leg).tobytes()}
    for size in range(1, len(limited) + 1):
        for types in map(list, itertools.combinations(limited, size)):
            if (needs := _fewest_of(fleet, types).tobytes()) not in known:
                groups.append(types)
                known.add(needs)
    return groups


def _fewest_of(fleet: Fleet, types: list[int]) -> Ints:
    """For each leg, the fewest units of those types in any of its consists."""
    return np.array([consists[:, types].sum(axis=1).min() for consists in fleet.consists], np.int64)[fleet.need_of_leg]


def fewest_owned(best: Incumbent, types: list[int], chosen: Ints | None = None) -> int:
    """The fewest locomotives of those types that can bring each leg what it must have of them, or 0 if not proven.

    It starts with the `chosen` ones of the exact arcs.
    """
    layer = best.task.layer.counting_only_the_fleet().without_parking()
    lower = np.zeros_like(layer.lower)
    fleet = best.task.fleet
    lower[layer.train_arcs] = _fewest_of(fleet, types)
    # One of these types may be swapped for another, so the units that a leg needs do not have to stay aboard.
    upper = np.where(layer.terminal_day >= 0, 2 * layer.upper, layer.upper)
    room = [min(need.room, need.consists[:, types].sum(axis=1).max() + need.most_idle) for need in fleet.needs]
    upper[layer.train_arcs] = np.array(room)[fleet.need_of_leg]
    with contextlib.suppress(Unbalanced):
        relaxed = price_in(replace(layer, lower=lower, upper=upper), best, _PRICING_ROUNDS, chosen)
        return int(relaxed.circulation.core.wraps @ relaxed.units) * relaxed.optimal
    return 0
