"""Time and memory of the native engine's sweeps, per leg, on weeks of different sizes."""

import argparse
import time
import tracemalloc

import numpy as np

import locoplan
from locoplan._network.light_arcs import exact_light_arcs
from locoplan._network.space_time import build_network
from locoplan._solving.native.bound.ascent import Ascent
from locoplan._solving.native.crew import Crew
from locoplan._solving.native.search.first_plan import flat_worth
from locoplan._solving.task import Task

SWEEPS = 100


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("inputs", nargs="+")
    for folder in parser.parse_args().inputs:
        network = build_network(locoplan.read_week(folder))
        arcs, hot = exact_light_arcs(network), network.settings.costs.event_mismatched / 3
        worth, crew = flat_worth(network), Crew(Task(network, arcs, arcs).threads)
        Ascent(network, arcs, worth, hot, crew)  # Loads the kernels, which is no part of either figure.
        tracemalloc.start()
        ascent = Ascent(network, arcs, worth, hot, crew)
        started = time.perf_counter()
        for fraction in np.linspace(0, 1, SWEEPS):
            ascent.sweep(hot / 40**fraction, fraction)
        micros = (time.perf_counter() - started) / SWEEPS / network.leg_count * 1e6
        kilobytes = tracemalloc.get_traced_memory()[1] / network.leg_count / 1e3
        tracemalloc.stop()
        print(f"{folder}: {network.leg_count:,} legs; for each, {micros:.2f} us a sweep and {kilobytes:.1f} kB at peak")


if __name__ == "__main__":
    main()
