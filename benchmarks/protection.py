"""What late trains and servicing cost, each beside the plain plan of the same time limit, and how fast the replay is.

python -m benchmarks.protection benchmarks/weeks/regional --time-limit 120 --held 0.05
python -m benchmarks.protection benchmarks/weeks/class1 --time-limit 300 --held 0.05 --busiest 30 --replay 1000
"""

import argparse
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from locoplan._base.threads import Threads, threads_for
from locoplan._delays.sources import ExponentialDelays, Purpose, running_minutes
from locoplan._delays.timetable import Timetable
from locoplan._delays.trials import Draws, Trial
from locoplan._plan.plan import PlanData
from locoplan._planning.layout import lay_out
from locoplan._planning.route import checked_plan, finished, plan_week, publish_plan, task_for
from locoplan._solving.supervisor import supervise
from locoplan._week.loading import load_week
from locoplan._week.week import WeekData


def row_of(method: str, plan: PlanData, plain: PlanData) -> dict[str, object]:
    held = plan.summary.get("protection", {}).get("delays", {})
    buffered = plan.summary.get("protection", {}).get("buffered")
    return {
        "method": method,
        "seconds": round(plan.summary["seconds"]),
        "fleet": plan.fleet_size,
        "spares": int(plan.tables["spares"]["units"].sum()),
        "cost": round(plan.total_cost),
        "over_plain": f"{plan.total_cost / plain.total_cost - 1:.2%}",
        "buffered_gap": f"{buffered['gap']:.2%}" if buffered else "",
        "held": f"{held['held_share']:.2%} (plain {held['plain_held_share']:.1%})" if held else "",
        "busting": f"{plan.summary['rotations']['consist_busting']:.1%}",
    }


def time_the_replay(week: WeekData, plan: PlanData, weeks: int) -> str:
    """With the drawing of the delays, in replays of `delays.weeks`, once the kernel is loaded."""
    settings = week.settings
    timetable = Timetable.of(plan.tables, settings.operations)
    source = ExponentialDelays(running_minutes(week.legs), settings.delays.mean_share or 0)
    draws = Draws(source, 0, Purpose.MEASURING, settings.delays.weeks, weeks // settings.delays.weeks)
    threads = Threads(threads_for(settings.solve.threads))
    no_spares = np.zeros(timetable.pool_count, np.int64)
    Trial(timetable, replace(draws, replays=1), threads).holds(no_spares)
    started = time.perf_counter()
    share = Trial(timetable, draws, threads).holds(no_spares).share
    return f"{weeks:,} weeks replayed in {time.perf_counter() - started:.2f} s, with {share:.1%} of runs held"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("input", type=Path)
    parser.add_argument("--time-limit", type=float, default=60, help="of each plan")
    parser.add_argument("--mean-share", type=float, default=0.1, help="delays.mean_share")
    parser.add_argument("--held", type=float, help="plan for this share of held runs")
    parser.add_argument("--service", nargs="+", metavar="TERMINAL", help="enforce servicing at these")
    parser.add_argument("--busiest", type=int, metavar="N", help="or at the terminals where most legs begin and end")
    parser.add_argument("--running", type=int, default=4320, help="rotations.max_running_minutes")
    parser.add_argument("--replay", type=int, metavar="WEEKS", help="time the replay of the plain plan")
    parser.add_argument("--out", type=Path, help="publish each plan here")
    arguments = parser.parse_args()
    overrides = {"solve.time_limit_seconds": arguments.time_limit, "delays.mean_share": arguments.mean_share}
    week = load_week(arguments.input, overrides=overrides)
    task = task_for(week, lay_out(week))
    solution = supervise(task, quiet=True)
    plain = finished(week, checked_plan(week, task.network, solution))
    rows = []

    def record(method: str, week: WeekData, plan: PlanData) -> None:
        rows.append(row_of(method, plan, plain))
        print(rows[-1], flush=True)
        if arguments.out:
            publish_plan(week, plan, arguments.out / method.replace(" ", "-"))

    record("plain", week, plain)
    if arguments.replay:
        print(time_the_replay(week, plain, arguments.replay), flush=True)
    if arguments.held:
        late = week.with_settings(week.settings.changed({"delays.max_held_share": arguments.held}))
        # With the whole time limit spent, there are no buffers.
        spent = replace(solution, seconds=arguments.time_limit)
        record("spares afterwards", late, finished(late, checked_plan(late, task.network, spent)))
        record("planned for delays", late, plan_week(late))
    if arguments.service or arguments.busiest:
        ends = pd.concat([week.legs["from_terminal"], week.legs["to_terminal"]]).value_counts()
        limits = {
            "rotations.max_running_minutes": arguments.running,
            "rotations.service_terminals": arguments.service or list(ends.index[: arguments.busiest]),
        }
        limited = week.with_settings(week.settings.changed(limits))
        record("serviced", limited, plan_week(limited))
    print(pd.DataFrame(rows).to_string(index=False))


if __name__ == "__main__":
    main()
