"""The time and memory of what comes before a solve, on synthetic inputs of growing size.

python -m benchmarks.set_up --terminals 300 3000 --arrivals 100000 1000000
"""

import argparse
import shutil
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.meter import Meter
from locoplan._network.balance import balancing_pairs, terminal_worth
from locoplan._network.building import build_network
from locoplan._network.layer import all_types_together
from locoplan._network.mcf_arcs import mcf_light_arcs
from locoplan._reading.example import EXAMPLE
from locoplan._week.loading import load_week


def write_scattered_week(folder: Path, terminals: int) -> None:
    """A leg from each terminal to the next on a ring, with one to three units."""
    random = np.random.default_rng(0)
    start = np.arange(terminals)
    leaves = pd.Timestamp("2026-02-02") + pd.to_timedelta(random.integers(9000, size=terminals), unit="min")
    minutes = random.integers(10, 30, terminals)
    ends = {"from_station": start, "to_station": (start + 1) % terminals}
    legs = {"departure_time": leaves, "arrival_time": leaves + pd.to_timedelta(minutes, unit="min")}
    units = random.integers(1, 4, terminals)
    pd.DataFrame({"train_id": start, **ends, **legs, "locomotives": units}).to_csv(folder / "schedule.csv", index=False)
    pd.DataFrame({**ends, "minutes": minutes}).to_csv(folder / "transit_times.csv", index=False)
    (folder / "settings.toml").write_text("[operations]\nmax_units_per_train = 3\n")


def write_past_arrivals(folder: Path, count: int) -> None:
    """The example, with that many arrivals in ten years, each timed to the second."""
    random = np.random.default_rng(0)
    shutil.copytree(EXAMPLE, folder, dirs_exist_ok=True)
    legs = load_week(EXAMPLE).legs.sample(count, replace=True, random_state=0)
    due = pd.Timestamp("2016-01-01") + pd.to_timedelta(random.integers(3650 * 1440, size=count), unit="min")
    late = pd.to_timedelta(random.exponential(1800, count).round(), unit="s")
    arrivals = {"train_id": legs["train_id"].to_numpy(), "station_id": legs["to_terminal"].to_numpy()}
    times = {"planned_time": due, "actual_time": due + late}
    pd.DataFrame(arrivals | times).to_csv(folder / "past_arrivals.csv", index=False)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--terminals", type=int, nargs="+", default=[])
    parser.add_argument("--arrivals", type=int, nargs="+", default=[])
    arguments = parser.parse_args()
    meter = Meter()
    for count in arguments.terminals:
        with tempfile.TemporaryDirectory() as folder:
            write_scattered_week(Path(folder), count)
            week = load_week(Path(folder))
        layer = all_types_together(build_network(week), week.ruled_fleet)
        for step in (balancing_pairs, terminal_worth, mcf_light_arcs):
            with meter.phase(f"{step.__name__}, {count:,} terminals"):
                step(layer)
    for count in arguments.arrivals:
        with tempfile.TemporaryDirectory() as folder:
            write_past_arrivals(Path(folder), count)
            with meter.phase(f"reading {count:,} arrivals"):
                load_week(Path(folder)).require_valid()
    print(meter.table().to_string(index=False))


if __name__ == "__main__":
    main()
