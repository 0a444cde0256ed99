"""The native engine beside the paper's two formulations on HiGHS, which gets no help from it."""

import argparse
from dataclasses import replace
from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure

import locoplan
from benchmarks.meter import Meter
from locoplan._planning.layout import lay_out
from locoplan._planning.route import checked_plan, publish_plan, task_for
from locoplan._solving.supervisor import supervise
from locoplan._verifying.audit import audit
from locoplan._week.loading import load_week

COLOURS = {"native": "#0072B2", "HiGHS, exact arcs": "#D55E00", "HiGHS, MCF arcs": "#009E73"}


def measure(folder: Path, seconds: float, out: Path, meter: Meter) -> pd.DataFrame:
    limit = {"solve.time_limit_seconds": seconds}
    with meter.phase("read, clean, validate"):
        week = load_week(folder, overrides={**limit, "solve.engine": "native"})
    with meter.phase("network and light arcs"):
        layout = lay_out(week)
    with meter.phase("solve: native"):
        solution = supervise(task_for(week, layout))
    with meter.phase("tables, checks, rotations, report, workbook, publish"):
        published = publish_plan(week, checked_plan(week, layout.network, solution), out)
    with meter.phase("locoplan verify"):
        print(*audit(published), sep="\n")
    points = [("native", *point) for point in solution.progress]
    for method, arcs in (("HiGHS, exact arcs", "exact"), ("HiGHS, MCF arcs", "mcf")):
        for_highs = week.with_settings(week.settings.changed({"solve.engine": "highs", "solve.light_arcs": arcs}))
        task = replace(task_for(for_highs, lay_out(for_highs)), unaided=True)
        with meter.phase(f"solve: {method}"):
            try:
                found = supervise(task)
                points += [(method, *point) for point in found.progress]
            except locoplan.LocoplanError as error:
                print(f"{method}: {error}")
    return pd.DataFrame(points, columns=["method", "seconds", "cost", "bound"])


def plot(progress: pd.DataFrame, seconds: float, title: str, path: Path) -> None:
    figure = Figure(figsize=(8, 4.5), layout="constrained")
    axes = figure.subplots()
    proven = progress["bound"].max()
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
    arguments = parser.parse_args()
    meter = Meter()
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
