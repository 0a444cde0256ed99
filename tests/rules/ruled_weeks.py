"""Small inputs with random local rules, as files."""

import numpy as np
import pandas as pd

from locoplan._base.clock import DAY, DAY_NAMES, WEEK, day_and_time
from locoplan._reading.doubts import DOUBTS
from locoplan._week.loading import load_week
from tests.weeks import random_runs

_TYPES = {"diesel": None, "electric": "wired", "shunter": "wired|yard"}


def random_ruled_week(seed, folder, **settings):
    """One to three types at two to four terminals and a depot. Some such weeks have no plan."""
    random = np.random.default_rng(seed)
    names = list("ABCD")[: random.integers(2, 5)]
    types = list(_TYPES)[: random.choice([0, 0, 2, 2, 3])]

    def sometimes(chance, *values):
        return values[random.integers(len(values))] if random.random() < chance else None

    runs = random_runs(random, names, random.integers(3, 7), 3, 2, 900)
    served = sorted({place for run in runs for leg in run for place in leg[:2]})
    tables = {
        "schedule": _schedule(runs, types, sometimes),
        "stations": [
            {
                "station_id": name,
                "preparation_minutes": sometimes(0.5, 0, 30, 400),
                "inspection_minutes": sometimes(0.5, 0, 20, 300),
                "work_hours": sometimes(0.4, "06:00-22:00", "20:00-08:00", "09:00-12:00"),
                "banned_types": sometimes(0.25 * bool(types), *types[1:] or [None]),
            }
            for name in served
        ],
        "transit_times": [
            {"from_station": a, "to_station": b, "minutes": random.integers(20, 700)}
            | {"power_class": sometimes(0.5 * bool(types), "wired", "plain")}
            for a in [*served, "Depot"]
            for b in served
            if a != b
        ],
        "outages": [_outage(random, [*served, "Depot"], types) for _ in range(random.integers(3))],
        "locomotive_types": [
            {
                "type_id": name,
                "ownership_per_week": 7500 - 1500 * number,
                "power_classes": _TYPES[name],
                "shop_share": sometimes(0.3, 0.1, 0.25),
                "available": (available := sometimes(0.4, 1, 2, 4)),
                "extra_per_week": available and (sometimes(0.5, 9000) if number else 9000),
            }
            for number, name in enumerate(types)
        ],
    }
    folder.mkdir(parents=True, exist_ok=True)
    for name, rows in tables.items():
        if rows:
            pd.DataFrame(rows, dtype=object).to_csv(folder / f"{name}.csv", index=False)
    chosen = {
        "input.accept": list(DOUBTS),
        "solve.gap": 0,
        "solve.threads": 1,
        "solve.work_limit": 0.5,
        "costs.light_train_start": sometimes(0.5, 300, 2000) or 0,
        "operations.shop_share": sometimes(0.3, 0.1, 0.2) or 0,
        "operations.max_units_per_train": 4,
        "operations.max_units_per_light_train": int(random.choice([1, 2, 4])),
        "limits.parking": sometimes(0.15, {served[0]: 1}, {served[-1]: 2}) or {},
    }
    return load_week(folder, overrides=chosen | {key.replace("__", "."): value for key, value in settings.items()})


def _schedule(runs, types, sometimes):
    rows = []
    unclaimed = dict(enumerate(runs))
    for number, run in enumerate(runs):
        feeder = sometimes(0.4, *[other for other, legs in unclaimed.items() if legs[-1][1] == run[0][0]] or [None])
        unclaimed.pop(feeder, None)
        midnight = run[0][2] // DAY * DAY
        for leg, (origin, destination, leaves, arrives, units, cars) in enumerate(run):
            rows.append(
                {
                    "train_id": f"T{number}",
                    "days": DAY_NAMES[midnight // DAY],
                    "from_station": origin,
                    "to_station": destination,
                    "departure_time": "{}:{:02}".format(*divmod(leaves - midnight, 60)),
                    "arrival_time": "{}:{:02}".format(*divmod(arrives - midnight, 60)),
                    "locomotives": units,
                    "railcar_work": cars,
                    "max_units": sometimes(0.2, 2, 3),
                    "max_deadhead": sometimes(0.2, 0, 1, 1),
                    "power_from": None if leg or feeder is None else f"T{feeder}",
                }
                | ({"power_class": sometimes(0.7, "wired", "wired", "plain")} if types else {})
            )
    return rows


def _outage(random, places, types):
    start = int(random.integers(WEEK))
    return {
        "station_id": random.choice(places),
        "type_id": types[random.choice([0, 0, 1])] if types else None,
        "units": random.integers(1, 3),
        "from_time": day_and_time(start),
        "to_time": day_and_time(start + int(random.integers(60, 5000))),
    }
