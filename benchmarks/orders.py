"""Orders for a week in which runs are cancelled and added, and units have failed.

python -m benchmarks.orders benchmarks/weeks/class1 --plan out/latest --cancel 20 --add 10 --fail 15 --seconds 30
"""

import argparse
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from locoplan._orders.command import ReplanRequest, run_replan
from locoplan._orders.workings import RUN
from locoplan._plan.stored import read_orders
from locoplan._week.loading import load_week
from locoplan._week.week import WeekData

NOW = "Wed 06:00"
_LATER = 200  # An added run is another, so many minutes later.


def disturbed(week: WeekData, cancel: int, add: int, random: np.random.Generator) -> WeekData:
    legs = week.legs
    run = legs.groupby(RUN[:2]).ngroup()
    early = run[(legs["leg"] == 1) & (legs["departure_minute"] % 1440 < 1440 - _LATER)]
    chosen = random.choice(early.to_numpy(), cancel + add, replace=False)
    added = legs[run.isin(chosen[cancel:])].assign(power_from=None).astype({"power_from": "str"})
    times = {column: added[column] + _LATER for column in ("departure_minute", "arrival_minute")}
    table = pd.concat([legs[~run.isin(chosen[:cancel])], added.assign(train_id=added["train_id"] + "+", **times)])
    return replace(week, schedule=replace(week.schedule, table=table.reset_index(drop=True)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("week", type=Path)
    parser.add_argument("--plan", type=Path, required=True, help="a publication for that week")
    for name, usual in (("cancel", 20), ("add", 10), ("fail", 15), ("seeds", 3)):
        parser.add_argument(f"--{name}", type=int, default=usual)
    parser.add_argument("--seconds", type=float, default=30)
    arguments = parser.parse_args()
    week = load_week(arguments.week, overrides={"solve.time_limit_seconds": arguments.seconds})
    rows = []
    with tempfile.TemporaryDirectory() as scratch:
        out = Path(scratch)
        request = ReplanRequest(arguments.week, arguments.plan, NOW, out)
        print(*run_replan(week, request), sep="\n")
        units = pd.read_csv(out / "orders/latest/positions.csv", dtype=str)
        for seed in range(arguments.seeds):
            random = np.random.default_rng(seed)
            failed = random.choice(units.index[units["train_id"].isna()], arguments.fail, replace=False)
            units.drop(index=failed).to_csv(out / "positions.csv", index=False)
            started = time.monotonic()
            changed = disturbed(week, arguments.cancel, arguments.add, random)
            print(*run_replan(changed, replace(request, positions=out / "positions.csv")), sep="\n")
            summary = read_orders(out / "orders")[0].summary
            changes = summary["changes"], summary["changes"] + summary["plan"]["changes"]
            figures = [summary[key] for key in ("missing_units", "fewest_missing", "out_of_place")]
            rows.append([*figures, *(100 * count / summary["moves"] for count in changes), time.monotonic() - started])
    columns = ["missing", "fewest", "out of place", "% changed", "with the fitting", "seconds in all"]
    print(pd.DataFrame(rows, columns=columns).agg(["median", "max"]).round(2).to_string())


if __name__ == "__main__":
    main()
