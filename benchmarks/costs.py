"""The native engine beside the highs engine, with each cost at a tenth of its value and at ten times."""

import argparse

import locoplan
from locoplan._base.bound_wording import gap_text

GROUPS = {
    "ownership": ["ownership_per_week"],
    "light trains": ["light_train_per_minute"],
    "work events": ["event_aligned", "event_mismatched", "event_standalone"],
    "relocation": ["relocation_per_minute"],
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("input")
    parser.add_argument("--time-limit", type=float, default=60, help="for each solve")
    arguments = parser.parse_args()
    usual = locoplan.read_week(arguments.input).settings.costs.model_dump()
    print("| Cost | Factor | `native` cost | Proven gap | `highs` cost |\n|---|--:|--:|--:|--:|")
    for group, keys in GROUPS.items():
        for factor in (0.1, 10):
            changes = {f"costs.{key}": usual[key] * factor for key in keys} | {
                "solve.time_limit_seconds": arguments.time_limit
            }
            native, highs = (
                locoplan.solve(locoplan.read_week(arguments.input, overrides={**changes, "solve.engine": engine}))
                for engine in ("native", "highs")
            )
            cells = group, factor, f"{native.total_cost:,.0f}", gap_text(native.gap), f"{highs.total_cost:,.0f}"
            print("|", " | ".join(map(str, cells)), "|", flush=True)


if __name__ == "__main__":
    main()
