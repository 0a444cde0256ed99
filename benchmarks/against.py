"""Whole commands of this checkout beside those of another, in turn and seed by seed.

git worktree add /tmp/earlier COMMIT
python -m benchmarks.against /tmp/earlier benchmarks/weeks/class1:60 /tmp/earlier/locoplan/example:60 --seeds 0 1 2

Both run on this environment's libraries, with their Python files and their kernels compiled beforehand.
"""

import argparse
import compileall
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import pandas as pd

from benchmarks.meter import Meter

_COMMAND = "import sys; from locoplan.pipelines.cli import main; sys.exit(main())"
_PACKAGES = ("locoplan", "assets", "pipelines", "expectations")
_GAPS = {"to_1_percent": 0.01, "to_half_a_percent": 0.005}


def run_locoplan(checkout: Path, *arguments: object) -> None:
    command = [sys.executable, "-P", "-c", _COMMAND, *map(str, arguments)]
    ended = subprocess.run(command, env=os.environ | {"PYTHONPATH": str(checkout)}, capture_output=True, text=True)
    if ended.returncode:
        sys.exit(f"{checkout}: {ended.stderr}")


def measure(checkout: Path, week: Path, seconds: float, seed: int) -> dict[str, float]:
    """One `plan` into an empty folder. The times to a gap count from the start of the solve."""
    meter = Meter(children_only=True)
    with tempfile.TemporaryDirectory() as out:
        with meter.phase("plan"):
            run_locoplan(checkout, "plan", week, "--out", out, "--time-limit", seconds, "--set", f"solve.seed={seed}")
        summary = json.loads(Path(out, "latest/summary.json").read_text())
        progress = pd.read_csv(Path(out, "latest/progress.csv"))
    whole = meter.table().iloc[0]
    gap = 1 - progress["lower_bound"] / progress["total_cost"]
    # A change of less than a thousandth of the gap does not count as one.
    news = progress["seconds"][gap < 0.999 * gap.shift()]
    return {
        "cost": summary["cost"]["total"],
        "bound": summary["lower_bound"],
        "gap_percent": 100 * summary["gap"],
        **{name: progress["seconds"][gap <= most].min() for name, most in _GAPS.items()},
        "longest_standstill": news.diff().max(),
        "beyond_the_solve": whole["seconds"] - min(summary["seconds"], seconds),
        "peak_gb": whole["peak_gb"],
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("other", type=Path, help="the other checkout")
    parser.add_argument("weeks", nargs="+", metavar="INPUT:SECONDS", help="an input, and its time limit")
    parser.add_argument("--seeds", type=int, nargs="+", default=[0, 1, 2])
    arguments = parser.parse_args()
    checkouts = {"this": Path(__file__).resolve().parents[1], "other": arguments.other.resolve()}
    for checkout in checkouts.values():
        for package in _PACKAGES:
            compileall.compile_dir(checkout / package, quiet=2)
        run_locoplan(checkout, "compile")
    for argument in arguments.weeks:
        folder, _, seconds = argument.rpartition(":")
        runs = {}
        for seed in arguments.seeds:
            for name, checkout in checkouts.items():
                runs[name, seed] = measure(checkout, Path(folder), float(seconds), seed)
                print(argument, name, seed, {key: round(float(value), 3) for key, value in runs[name, seed].items()})
        figures = pd.DataFrame(runs).T.groupby(level=0).agg(["median", "min", "max"]).T.unstack()
        figures["ratio", ""] = figures["this", "median"] / figures["other", "median"]
        print(figures.to_string(float_format="{:,.4f}".format), flush=True)


if __name__ == "__main__":
    main()
