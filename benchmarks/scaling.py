"""Time and memory of the native engine's sweeps, per leg, on weeks of different sizes."""

import argparse
import time
import tracemalloc
from pathlib import Path

import numpy as np

from locoplan._planning.route import lay_out, task_for
from locoplan._solving.native.bound.prover import ascent_for
from locoplan._solving.native.search.first_plan import flat_worth
from locoplan._solving.native.threads import Threads
from locoplan._week.loading import load_week

SWEEPS = 100


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("inputs", nargs="+")
    for folder in parser.parse_args().inputs:
        week = load_week(Path(folder))
        task = task_for(week, lay_out(week))
        layer = task.layer
        hot = layer.settings.costs.event_mismatched / 3
        worth = flat_worth(layer)
        threads = Threads(task.threads)
        ascent_for(task, worth, 0.0, hot, threads)  # Loads the kernels, which is no part of either figure.
        tracemalloc.start()
        ascent = ascent_for(task, worth, 0.0, hot, threads)
        started = time.perf_counter()
        for fraction in np.linspace(0, 1, SWEEPS):
            ascent.sweep(hot / 40**fraction, fraction)
        micros = (time.perf_counter() - started) / SWEEPS / layer.leg_count * 1e6
        kilobytes = tracemalloc.get_traced_memory()[1] / layer.leg_count / 1e3
        tracemalloc.stop()
        print(f"{folder}: {layer.leg_count:,} legs; for each, {micros:.2f} us a sweep and {kilobytes:.1f} kB at peak")


if __name__ == "__main__":
    main()
