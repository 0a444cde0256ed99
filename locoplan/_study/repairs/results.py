"""study.csv of a study whose rows are repairs: each variant's figure, and how sure it is."""

from typing import Any

import pandas as pd

from locoplan._base.clock import day_and_time
from locoplan._study.repairs.batches import prices_of
from locoplan._study.repairs.pricing import Priced
from locoplan._study.repairs.variants import variant_labels
from locoplan._study.workspace import Workspace

_FIGURES = ("{cost}", "{fleet}", "margin", "{cost}_low", "{cost}_high", "base_cost", "total_cost", "error")
_NOT_REPAIRED = "Its batch of repairs failed. Run the study again to retry it."


def repair_table(space: Workspace, base_bound: float) -> pd.DataFrame:
    """Trains stand from the dearest, and a quote's times in their order."""
    labels = variant_labels(space)
    priced = prices_of(space, tuple(name for name, case in space.cases.items() if case.batch))
    is_quote = space.added is not None
    names = {"cost": "added_cost", "fleet": "fleet_added"} if is_quote else {"cost": "saving", "fleet": "fleet_saved"}
    columns = [column.format_map(names) for column in _FIGURES]
    rows = [_figures(priced.get(number), base_bound, is_quote) for number in labels.index]
    table = labels.join(pd.DataFrame(rows, columns=columns, dtype=object))
    if space.added:
        leaves = int(space.added.table["departure_minute"].min())
        table.insert(1, "departure", [day_and_time(leaves + minutes) for minutes in table["minutes"]])
        return table
    table = table.join(_about_trains(space.week.legs), on="train_id")
    table = table.sort_values("saving", ascending=False, kind="stable", ignore_index=True)
    return table[[*table.columns.drop("error"), "error"]]


def _figures(priced: Priced | None, base_bound: float, is_quote: bool) -> tuple[Any, ...]:
    """As in `_FIGURES`. A quote's are those of a saving, turned round."""
    if priced is None or not priced.costs:
        return (*[None] * (len(_FIGURES) - 1), priced.error if priced else _NOT_REPAIRED)
    base_cost = min(priced.base_costs)
    # Two bases of much the same cost can have different fleets, so a plan's is held against that of its own base.
    cost, _, fleet, base_fleet = min(
        zip(priced.costs, priced.base_costs, priced.fleets, priced.base_fleets, strict=True)
    )
    low = min(base_bound, base_cost) - cost
    high = None if priced.bound is None else base_cost - min(priced.bound, cost)
    savings = [ours - theirs for ours, theirs in zip(priced.base_costs, priced.costs, strict=True)]
    margin = max(savings) - min(savings) if len(savings) > 1 else None
    if high is not None:
        margin = max(high - priced.saving, priced.saving - low)
    sign = -1 if is_quote else 1
    ends = [None if end is None else _tidy(sign * end) for end in (low, high)[::sign]]
    margin = margin and _tidy(margin)
    return _tidy(sign * priced.saving), sign * (base_fleet - fleet), margin, *ends, _tidy(base_cost), _tidy(cost), None


def _tidy(cost: float) -> float:
    return round(cost, 6) + 0.0


def _about_trains(legs: pd.DataFrame) -> pd.DataFrame:
    """By train: its runs, and the two ends and the start of the first."""
    first_run = legs[legs["start_day"] == legs.groupby("train_id")["start_day"].transform("first")].groupby("train_id")
    return pd.DataFrame(
        {
            "runs": legs.groupby("train_id")["start_day"].nunique(),
            "from_terminal": first_run["from_terminal"].first(),
            "to_terminal": first_run["to_terminal"].last(),
            "departure": first_run["departure_minute"].first().map(day_and_time),
        }
    )
