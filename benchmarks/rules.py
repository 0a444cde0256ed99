"""Plans under a railway's own rules, and regular plans, over several seeds.

python -m benchmarks.rules benchmarks/weeks/regional-rules
python -m benchmarks.rules benchmarks/weeks/class1 --invent
python -m benchmarks.rules benchmarks/weeks/regional --irregular 100000
"""

import argparse
import shutil
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import locoplan


def invent_rules(folder: Path) -> None:
    """Give a week of stops synthetic rules of the sorts that regional-rules has, and about as many for its size."""
    random = np.random.default_rng(0)
    stations, schedule = (pd.read_csv(folder / f"{name}.csv", dtype=str) for name in ("stations", "schedule"))
    turns = [(None, None), (90, 30), (240, 90)]
    drawn = [turns[place] for place in random.choice(len(turns), len(stations), p=[0.76, 0.18, 0.06])]
    stations[["preparation_minutes", "inspection_minutes"]] = pd.DataFrame(drawn, dtype="Int64")
    train = pd.factorize(schedule["train_id"])[0]
    most_needed = pd.to_numeric(schedule["locomotives"]).groupby(train).transform("max").astype("Int64")
    schedule["max_units"] = (most_needed + 1).where(random.random(train.max() + 1)[train] < 0.1)
    is_hot = (random.random(train.max() + 1)[train] < 0.05) & (schedule["stop_sequence"] == "1")
    schedule["max_deadhead"] = pd.Series(0, schedule.index, "Int64").where(is_hot)
    # A train that takes no deadheads must be able to set out at its second stop.
    second_stops = schedule["station_id"][is_hot.shift(fill_value=False)].str.partition("-")[0]
    keeps_hours = (random.random(len(stations)) < 0.11) & ~stations["station_id"].str.partition("-")[0].isin(
        second_stops
    )
    stations["work_hours"] = np.where(keeps_hours, "06:00-22:00", "")
    busiest = schedule["station_id"].value_counts().index[: len(stations) // 18]
    days = random.choice(["Mon", "Tue", "Wed", "Thu", "Fri"], len(busiest)).astype(object)
    outages = pd.DataFrame(
        {"station_id": busiest, "units": 1, "from_time": days + " 06:00", "to_time": days + " 18:00"}
    )
    for name, table in {"stations": stations, "schedule": schedule, "outages": outages}.items():
        table.to_csv(folder / f"{name}.csv", index=False)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("week", type=Path)
    parser.add_argument("--invent", action="store_true", help="add synthetic rules")
    parser.add_argument("--irregular", type=float, default=0, help="the charge for an irregular run")
    parser.add_argument("--seconds", type=float, default=60)
    parser.add_argument("--seeds", type=int, nargs="+", default=[0, 1, 2])
    arguments = parser.parse_args()
    settings = {"solve.time_limit_seconds": arguments.seconds, "steady.cost_per_irregular_run": arguments.irregular}
    rows = []
    with tempfile.TemporaryDirectory() as scratch:
        folder = shutil.copytree(arguments.week, Path(scratch) / "week")
        if arguments.invent:
            invent_rules(folder)
        for seed in arguments.seeds:
            plan = locoplan.solve(locoplan.read_week(folder, overrides=settings | {"solve.seed": seed}))
            shares = {name: plan.summary["rotations"][name] for name in ("same_consist_share", "same_source_share")}
            rows.append({"fleet": plan.fleet_size, "cost": plan.total_cost, "gap_percent": 100 * plan.gap, **shares})
            print(seed, rows[-1], plan.summary.get("regularity", ""), flush=True)
    print(pd.DataFrame(rows).agg(["median", "min", "max"]).to_string(float_format="{:,.3f}".format))


if __name__ == "__main__":
    main()
