"""The gaps of the native engine on many synthetic weeks with several types. The engine was tuned on seeds below 100.

python -m benchmarks.unseen --seeds 100 112 --trains 12 --seconds 30
"""

import argparse
import tempfile
from pathlib import Path

import pandas as pd

from benchmarks.mixed import measure
from benchmarks.synthetic_weeks import write_week
from locoplan._week.loading import load_week


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--seeds", type=int, nargs=2, default=[100, 112], metavar=("FIRST", "END"))
    parser.add_argument("--trains", type=int, default=12)
    parser.add_argument("--seconds", type=float, default=30)
    arguments = parser.parse_args()
    rows = []
    for seed in range(*arguments.seeds):
        with tempfile.TemporaryDirectory() as folder:
            write_week(Path(folder), seed, arguments.trains)
            week = load_week(Path(folder), overrides={"solve.time_limit_seconds": arguments.seconds})
        rows.append({"seed": seed, "legs": len(week.legs), "types": week.fleet.type_count} | measure(week, "native"))
        print(rows[-1], flush=True)
    table = pd.DataFrame(rows)
    gaps = 1 - table["bound"] / table["cost"]
    print(f"Median gap {gaps.median():.2%}, and worst {gaps.max():.2%}. Without a plan: {gaps.isna().sum()}.")


if __name__ == "__main__":
    main()
