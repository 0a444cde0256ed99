"""Simpler tasks that stand in for the real one: with look-alike types merged, and with no quota on a single type."""

import itertools
from dataclasses import replace

import numpy as np

from locoplan._base.arrays import UNLIMITED, Ints
from locoplan._network.flow import Flow
from locoplan._solving.native.search.splitting import split_types
from locoplan._solving.task import Bound, Incumbent, Message
from locoplan._week.fleet import Fleet


class StandIn(Incumbent):
    """The best plan for a simpler fleet. Each is offered to the `real` incumbent too, with its own types restored.

    `group` has, for each real type, its type in the simpler fleet.
    """

    def __init__(self, real: Incumbent, fleet: Fleet, group: Ints) -> None:
        self._real = real
        self._group = group
        start = real.task.start and self._merged(real.task.start)
        super().__init__(replace(real.task, fleet=fleet, start=start), self._pass_on, real.budget.part(1))

    @property
    def finished(self) -> bool:
        return self._real.finished

    def prove(self, bound: Bound) -> None:
        """A certificate for this task is none for the real one, so it is dropped."""

    def serves(self) -> bool:
        """Whether the real task has had the full good of this one's best plan. First takes in the real one's."""
        if known := self._real.flow or self._real.closest:
            self.offer(self._merged(known))
        return self._real.cost <= self.cost * (1 + 1e-9)

    def _merged(self, flow: Flow) -> Flow:
        members = np.eye(self._group.max() + 1, dtype=np.int64)[self._group].T
        return Flow(members @ flow.units, flow.light, members @ flow.light_units)

    def _pass_on(self, message: Message) -> None:
        if isinstance(message, Flow):
            self._real.offer(split_types(self._real.task, self._group, message))
        else:
            self._real.send(message)


def stand_ins(best: Incumbent) -> list[StandIn]:
    """Those that the task has, the simplest first."""
    fleet, group = merge_look_alikes(best.task.fleet)
    fleets = [fleet] if fleet.type_count < best.task.fleet.type_count else []
    if fleet.type_count == 1 and fleet.available[0] < UNLIMITED:
        any_number = replace(fleet.owning, available=np.array([UNLIMITED]), extra_per_week=np.array([np.inf]))
        fleets.insert(0, replace(fleet, owning=any_number))
    return [StandIn(best, simpler, group) for simpler in fleets]


def merge_look_alikes(fleet: Fleet) -> tuple[Fleet, Ints]:
    """The fleet with one type for all that differ only in name and number, and each old type's place in it."""
    for kept, merged in itertools.combinations(range(fleet.type_count), 2):
        if simpler := _merged_pair(fleet, kept, merged):
            simplest, group = merge_look_alikes(simpler)
            return simplest, np.insert(group, merged, group[kept])
    return fleet, np.arange(fleet.type_count)


def _merged_pair(fleet: Fleet, kept: int, merged: int) -> Fleet | None:
    """The fleet with those two types made one, or None unless either can take the other's place at the same cost."""
    owning = fleet.owning
    terms = (
        owning.per_week,
        owning.extra_per_week,
        owning.shop_share,
        fleet.active_per_minute,
        fleet.banned,
        fleet.hauls,
    )
    if any(np.any(term[kept] != term[merged]) for term in terms) or owning.extra_per_week[kept] < owning.per_week[kept]:
        return None
    adding = np.delete(np.eye(fleet.type_count, dtype=np.int64), merged, axis=1)
    adding[merged, kept] = 1
    consists = [np.unique(of_need @ adding, axis=0) for of_need in fleet.consists]
    # A consist with n units of the merged type must stand for all n + 1 ways to share them between the two.
    if any((new[:, kept] + 1).sum() != len(old) for new, old in zip(consists, fleet.consists, strict=True)):
        return None
    return replace(
        fleet,
        names=[name for type_, name in enumerate(fleet.names) if type_ != merged],
        owning=replace(owning.without(merged), available=(owning.available @ adding).clip(None, UNLIMITED)),
        active_per_minute=np.delete(fleet.active_per_minute, merged),
        needs=[
            replace(need, consists=rows, barred=np.delete(need.barred, merged))
            for need, rows in zip(fleet.needs, consists, strict=True)
        ],
        banned=np.delete(fleet.banned, merged, axis=0),
        hauls=np.delete(fleet.hauls, merged),
    )
