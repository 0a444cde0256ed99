"""Synthetic weeks with several types. Each seed has its own map, trains, costs, caps and scarcities."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import tomlkit
from scipy.sparse.csgraph import minimum_spanning_tree, shortest_path
from scipy.spatial import distance_matrix

from locoplan._base.arrays import Floats, Ints
from locoplan._base.clock import DAY, DAY_NAMES

# Horsepower, axles, ownership, running cost, share of a usual fleet that is available, lease factor, power classes.
_FLEETS = [
    {
        "diesel4400": (4400, 6, 7500, 0.25, None, None, ""),
        "diesel2300": (2300, 4, 3700, 0.16, 0.2, None, ""),
        "electric7500": (7500, 4, 9000, 0.0, 0.25, 1.2, "wired"),
        "dual3800": (3800, 4, 7200, 0.08, 0.1, None, ""),
    },
    {
        "ac4400": (4400, 6, 7500, 0.0, None, None, ""),
        "dc4000": (4000, 6, 6400, 0.05, 0.3, None, "wired|light"),
        "dc3000": (3000, 6, 4400, 0.08, 0.2, 1.25, "wired|heavy"),
    },
]
_USUAL_MINUTES = 280  # Between neighbours.


def write_week(folder: Path, seed: int, trains: int) -> Path:
    """An input with that many trains. Each has about ten legs a week, or more on a large map."""
    random = np.random.default_rng([seed, trains])
    minutes = _lines(random, terminals=3 + round(trains / 4))
    schedule = _schedule(random, minutes, trains)
    start, end = np.nonzero(minutes)
    links = pd.DataFrame({"from_station": start, "to_station": end, "minutes": minutes[start, end].round()})
    usual_fleet = (schedule["horsepower"] * (schedule["days"].str.count(" ") + 1)).sum() / 4400 / 11
    folder.mkdir(parents=True, exist_ok=True)
    schedule.to_csv(folder / "schedule.csv", index=False)
    links.to_csv(folder / "transit_times.csv", index=False)
    _types(random, _FLEETS[seed % len(_FLEETS)], usual_fleet).to_csv(folder / "locomotive_types.csv", index=False)
    (folder / "settings.toml").write_text(tomlkit.dumps(_settings(random)))
    return folder


def _lines(random: np.random.Generator, terminals: int) -> Floats:
    """The minutes between the terminals that a line joins, and 0 for others: a tree, with a few loops."""
    places = random.random((terminals, 2))
    apart = distance_matrix(places, places)
    joined = minimum_spanning_tree(apart).toarray() > 0
    looped = random.choice(terminals, terminals // 5, replace=False)
    joined[looped, np.argsort(apart[looped])[:, 3]] = True
    joined |= joined.T
    return np.asarray(joined * (60 + apart * (_USUAL_MINUTES - 60) / apart[joined].mean()))


def _schedule(random: np.random.Generator, minutes: Floats, trains: int) -> pd.DataFrame:
    """A row for each stop. Trains run between busy terminals that are not far apart, and some lines are wired."""
    apart, before = shortest_path(minutes, return_predecessors=True)
    busy = random.pareto(2, len(minutes)) + 0.3
    traffic = np.outer(busy, busy) * np.exp(-apart / 900) * (apart > 0)
    from_wires = apart[random.integers(len(minutes))]
    is_wired = from_wires <= np.quantile(from_wires, random.uniform(0.3, 0.8))
    rows = []
    for train, pair in enumerate(random.choice(traffic.size, trains, p=traffic.ravel() / traffic.sum())):
        stops = _route(before, *divmod(int(pair), len(minutes)))
        days = " ".join(np.array(DAY_NAMES)[np.sort(random.permutation(7)[: random.choice([2, 3, 5, 6, 7, 7])])])
        unwired = random.choice(["light", "heavy"])
        power = random.lognormal(9.2, 0.4)
        now = int(random.integers(DAY))
        for number, stop in enumerate(stops):
            row = {"train_id": f"T{train}", "days": days, "stop_sequence": number + 1, "station_id": stop}
            if number:
                now += round(minutes[stops[number - 1], stop] * random.uniform(1, 1.3))
                row |= _time("arrival", now)
            if number + 1 < len(stops):
                works = number > 0 and random.random() < 0.35
                now += int(random.integers(90, 240)) if works else 30
                power *= random.lognormal(0, 0.35 * works)
                row |= _time("departure", now) | {
                    "railcar_work": random.choice(["pickup", "setout", "both"]) if works else "none",
                    "horsepower": round(np.clip(power, 3000, 21_000), -2),
                    "power_class": "wired" if is_wired[stops[number : number + 2]].all() else unwired,
                }
            rows.append(row)
    return pd.DataFrame(rows).convert_dtypes()


def _route(before: Ints, origin: int, destination: int) -> list[int]:
    stops = [destination]
    while stops[-1] != origin:
        stops.append(int(before[origin, stops[-1]]))
    return stops[::-1]


def _time(side: str, minute: int) -> dict[str, object]:
    return {f"{side}_day": minute // DAY, f"{side}_time": f"{minute % DAY // 60:02}:{minute % 60:02}"}


def _types(random: np.random.Generator, fleet: dict[str, Any], usual_fleet: float) -> pd.DataFrame:
    columns = ["horsepower", "axles", "ownership_per_week", "active_per_minute", "available", "extra_per_week"]
    types = pd.DataFrame.from_dict(fleet, orient="index", columns=[*columns, "power_classes"])
    types["ownership_per_week"] = (types["ownership_per_week"] * random.uniform(0.9, 1.1, len(types))).round(-1)
    types["active_per_minute"] = (types["active_per_minute"] * random.uniform(0.5, 1.5)).round(3)
    types["available"] = (types["available"] * usual_fleet * random.uniform(0.5, 2, len(types))).round()
    types["extra_per_week"] = (types["extra_per_week"] * types["ownership_per_week"]).round(-1)
    return types.rename_axis("type_id").reset_index().convert_dtypes()


def _settings(random: np.random.Generator) -> dict[str, object]:
    event = round(250 * 2 ** random.uniform(-1, 1))
    return {
        "costs": {
            "relocation_per_minute": round(0.4 * 2 ** random.uniform(-1, 1), 2),
            "light_train_per_minute": round(3.5 * 2 ** random.uniform(-1, 1), 2),
            "event_aligned": event,
            "event_mismatched": 2 * event,
            "event_standalone": 4 * event,
        },
        "operations": {
            "max_active_axles": 36,
            "max_units_per_train": int(random.integers(6, 9)),
            "max_units_per_light_train": int(random.integers(4, 9)),
            "preparation_minutes": int(random.choice([60, 120, 180])),
            "inspection_minutes": 60,
        },
    }
