"""Small weeks for tests: input folders from text, and cleaned weeks made directly, which is much faster."""

import re
import textwrap
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import locoplan
from locoplan._base.clock import DAY, DAY_NAMES, WEEK
from locoplan._network.building import build_network
from locoplan._network.light_arcs import exact_light_arcs
from locoplan._planning.build import build_plan
from locoplan._planning.layout import Layout, lay_out
from locoplan._planning.route import task_for
from locoplan._reading.declarations import LEG_RULES, STATION_RULES
from locoplan._reading.raw_table import Source
from locoplan._reading.settings_file import read_settings
from locoplan._solving.engines import run_engine
from locoplan._solving.mip import highs_engine
from locoplan._solving.mip.model import build_model
from locoplan._solving.native.search.first_plan import find_first_plan
from locoplan._solving.supervisor import Solution
from locoplan._solving.task import Incumbent
from locoplan._week.cleaning import Cleaned
from locoplan._week.week import RunSettings, WeekData

FAULTS = Path(__file__).parent / "faults"
SMALL_OPTIMUM = 334_466.8
STOPS = "train_id,days,stop_sequence,station_id,arrival_time,departure_time,locomotives\n"
LEGS = "train_id,days,from_station,to_station,departure_time,arrival_time\n"


def seeds(count, quick):
    """The first few run with every test, and the rest with the slow ones."""
    return [*range(quick), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(quick, count))]


def write_input(folder, **files):
    folder.mkdir(parents=True, exist_ok=True)
    for name, text in files.items():
        lines = [line.strip() for line in textwrap.dedent(text).strip().split("\n")]
        (folder / f"{name}.{'toml' if name == 'settings' else 'csv'}").write_text("\n".join(lines) + "\n")
    return folder


def read_accepting(path, doubts):
    """The week, if the input raises those doubts and no other. Their names are parted by spaces."""
    week = locoplan.read_week(path, overrides={"input.accept": doubts.split()} if doubts else None)
    assert {*re.findall(r'(?m)^Accepted as "(.*?)"', "\n".join(week.warnings))} >= {*doubts.split()}
    return week


def make_week(runs, links, baseline=(), **settings):
    """A run is a list of (from, to, departure, arrival, units[, railcar work]). `links` has minutes for both
    directions. A setting is named like costs__ownership_per_week."""
    rows = [
        (f"T{number:03}", DAY_NAMES[run[0][2] // DAY % 7], leg, *fields[:5], fields[5] if fields[5:] else "none", 2)
        for number, run in enumerate(runs)
        for leg, fields in enumerate(run, 1)
    ]
    columns = (
        "train_id start_day leg from_terminal to_terminal departure_minute arrival_minute locomotives railcar_work line"
    )
    legs = pd.DataFrame(rows, columns=columns.split()).assign(horsepower=np.nan, power_class=None)
    legs = legs.reindex(columns=[*legs, *LEG_RULES]).astype(
        dict(zip(LEG_RULES, ["Int64", "Int64", "str"], strict=True))
    )
    names = sorted({*legs.from_terminal, *legs.to_terminal})
    terminals = pd.DataFrame(
        {"station_id": names, "terminal_id": names, "name": "", "latitude": 0, "longitude": 0, "line": 2}
    )
    rules = dict(zip(STATION_RULES, ["Int64", "Int64", "str", "str"], strict=True))
    terminals = terminals.reindex(columns=[*terminals, *rules]).astype(rules)
    both = {(b, a): minutes for (a, b), minutes in links.items()} | links
    transit = pd.DataFrame(
        [(a, b, m) for (a, b), m in both.items()], columns=["from_terminal", "to_terminal", "minutes"]
    ).assign(power_class=pd.Series(dtype="str"))
    ledger = pd.DataFrame(columns=["line", "outcome", "reason", "into_line"])
    tables = (legs, terminals, transit, pd.DataFrame(list(baseline), columns=["terminal_id", "day", "events"]))
    overrides = {"solve.gap": 0, "solve.threads": 1} | {
        key.replace("__", "."): value for key, value in settings.items()
    }
    moves = legs.head(0).rename(columns={"from_terminal": "from_station", "to_terminal": "to_station"})
    moves = moves.assign(
        **dict.fromkeys(["minutes", "running_minutes", "inferred_dwell", "inferred_running", "arrival_line"], 0)
    )
    parts = [Cleaned(Source("schedule.csv"), table, moves, ledger, [], []) for table in tables]
    return WeekData(RunSettings(read_settings(None, None, overrides), None, None), *parts)


def random_runs(random, names, runs, most_legs, most_units, longest):
    # On a coarse grid, many things happen in the same minute.
    grid = int(random.choice([1, 60, 720]))
    made = []
    for _ in range(runs):
        here, minute, legs = random.choice(names), int(random.integers(WEEK // grid)) * grid, []
        for leg in range(random.integers(1, most_legs + 1)):
            there = random.choice([name for name in names if name != here])
            arrival = minute + int(random.integers(1, longest // grid + 2)) * grid
            cars = str(random.choice(["none", "pickup", "setout", "both"])) if leg else "none"
            legs.append((str(here), str(there), minute, arrival, int(random.integers(1, most_units + 1)), cars))
            here, minute = there, arrival + int(random.integers(0, 900 // grid + 1)) * grid
        made.append(legs)
    return made


def random_week(seed, **settings):
    """Costs from zero to extreme, trains longer than a week, light trains of one unit, and networks in two parts."""
    random = np.random.default_rng(seed)
    most = int(random.choice([2, 3, 4, 8, 11]))
    parts = [list("ABCD")[: random.integers(2, 5)]] + ([["X", "Y"]] if random.random() < 0.25 else [])
    longest = int(random.choice([600, 3000, 14000]))
    runs = [
        run for names in parts for run in random_runs(random, names, random.integers(1, 6), 3, min(most, 6), longest)
    ]
    links = {(a, b): int(random.integers(1, longest)) for names in parts for a in names for b in names if a != b}

    def cost(usual):
        return usual * float(random.choice([0, 1e-3, 0.1, 1, 1, 1, 1, 10, 1e3]))

    chosen = {
        "costs__ownership_per_week": cost(7500),
        "costs__relocation_per_minute": cost(0.4),
        "costs__light_train_per_minute": cost(3.5),
        "costs__event_aligned": cost(250),
        "costs__event_mismatched": cost(500),
        "costs__event_standalone": cost(1000),
        "operations__max_units_per_train": most,
        "operations__max_units_per_light_train": int(random.choice([1, 1, 2, 3, 8, 10])),
        "operations__preparation_minutes": int(random.choice([0, 60, 180, 720])),
        "operations__inspection_minutes": int(random.choice([0, 60, 720])),
    }
    return make_week(runs, links, **chosen | settings)


def task_of(week):
    network = build_network(week)
    exact = exact_light_arcs(network)
    wants_mcf = week.settings.solve.light_arcs == "mcf"
    return task_for(week, lay_out(week) if wants_mcf else Layout(network, exact, exact))


def by_mip(task):
    """HiGHS alone, with no help from the native engine."""
    best = Incumbent(task, lambda _: None)
    highs_engine.solve(build_model(task.network, task.fleet, task.arcs), best)
    return best


def by_engine(task):
    best = Incumbent(task, lambda _: None)
    run_engine(best)
    return best


def solution_of(best):
    return Solution(best.flow, best.cost, "native", "finished", len(best.task.arcs), best.bound, best.priced)


def plan_of(week):
    """From circulations alone: sound, and at once."""
    best = Incumbent(task_of(week), lambda _: None)
    find_first_plan(best)
    return build_plan(week, best.task.network, solution_of(best))


def times_of(week):
    """Each train's legs as (departure minute, arrival minute), by its id."""
    return {
        train: list(legs[["departure_minute", "arrival_minute"]].itertuples(index=False, name=None))
        for train, legs in week.legs.groupby("train_id")
    }


def only_warning(week, words):
    """The one warning that has those words."""
    (warning,) = [warning for warning in week.warnings if words in warning]
    return warning
