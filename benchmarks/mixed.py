"""Weeks with several types: the native engine, and beside it the integer programme on HiGHS with no help.

python -m benchmarks.mixed benchmarks/weeks/small-diesel:30 benchmarks/weeks/class1-wired:300 --highs
python -m benchmarks.mixed benchmarks/weeks/regional-twins:30 --types 2 4 8
"""

import argparse
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.meter import Meter
from locoplan import LocoplanError
from locoplan._base.bound_wording import gap_text
from locoplan._planning.gates import require_sound
from locoplan._planning.layout import lay_out
from locoplan._planning.route import checked_plan, task_for
from locoplan._solving.supervisor import supervise
from locoplan._week.loading import load_week
from locoplan._week.week import WeekData


def measure(week: WeekData, engine: str) -> dict[str, object]:
    """One solve's result, how soon it had a plan, and its peak memory. Its plan must pass the checks."""
    week = week.with_settings(week.settings.changed({"solve.engine": engine}))
    task = replace(task_for(week, lay_out(week)), unaided=engine == "highs")
    meter = Meter()
    try:
        with meter.phase("solve"):
            solution = supervise(task, quiet=True)
    except LocoplanError as error:
        return {"outcome": str(error).partition("\n")[0][:60], "peak_gb": meter.table()["peak_gb"].max()}
    plan = checked_plan(week, task.network, solution)
    require_sound(plan)
    return {
        "fleet": plan.fleet_size,
        "cost": round(plan.total_cost),
        "bound": int(plan.lower_bound),
        "gap": gap_text(plan.gap),
        "first_plan_seconds": round(next(seconds for seconds, cost, _ in solution.progress if cost is not None), 1),
        "peak_gb": meter.table()["peak_gb"].max(),
        "outcome": solution.stop_reason,
    }


def with_graded_types(week: WeekData, count: int) -> WeekData:
    """The week with that many invented types, from 4,400 to 3,000 horsepower.

    The weaker ones cost less for their power to own, and more to run, and are scarce.
    """
    weakness = np.linspace(0, 1, count)
    horsepower = np.round(4400 - 1400 * weakness, -1)
    # A week's fleet is about one unit for every six legs. The scarce types together could be half of it.
    scarce = len(week.legs) // 12 // max(count - 1, 1)
    types = pd.DataFrame(
        {
            "type_id": [f"hp{power:.0f}" for power in horsepower],
            "horsepower": horsepower,
            "axles": 6,
            "ownership_per_week": np.round(horsepower * (1.7 - 0.25 * weakness), -1),
            "active_per_minute": np.round(0.08 * weakness, 3),
            "available": pd.array([None] + [scarce] * (count - 1), "Int64"),
            "extra_per_week": np.nan,
            "power_classes": None,
        }
    )
    return week.with_types(types)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("weeks", nargs="+", metavar="INPUT:SECONDS", help="an input with types, and its time limit")
    parser.add_argument("--highs", action="store_true", help="give HiGHS the same time after each native solve")
    parser.add_argument("--types", type=int, nargs="+", help="in place of the input's, that many invented types")
    arguments = parser.parse_args()
    rows = []
    for argument in arguments.weeks:
        folder, _, seconds = argument.rpartition(":")
        given = load_week(Path(folder), overrides={"solve.time_limit_seconds": float(seconds)})
        for week in [with_graded_types(given, count) for count in arguments.types or []] or [given]:
            for engine in ("native", "highs") if arguments.highs else ("native",):
                about = {
                    "week": Path(folder).name,
                    "types": week.fleet.type_count,
                    "seconds": seconds,
                    "engine": engine,
                }
                rows.append(about | measure(week, engine))
                print(rows[-1], flush=True)
    print(pd.DataFrame(rows, dtype=object).fillna("").to_string(index=False))


if __name__ == "__main__":
    main()
