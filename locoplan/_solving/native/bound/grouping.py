"""Choose the kinds that the bound tells apart, and the groups of kinds whose stock it counts."""

import itertools
import math

import numpy as np

from locoplan._base.arrays import Floats, Ints
from locoplan._solving.native.bound.kinds import Kinds
from locoplan._solving.native.parameters import SWEEPING
from locoplan._solving.task import Task

# Work, in seconds of one core: for a chain at a node, for a group and a mix there, for one way to split a mix in two,
# and for a light arc.
_CHAIN_WORK = 3e-6
_MIX_WORK = 2e-9
_SPLIT_WORK = 1.5e-10
_ARC_WORK = 2e-7


def choose_kinds(task: Task, work: float) -> Kinds:
    """Join the types that pull the same legs at the same running cost, and then the most alike, until that much
    `work`, in seconds of one core, is enough for the sweeps."""
    difference = _differences(task)
    kinds = [[number] for number in range(task.fleet.type_count)]
    while len(kinds) > 1:
        pairs = itertools.combinations(range(len(kinds)), 2)
        least, a, b = min((difference[np.ix_(kinds[a], kinds[b])].max(), a, b) for a, b in pairs)
        if least > 0 and _affordable(task, len(kinds), work):
            break
        kinds[a] += kinds.pop(b)
    of_type = np.zeros(task.fleet.type_count, np.int64)
    for kind, types in enumerate(kinds):
        of_type[types] = kind
    return Kinds(task.fleet, of_type)


def choose_groups(task: Task, kind_count: int, work: float) -> Ints:
    """The groups that prove most with that much `work`, in seconds of one core."""
    many = groups_of(kind_count, with_all_but_one=True)
    is_affordable = mixed_sweep_work(task, many) * SWEEPING.sweeps_for_more_groups <= work
    return groups_of(kind_count, with_all_but_one=kind_count >= SWEEPING.kinds_for_more_groups and is_affordable)


def groups_of(kind_count: int, with_all_but_one: bool = False) -> Ints:
    """By group and kind, 1 if the kind is in the group: first all kinds together, and last each alone.

    With still more groups, the sweeps take so much longer to settle that they prove less.
    """
    alone = np.eye(kind_count, dtype=np.int64)
    between = [1 - alone] if with_all_but_one else []
    return alone if kind_count == 1 else np.vstack([alone.sum(axis=0), *between, alone])


def mixed_sweep_work(task: Task, members: Ints) -> float:
    """In seconds of one core."""
    network = task.network
    group_count, kind_count = members.shape
    on_train, on_light_train = _mix_counts(task, kind_count)
    splits = math.comb(network.settings.operations.max_units_per_train + 2 * kind_count, 2 * kind_count)
    of_groups = group_count * (_CHAIN_WORK + _MIX_WORK * (on_train + on_light_train))
    of_node = of_groups + _SPLIT_WORK * splits
    return float(of_node * (network.ground_count + 50) + _ARC_WORK * len(task.exact_arcs))


def _mix_counts(task: Task, kind_count: int) -> list[int]:
    """How many mixes a train can carry, and how many a light train can."""
    operations = task.network.settings.operations
    limits = (operations.max_units_per_train, operations.max_units_per_light_train)
    return [math.comb(most + kind_count, kind_count) for most in limits]


def _affordable(task: Task, kind_count: int, work: float) -> bool:
    few_enough = max(_mix_counts(task, kind_count)) <= SWEEPING.most_mixes
    return few_enough and mixed_sweep_work(task, groups_of(kind_count)) * SWEEPING.fewest_sweeps <= work


def _differences(task: Task) -> Floats:
    """For each two types, about how many legs they differ on, in how many of them can pull or in what that costs."""
    fleet = task.fleet
    legs = np.bincount(fleet.need_of_leg, minlength=len(fleet.consists))
    most_used = np.array([consists.max(axis=0) for consists in fleet.consists]).T
    larger = np.maximum(most_used[:, None], most_used).clip(1)
    work = (np.abs(most_used[:, None] - most_used) / larger) @ legs
    running = np.abs(fleet.active_per_minute[:, None] - fleet.active_per_minute) * task.network.running_minutes.sum()
    typical_unit = max(float(fleet.ownership_per_week.max()), 1e-9)
    return np.asarray(work + running / typical_unit / 20)
