"""The gap when every terminal can park a quarter fewer units than it does at its peak in the plain plan.

python -m benchmarks.parking benchmarks/weeks/regional --time-limit 60
"""

import argparse
from pathlib import Path

from locoplan._base.bound_wording import bound_text, gap_text
from locoplan._plan.plan import stated_bound
from locoplan._planning.route import plan_week
from locoplan._week.loading import load_week


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("input", type=Path)
    parser.add_argument("--time-limit", type=float, default=60)
    arguments = parser.parse_args()
    settings = {"solve.engine": "native", "solve.time_limit_seconds": arguments.time_limit}
    plain = plan_week(load_week(arguments.input, overrides=settings))
    peaks = plain.tables["terminal_inventory"].groupby("terminal_id")["units"].max()
    caps = {str(terminal): int(peak - peak // 4) for terminal, peak in peaks.items()}
    capped = plan_week(load_week(arguments.input, overrides=settings | {"limits.parking": caps}))
    for name, plan in (("plain", plain), ("capped", capped)):
        proven = f"bound {bound_text(stated_bound(plan.summary))}, gap {gap_text(plan.gap)}"
        print(f"{name}: fleet {plan.fleet_size:,}, cost {plan.total_cost:,.0f}, {proven}")
    print(f"Against the plain bound, the capped plan's gap is {gap_text(1 - plain.lower_bound / capped.total_cost)}")


if __name__ == "__main__":
    main()
