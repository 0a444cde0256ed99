"""The native engine alone, and with HiGHS to finish in the last third of the same time.

python -m benchmarks.finishing benchmarks/weeks/regional:60 benchmarks/weeks/small-diesel:30
"""

import argparse
from pathlib import Path

import pandas as pd

from locoplan._planning.layout import lay_out
from locoplan._planning.route import task_for
from locoplan._solving.supervisor import supervise
from locoplan._week.loading import load_week


def measure(folder: Path, seconds: float, finish: str) -> dict[str, object]:
    """The result, and by how much the last third of the time lowered the cost and raised the bound."""
    settings = {"solve.engine": "native", "solve.finish": finish, "solve.time_limit_seconds": seconds}
    week = load_week(folder, overrides=settings)
    solution = supervise(task_for(week, lay_out(week)), quiet=True)
    _, cost, bound = [point for point in solution.progress if point[0] <= 2 * seconds / 3 + 0.5][-1]
    return {
        "week": folder.name,
        "finish": finish,
        "cost": round(solution.cost),
        "bound": int(solution.bound.value),
        "late_saving": cost and round(cost - solution.cost),
        "late_rise": round(solution.bound.value - bound),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("weeks", nargs="+", metavar="INPUT:SECONDS", help="an input, and its time limit")
    parser.add_argument("--finish", nargs="+", default=["none", "highs"], choices=["none", "highs"])
    arguments = parser.parse_args()
    rows = []
    for argument in arguments.weeks:
        folder, _, seconds = argument.rpartition(":")
        for finish in arguments.finish:
            rows.append(measure(Path(folder), float(seconds), finish))
            print(rows[-1], flush=True)
    print(pd.DataFrame(rows).to_string(index=False))


if __name__ == "__main__":
    main()
