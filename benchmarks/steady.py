"""Cancel one train at a time, and count how much of the rest of the plan changes.

python -m benchmarks.steady benchmarks/weeks/regional --costs 0 2000 10000 --trains 10 --seconds 20
"""

import argparse
import shutil
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import locoplan
from locoplan._plan.changes import changes_between


def share_changed(before: locoplan.Plan, after: locoplan.Plan, train: str) -> float:
    """Work events and light moves that were added, dropped or altered, over the count before. A move that leaves at
    another time counts twice. The cancelled train's own events are left out."""
    changes = changes_between(before.tables, after.tables)
    events = before.tables["work_events"]
    changed = (changes.work_events["train_id"] != train).sum() + len(changes.light_moves)
    return float(changed / ((events["train_id"] != train).sum() + len(before.tables["light_moves"])))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("week", type=Path)
    parser.add_argument("--costs", type=float, nargs="+", default=[0, 2000, 10000], help="of a change")
    parser.add_argument("--trains", type=int, default=10, help="taken evenly from the trains in order of id")
    parser.add_argument("--seconds", type=float, default=20)
    arguments = parser.parse_args()
    limit = {"solve.time_limit_seconds": arguments.seconds}
    before = locoplan.solve(week := locoplan.read_week(arguments.week, overrides=limit))
    trains = week.legs["train_id"].unique()
    rows = []
    with tempfile.TemporaryDirectory() as scratch:
        published = locoplan.publish(before, Path(scratch) / "out")
        folder = shutil.copytree(arguments.week, Path(scratch) / "week")
        schedule = pd.read_csv(folder / "schedule.csv", dtype=str, keep_default_na=False)
        for train in trains[np.unique(np.linspace(0, len(trains) - 1, arguments.trains).astype(int))]:
            schedule[schedule["train_id"] != train].to_csv(folder / "schedule.csv", index=False)
            for cost in arguments.costs:
                changed = locoplan.read_week(folder, overrides={**limit, "steady.cost_per_change": cost})
                after = locoplan.solve(changed, start_from=published)
                rows.append((cost, 100 * share_changed(before, after, train), 100 * after.gap))
                print(
                    f"{train}, {cost:g} a change: {rows[-1][1]:.1f}% changed; {after!r}",
                    after.summary.get("steady", ""),
                    flush=True,
                )
    table = pd.DataFrame(rows, columns=["cost of a change", "% changed", "% gap"])
    print(table.groupby("cost of a change").agg(["median", "max"]).round(2))


if __name__ == "__main__":
    main()
