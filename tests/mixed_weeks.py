"""Small weeks with several locomotive types, made directly as cleaned weeks."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from locoplan._reading.raw_table import Source
from locoplan._week.type_checks import PullCheck
from locoplan._week.type_table import TYPE_COLUMNS
from tests.weeks import make_week, random_runs


class Needs(NamedTuple):
    """A leg's need, as in Needs(horsepower=6000, power_class="wired") or Needs(2, power_class="heavy")."""

    locomotives: int | None = None
    horsepower: float | None = None
    power_class: str | None = None


def mixed_week(runs, links, types, baseline=(), **settings):
    """As `make_week`, but a leg's units may be a `Needs`. `types` has the columns that each type states, by its id, as
    in {"diesel": {"horsepower": 4400, "available": 3}, "electric": {"horsepower": 7000, "power_classes": "wired"}}."""
    week = _unchecked_week(runs, links, types, baseline, settings)
    assert not _problems(week), _problems(week)
    return week


def random_mixed_week(seed, **settings):
    """Two to four types on two to four terminals, with at most eight legs. Every leg has a consist. The first type
    pulls every class and can be had in any number, so there is a plan unless the settings forbid it."""
    random = np.random.default_rng(seed)
    names = list("ABCD")[: random.integers(2, 5)]
    types = {f"type{number}": _random_type(random, number) for number in range(random.integers(2, 5))}
    longest = int(random.choice([600, 3000]))
    links = {(a, b): int(random.integers(1, longest)) for a in names for b in names if a != b}

    def cost(usual):
        return usual * float(random.choice([0, 0.1, 1, 1, 1, 1, 10]))

    chosen = {
        "costs__relocation_per_minute": cost(0.4),
        "costs__light_train_per_minute": cost(3.5),
        "costs__event_aligned": cost(250),
        "costs__event_mismatched": cost(500),
        "costs__event_standalone": cost(1000),
        "operations__max_units_per_train": int(random.choice([2, 3, 4])),
        "operations__max_units_per_light_train": int(random.choice([1, 2, 3, 4])),
        "operations__max_active_axles": [None, 12, 14][random.integers(3)],
        "operations__preparation_minutes": int(random.choice([0, 60, 180])),
        "operations__inspection_minutes": int(random.choice([0, 60])),
    } | settings
    most_units = min(2, chosen["operations__max_units_per_train"])
    runs = [
        [(*leg[:4], _random_need(random, leg[4], types["type0"]["horsepower"]), leg[5]) for leg in run]
        for run in random_runs(random, names, random.integers(2, 5), 2, most_units, longest)
    ]
    return mixed_week(runs, links, types, **chosen)


def _random_type(random, number):
    horsepower = int(random.choice([2000, 3000, 4400, 6000]))
    ownership = round(horsepower * random.uniform(1, 2), -1)
    stated = {
        "horsepower": horsepower,
        "axles": int(random.choice([4, 6])),
        "ownership_per_week": ownership if random.random() < 0.85 else None,
        "active_per_minute": float(random.choice([0, 0, 0.1, 0.3, 1])),
    }
    if random.random() < 0.5:
        stated["available"] = int(random.integers(0, 4))
        if number == 0 or random.random() < 0.5:
            stated["extra_per_week"] = (stated["ownership_per_week"] or 7500) + float(random.choice([0, 500, 3000]))
    if number > 0:
        stated["power_classes"] = [None, "wired", "heavy", "wired|heavy"][random.integers(4)]
    return stated


def _random_need(random, units, first_horsepower):
    """One that so many units of the first type can meet."""
    power_class = [None, "wired", "heavy", "plain"][random.integers(4)]
    if random.random() < 0.05:
        return Needs(0)
    if random.random() < 0.35:
        return Needs(units, power_class=power_class)
    return Needs(None, round(first_horsepower * (units - random.choice([0, 0.2, 0.5, 0.7])), -2), power_class)


def _unchecked_week(runs, links, types, baseline, settings):
    week = make_week([[(*leg[:4], 0, *leg[5:]) for leg in run] for run in runs], links, baseline, **settings)
    needs = [leg[4] if isinstance(leg[4], Needs) else Needs(leg[4]) for run in runs for leg in run]
    needs = pd.DataFrame(needs).astype({"locomotives": float, "horsepower": float, "power_class": "str"})
    source = replace(week.schedule.source, has_types=True)
    schedule = replace(week.schedule, source=source, table=week.legs.assign(**needs))
    table = pd.DataFrame([{"type_id": name, **stated} for name, stated in types.items()], columns=list(TYPE_COLUMNS))
    table = table.astype(TYPE_COLUMNS | {"axles": "Int64"}).fillna({"axles": 0, "active_per_minute": 0})
    table = table.assign(line=range(2, len(table) + 2))
    return replace(
        week, schedule=schedule, types=replace(week.types, source=Source("locomotive_types.csv"), table=table)
    )


def _problems(week):
    return PullCheck(week.schedule, week.types, week.settings.operations).problems()
