"""The optimum of a tiny week with several types by trying everything, with no network and no solver.

It reads the needs from the legs and the types from their table, so it shares no consist with the product either.
"""

import math
from collections import Counter
from itertools import combinations_with_replacement, product

import pandas as pd

from tests.solving.brute_force import WEEK, fleet


def optimum(week, transit, most_light_units):
    operations = week.settings.operations
    types = list(week.locomotive_types.itertuples())
    legs = list(week.legs.itertuples())
    calls = [(leg.from_terminal, leg.departure_minute - operations.preparation_minutes) for leg in legs]
    frees = [(leg.to_terminal, leg.arrival_minute + operations.inspection_minutes) for leg in legs]
    routes = [(free, call) for free in frees for call in calls if free[0] != call[0]]
    light_plans = [one for count in range(most_light_units + 1) for one in combinations_with_replacement(routes, count)]
    best = math.inf
    for trains in product(*(loads(week, leg, types) for leg in legs)):
        aboard = [units for units, _ in trains]
        cost = sum(cost for _, cost in trains) + event_costs(week, legs, aboard)
        if cost >= best:
            continue
        choices = []
        for number, kind in enumerate(types):
            changes = exchanges(legs, calls, frees, [units[number] for units in aboard])
            sizes = ((light, fleet(changes + light_changes(light, transit))) for light in light_plans)
            choices.append([(light, ownership(kind, size)) for light, size in sizes if size is not None])
        for chosen in product(*choices):
            together = Counter(route for light, _ in chosen for route in light)
            best = min(best, cost + sum(owned for _, owned in chosen) + light_cost(week, together, transit))
    return best


def loads(week, leg, types):
    """Each count by type that the leg can run with, and its least cost for running and deadheading."""
    most = week.settings.operations.max_units_per_train
    mixes = [units for units in product(range(most + 1), repeat=len(types)) if sum(units) <= most]
    found = {}
    for active in (units for units in mixes if pulls(week, leg, types, units)):
        running = sum(count * kind.active_per_minute for count, kind in zip(active, types, strict=True))
        for units in mixes:
            if all(has >= needs for has, needs in zip(units, active, strict=True)):
                rate = running + week.settings.costs.relocation_per_minute * (sum(units) - sum(active))
                found[units] = min(found.get(units, math.inf), rate * (leg.arrival_minute - leg.departure_minute))
    return list(found.items())


def pulls(week, leg, types, counts):
    units = [kind for kind, count in zip(types, counts, strict=True) for _ in range(count)]
    limited = [unit.power_classes.split("|") for unit in units if not pd.isna(unit.power_classes)]
    if not pd.isna(leg.power_class) and any(leg.power_class not in classes for classes in limited):
        return False
    if sum(unit.axles for unit in units) > (week.settings.operations.max_active_axles or math.inf):
        return False
    if pd.isna(leg.horsepower):
        return len(units) == leg.locomotives
    spare = sum(unit.horsepower for unit in units) - leg.horsepower
    return spare >= 0 and all(unit.horsepower > spare for unit in units)


def event_costs(week, legs, aboard):
    costs = week.settings.costs
    total = 0
    for leg, before, after in zip(legs[1:], aboard, aboard[1:], strict=False):
        kinds = {"pickup" if new > old else "setout" for old, new in zip(before, after, strict=True) if new != old}
        for kind in kinds if leg.leg > 1 else ():
            prices = {"none": costs.event_standalone, "both": costs.event_aligned, kind: costs.event_aligned}
            total += prices.get(leg.railcar_work, costs.event_mismatched)
    return total


def exchanges(legs, calls, frees, units):
    changes = []
    for number, leg in enumerate(legs):
        before = units[number - 1] if leg.leg > 1 else 0
        after = units[number + 1] if number + 1 < len(legs) and legs[number + 1].leg > 1 else 0
        changes += [(*calls[number], min(before - units[number], 0)), (*frees[number], max(units[number] - after, 0))]
    return changes


def light_changes(routes, transit):
    changes = []
    for (origin, leaves), (destination, wanted) in routes:
        arrives = leaves + transit[origin, destination]
        changes += [(origin, leaves, -1), (destination, arrives + (wanted - arrives) % WEEK, 1)]
    return changes


def light_cost(week, units_by_route, transit):
    costs = week.settings.costs
    total = 0
    for ((origin, _), (destination, _)), count in units_by_route.items():
        trains = math.ceil(count / week.settings.operations.max_units_per_light_train)
        total += transit[origin, destination] * (
            costs.relocation_per_minute * count + costs.light_train_per_minute * trains
        )
    return total


def ownership(kind, size):
    beyond = 0 if pd.isna(kind.available) else max(size - kind.available, 0)
    lease = math.inf if pd.isna(kind.extra_per_week) else kind.extra_per_week
    return (size - beyond) * kind.ownership_per_week + (beyond and beyond * lease)
