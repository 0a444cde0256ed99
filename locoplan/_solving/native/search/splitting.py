"""Share the flow of a merged type among its members, over whole cycles, so that no event or light train is added."""

from collections.abc import Iterator

import numpy as np

from locoplan._base.arrays import Ints
from locoplan._network.flow import Flow
from locoplan._solving.native.events import events_used
from locoplan._solving.native.search.core import Core
from locoplan._solving.native.search.core_building import build_core
from locoplan._solving.task import Task

_ATTEMPTS = 8


def split_types(task: Task, group: Ints, flow: Flow) -> Flow:
    """The flow with the task's own types, within what is available if it can be. `group` has their merged types."""
    core = build_core(task.layer, events_used(task.layer, flow), flow.light)
    units = np.zeros((len(group), len(core.tail)), np.int64)
    for merged, merged_units in enumerate(core.to_units(flow)):
        units[group == merged] = _share(core, merged_units, task.fleet.available[group == merged])
    return core.to_flow(units)


def _share(core: Core, units: Ints, available: Ints) -> Ints:
    """By member and arc. Each cycle, the longest first, goes to the first member that has room for it."""
    if len(available) == 1 or core.wraps @ units <= available.max():
        return np.outer(np.arange(len(available)) == available.argmax(), units)
    attempts = []
    for attempt in range(_ATTEMPTS):
        shares = np.zeros((len(available), len(units)), np.int64)
        room = available.copy()
        cycles = [(int(core.wraps[arcs].sum()), arcs) for arcs in _cycles(core, units, np.random.default_rng(attempt))]
        for weeks, arcs in sorted(cycles, key=lambda cycle: -cycle[0]):
            member = (room >= weeks).argmax() if room.max() >= weeks else room.argmax()
            shares[member, arcs] += 1
            room[member] -= weeks
        if room.min() >= 0 or room.max() <= 0:
            return shares
        attempts.append((room.clip(0).sum(), shares))
    return min(attempts, key=lambda attempt: attempt[0])[1]


def _cycles(core: Core, units: Ints, random: np.random.Generator) -> Iterator[list[int]]:
    """The arcs of simple cycles of one unit each, which add up to the flow."""
    ways_out: list[list[int]] = [[] for _ in range(core.node_count)]
    tail = core.tail.tolist()
    head = core.head.tolist()
    for arc in random.permutation(np.repeat(np.arange(len(units)), units)).tolist():
        ways_out[tail[arc]].append(arc)
    for start in range(core.node_count):
        node = start
        path: list[int] = []
        left_at: dict[int, int] = {}
        while ways_out[node]:
            left_at[node] = len(path)
            path.append(ways_out[node].pop())
            node = head[path[-1]]
            if node in left_at:
                cycle = path[left_at[node] :]
                del path[left_at[node] :]
                for arc in cycle:
                    del left_at[tail[arc]]
                yield cycle
