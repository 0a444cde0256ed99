"""How far two seeds agree on the dearest trains, and on a quote. A quote is also held against `terminal_prices`.

python -m benchmarks.questions trains WEEK
python -m benchmarks.questions quote WEEK --like TRAIN
"""

import argparse
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

from locoplan._base.clock import WEEK, with_clock
from locoplan._study.design import Design
from locoplan._week.loading import load_week
from locoplan._week.turns import with_turns
from locoplan.pipelines.run_study import StudyRequest, run_study

_SEEDS = (0, 1)


def run(week: Path, design: Design, out: Path, seed: int) -> tuple[pd.DataFrame, Path]:
    started = time.monotonic()
    folder = run_study(StudyRequest(week, out, None, [f"solve.seed={seed}"], design, None))
    print(f"Seed {seed}: {time.monotonic() - started:.0f} s")
    return pd.read_csv(folder / "study.csv", dtype={"train_id": str}), folder


def differences(first: pd.DataFrame, second: pd.DataFrame, key: str, figure: str) -> None:
    both = first.merge(second, on=key)
    apart = (both[f"{figure}_x"] - both[f"{figure}_y"]).abs()
    within = (apart <= both["margin_x"] + both["margin_y"] + 1).mean()
    print(f"The seeds differ by a median of {apart.median():.0f}, and nine in ten by under {apart.quantile(0.9):.0f}")
    print(f"{within:.0%} differ by no more than their two margins together")


def trains(week: Path, out: Path) -> None:
    first, second = (run(week, Design("trains"), out, seed)[0] for seed in _SEEDS)
    print(f"Of the ten dearest, {len({*first['train_id'][:10]} & {*second['train_id'][:10]})} are the same")
    differences(first, second, "train_id", "saving")


def quote(week: Path, like: str, out: Path) -> None:
    """The new train is that train's first leg, from Tuesday 00:00."""
    data = load_week(week)
    leg = with_turns(data.legs, data.terminals, data.settings.operations)
    leg = leg[leg["train_id"] == like].head(1)
    minutes = ["departure_minute", "arrival_minute", "called", "freed"]
    leg[minutes] += 1440 - leg["departure_minute"].item()
    new = leg.assign(train_id="new", days="Tue", from_station=leg["from_terminal"], to_station=leg["to_terminal"])
    new = with_clock(with_clock(new, "departure_minute", "departure_"), "arrival_minute", "arrival_")
    written = ["train_id", "days", "from_station", "to_station", "departure_time", "arrival_time", "arrival_day"]
    new[[*written, "locomotives", "power_class"]].convert_dtypes().to_csv(out / "new.csv", index=False)
    tables = []
    for seed in _SEEDS:
        table, folder = run(week, Design("quote", add=str(out / "new.csv")), out, seed)
        prices = pd.read_csv(folder / "plans/base/terminal_prices.csv", dtype={"terminal_id": str})
        guess = np.zeros(len(table))
        for sign, end, moment in ((1, "from_terminal", "called"), (-1, "to_terminal", "freed")):
            there = prices[prices["terminal_id"] == leg[end].item()]
            guess += sign * np.interp(
                leg[moment].item() + table["minutes"], there["minute"], there["premium"], period=WEEK
            )
        costs = table["added_cost"]
        cheapest = table["departure"].iloc[costs.argmin()]
        print(f"  Cheapest: {costs.min():.0f} at {cheapest}; dearest: {costs.max():.0f}")
        print(f"  terminal_prices: its cheapest costs {costs[guess.argmin()]:.0f}; ranks correlate", end=" ")
        print(f"{costs.corr(pd.Series(guess), method='spearman'):.2f}")
        tables.append(table)
    differences(tables[0], tables[1], "minutes", "added_cost")
    first, second = (table["added_cost"] for table in tables)
    crossed = second.iloc[first.argmin()], first.iloc[second.argmin()]
    print("Each seed's cheapest time costs {:.0f} and {:.0f} by the other".format(*crossed))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("study", choices=["trains", "quote"])
    parser.add_argument("week", type=Path)
    parser.add_argument("--like", metavar="TRAIN", help="quote: the train that the new one copies")
    parser.add_argument("--out", type=Path, help="keep the studies there")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        out = arguments.out or Path(scratch)
        out.mkdir(exist_ok=True)
        if arguments.study == "trains":
            trains(arguments.week, out)
        else:
            quote(arguments.week, arguments.like, out)


if __name__ == "__main__":
    main()
