"""The native engine beside the paper's two formulations on HiGHS, which gets no help from it."""

import argparse
from dataclasses import replace
from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure

import locoplan
from benchmarks.meter import Meter
from locoplan._network.light_arcs import exact_light_arcs
from locoplan._network.mcf_arcs import mcf_light_arcs
from locoplan._network.space_time import build_network
from locoplan._plan.build import build_plan
from locoplan._solving.supervisor import supervise
from locoplan._solving.task import Task
from locoplan._verifying.audit import audit

COLOURS = {"native": "#0072B2", "HiGHS, exact arcs": "#D55E00", "HiGHS, MCF arcs": "#009E73"}


def measure(folder: Path, seconds: float, out: Path, meter: Meter) -> pd.DataFrame:
    limit = {"solve.time_limit_seconds": seconds}
    with meter.phase("read, clean, validate"):
        week = locoplan.read_week(folder, overrides={**limit, "solve.engine": "native"})
    with meter.phase("network"):
        network = build_network(week)
    with meter.phase("exact light arcs"):
        exact = exact_light_arcs(network)
    with meter.phase("MCF light arcs"):
        mcf = mcf_light_arcs(network)
    with meter.phase("solve: native"):
        solution = supervise(Task(network, exact, exact))
    with meter.phase("tables, checks, rotations, report, workbook, publish"):
        published = locoplan.publish(build_plan(week, network, solution), out)
    with meter.phase("locoplan verify"):
        print(*audit(published), sep="\n")
    points = [("native", *point) for point in solution.progress]
    for method, kind, arcs in (("HiGHS, exact arcs", "exact", exact), ("HiGHS, MCF arcs", "mcf", mcf)):
        settings = locoplan.read_week(
            folder, overrides={**limit, "solve.engine": "highs", "solve.light_arcs": kind}
        ).settings
        with meter.phase(f"solve: {method}"):
            try:
                found = supervise(Task(replace(network, settings=settings), arcs, exact, unaided=True))
                points += [(method, *point) for point in found.progress]
            except locoplan.LocoplanError as error:
                print(f"{method}: {error}")
    return pd.DataFrame(points, columns=["method", "seconds", "cost", "bound"])


def plot(progress: pd.DataFrame, seconds: float, title: str, path: Path) -> None:
    figure = Figure(figsize=(8, 4.5), layout="constrained")
    axes, proven = figure.subplots(), progress["bound"].max()
    for method, colour in COLOURS.items():
        rows = progress[progress["method"] == method]
        if rows.empty:
            axes.plot([], [], color=colour, label=f"{method}: no plan")
        for column, style in (("cost", "-"), ("bound", "--")):
            if len(known := rows[rows[column] > 0]):
                excess = list(100 * (known[column] / proven - 1))
                axes.step(
                    [*known["seconds"], seconds],
                    [*excess, excess[-1]],
                    style,
                    where="post",
                    color=colour,
                    label=f"{method}: {column}",
                )
    axes.set_yscale("symlog", linthresh=1)
    ticks = [-20, -10, -5, -2, -1, -0.5, 0, 0.5, 1, 2, 5, 10, 20, 50]
    axes.set_yticks(ticks, [f"{tick:g}" for tick in ticks])
    axes.set(
        title=title,
        xlabel="Seconds of solving",
        ylabel="% above the best proven bound",
        xlim=(0, seconds),
        ylim=(-25, 60),
    )
    axes.grid(alpha=0.3)
    axes.legend(loc="lower right")
    figure.savefig(path, dpi=110)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("input", type=Path)
    parser.add_argument("--out", type=Path, default=Path("out/benchmark"))
    parser.add_argument("--time-limit", type=float, default=300, help="for each method")
    arguments, meter = parser.parse_args(), Meter()
    progress = measure(arguments.input, arguments.time_limit, arguments.out, meter)
    progress.to_csv(arguments.out / "progress.csv", index=False)
    meter.table().to_csv(arguments.out / "phases.csv", index=False)
    plot(
        progress,
        arguments.time_limit,
        f"Cost and bound over time: {arguments.input.name}",
        arguments.out / "progress.png",
    )
    print(progress.groupby("method", sort=False).last().to_string(float_format="{:,.1f}".format))
    print(meter.table().to_string(index=False))


if __name__ == "__main__":
    main()
