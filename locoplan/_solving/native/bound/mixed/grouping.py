"""Choose the kinds that the bound tells apart, and the groups of kinds whose stock it counts."""

import itertools
import math

import numpy as np

from locoplan._base.arrays import Floats, Ints
from locoplan._solving.native.bound.kinds import Kinds
from locoplan._solving.task import Task

# A stop's work grows with the ways to split a train's mix in two, and a light arc's with the mixes.
_MOST_SPLITS = 20_000
_MOST_MIXES = 500
_MOST_GROUPS = 15


def choose_kinds(task: Task) -> Kinds:
    """Join the types that do the same work at the same running cost, then the most alike while there are too many."""
    difference = _differences(task)
    kinds = [[number] for number in range(task.fleet.type_count)]
    while len(kinds) > 1:
        pairs = itertools.combinations(range(len(kinds)), 2)
        least, a, b = min((difference[np.ix_(kinds[a], kinds[b])].max(), a, b) for a, b in pairs)
        if least > 0 and _affordable(task, len(kinds)):
            break
        kinds[a] += kinds.pop(b)
    of_type = np.zeros(task.fleet.type_count, np.int64)
    for kind, types in enumerate(kinds):
        of_type[types] = kind
    return Kinds(task.fleet, of_type)


def choose_groups(kinds: Kinds) -> Ints:
    """By group and kind, 1 if the kind is in the group. The first has all kinds, and the last have one each."""
    count = len(kinds)
    if count == 1:
        return np.ones((1, 1), np.int64)
    between = [group for group in itertools.product((1, 0), repeat=count) if 1 < sum(group) < count]
    members = np.array(between, np.int64).reshape(-1, count)
    most_useful = np.argsort(-_needs_of_groups(kinds, members), kind="stable")[: _MOST_GROUPS - count - 1]
    return np.vstack([np.ones(count, np.int64), members[most_useful], np.eye(count, dtype=np.int64)])


def _affordable(task: Task, kind_count: int) -> bool:
    operations = task.network.settings.operations
    most = max(operations.max_units_per_train, operations.max_units_per_light_train)
    splits = math.comb(operations.max_units_per_train + 2 * kind_count, 2 * kind_count)
    return splits <= _MOST_SPLITS and math.comb(most + kind_count, kind_count) <= _MOST_MIXES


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


def _needs_of_groups(kinds: Kinds, members: Ints) -> Floats:
    """For each group, the legs that need more of its units than they need of any smaller group in it."""
    fleet = kinds.fleet
    useful = np.zeros(len(members))
    smaller = members[:, None] * (1 - np.eye(len(kinds), dtype=np.int64))
    for consists, legs in zip(fleet.consists, fleet.legs_by_need, strict=True):
        units = (consists @ kinds.members).T
        needed = (members @ units).min(axis=1)
        without_one = np.where(members, (smaller @ units).min(axis=2), 0).max(axis=1)
        useful += len(legs) * (needed > without_one)
    return useful
