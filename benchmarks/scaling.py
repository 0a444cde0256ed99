"""Time and memory of the native engine's sweeps and their proof, per leg, on weeks of different sizes."""

import argparse
import time
import tracemalloc
from pathlib import Path

from locoplan._base.threads import Threads
from locoplan._planning.layout import lay_out
from locoplan._planning.route import task_for
from locoplan._solving.native.bound.prover import Prover
from locoplan._solving.native.search.first_plan import flat_worth
from locoplan._solving.task import Incumbent, Task
from locoplan._week.loading import load_week

SWEEPS = 100


def sweep_and_prove(task: Task, sweeps: int) -> None:
    best = Incumbent(task, lambda _: None)
    prover = Prover(best, Threads(task.threads), flat_worth(task.layer), 0.0)
    prover.raise_bound(best.budget, sweeps)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("inputs", nargs="+")
    for folder in parser.parse_args().inputs:
        week = load_week(Path(folder), overrides={"solve.time_limit_seconds": 3600})
        task = task_for(week, lay_out(week))
        legs = task.network.leg_count
        sweep_and_prove(task, 1)  # Loads the kernels, which is no part of either figure.
        tracemalloc.start()
        sweep_and_prove(task, 10)
        kilobytes = tracemalloc.get_traced_memory()[1] / legs / 1e3
        tracemalloc.stop()
        started = time.perf_counter()
        sweep_and_prove(task, SWEEPS)
        micros = (time.perf_counter() - started) / SWEEPS / legs * 1e6
        print(f"{folder}: {legs:,} legs; for each, {micros:.2f} us a sweep and {kilobytes:.1f} kB at peak")


if __name__ == "__main__":
    main()
