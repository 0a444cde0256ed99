"""The optimum of a tiny week by trying everything, with no network and no solver."""

import math
from collections import Counter
from itertools import combinations_with_replacement, product

WEEK = 10080


def optimum(week, transit, most_light_units):
    costs, operations = week.settings.costs, week.settings.operations
    legs = list(week.legs.itertuples())
    calls = [(leg.from_terminal, leg.departure_minute - operations.preparation_minutes) for leg in legs]
    frees = [(leg.to_terminal, leg.arrival_minute + operations.inspection_minutes) for leg in legs]
    routes = [(free, call) for free in frees for call in calls if free[0] != call[0]]
    light_plans = [
        Counter(chosen)
        for count in range(most_light_units + 1)
        for chosen in combinations_with_replacement(routes, count)
    ]
    best = math.inf
    for units in product(*(range(leg.locomotives, operations.max_units_per_train + 1) for leg in legs)):
        changes, cost = [], 0.0
        for i, leg in enumerate(legs):
            before = units[i - 1] if leg.leg > 1 else 0
            after = units[i + 1] if i + 1 < len(legs) and legs[i + 1].leg > 1 else 0
            changes += [(*calls[i], min(before - units[i], 0)), (*frees[i], max(units[i] - after, 0))]
            cost += (
                costs.relocation_per_minute * (units[i] - leg.locomotives) * (leg.arrival_minute - leg.departure_minute)
            )
            if leg.leg > 1 and units[i] != before:
                aligned = leg.railcar_work in ("both", "pickup" if units[i] > before else "setout")
                cost += (
                    costs.event_aligned
                    if aligned
                    else costs.event_standalone
                    if leg.railcar_work == "none"
                    else costs.event_mismatched
                )
        for light in light_plans:
            moved, total = list(changes), cost
            for ((origin, leaves), (destination, wanted)), count in light.items():
                minutes = transit[origin, destination]
                moved += [
                    (origin, leaves, -count),
                    (destination, leaves + minutes + (wanted - leaves - minutes) % WEEK, count),
                ]
                trains = math.ceil(count / operations.max_units_per_light_train)
                total += minutes * (costs.relocation_per_minute * count + costs.light_train_per_minute * trains)
            if total < best and (size := fleet(moved)) is not None:
                best = min(best, total + costs.ownership_per_week * size)
    return best


def fleet(changes):
    """None if some terminal does not balance."""
    stock, lowest = Counter(), Counter()
    for terminal, _, change in sorted(changes, key=lambda change: (change[1] % WEEK, -change[2])):
        stock[terminal] += change
        lowest[terminal] = min(lowest[terminal], stock[terminal])
    return (
        None
        if any(stock.values())
        else sum(change * (minute // WEEK) for _, minute, change in changes) - sum(lowest.values())
    )
