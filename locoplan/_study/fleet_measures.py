"""The fleet study's own figures: what each change to a type costs, and how much of that is proven."""

from collections.abc import Mapping

import pandas as pd

from locoplan._study.case import BASE, Case
from locoplan._study.fleet_terms import extra_ownership
from locoplan._study.measures import PlanRecord, RowPart

_COST_COLUMNS = ("cost_change", "cost_change_low", "cost_change_high")


def fleet_columns(case: Case, records: Mapping[str, PlanRecord]) -> RowPart:
    """The columns of study.csv that set a case against the base."""
    columns: RowPart = dict.fromkeys(["available", "units", "base_units", *_COST_COLUMNS, "note"])
    type_id = case.labels["type_id"]
    ours = records.get(case.name)
    base = records.get(BASE)
    if type_id is None:
        return columns
    if base:
        columns["base_units"] = base.by_type.at[type_id, "units"]
    if case.answer:
        return columns | dict.fromkeys(_COST_COLUMNS, case.answer.cost_change) | {"note": case.answer.text}
    if ours:
        columns["available"] = ours.by_type.at[type_id, "available"]
        columns["units"] = ours.by_type.at[type_id, "units"]
    if ours and base:
        columns |= _cost_change(ours, base)
        columns["note"] = _note_on_the_limit(case, columns["available"], columns["base_units"])
    return columns


def _cost_change(ours: PlanRecord, base: PlanRecord) -> RowPart:
    """The difference between the two plans' costs, and the range in which that between the two optima must lie.

    An optimum lies between its case's bound and the cost of any plan that the bound covers. Besides, the optima differ
    by no more, and no less, than the two fleets can charge differently for one plan.
    """
    low, high = extra_ownership(ours.fleet, base.fleet)
    if not base.columns["relays"]:
        low = max(low, ours.columns["lower_bound"] - base.columns["total_cost"])
    if not ours.columns["relays"]:
        high = min(high, ours.columns["total_cost"] - base.columns["lower_bound"])
    change = ours.columns["total_cost"] - base.columns["total_cost"]
    tolerance = 1e-9 * base.columns["total_cost"]
    return {
        "cost_change": _tidy(change),
        "cost_change_low": _tidy(low),
        "cost_change_high": _tidy(high),
        "inside_gaps": bool(low <= tolerance and high >= -tolerance),
    }


def _tidy(cost: float) -> float | None:
    """A cost without the noise of float sums, or None if it is infinite."""
    return round(cost, 6) + 0.0 if abs(cost) < float("inf") else None


def _note_on_the_limit(case: Case, available: int, base_units: int) -> str | None:
    """What a planner should know of how the case's limit stands to the units that the base plan uses."""
    if base_units == 0 and case.labels["change"] != "one_more":
        return "The base plan uses none."
    if case.fewer_of and available != base_units - 1:
        return (
            f"The limit of {available:,} was set from the base solve's own plan. "
            f"The base has since taken a cheaper plan, which uses {base_units:,}."
        )
    in_the_base = available + (-1 if case.labels["change"] == "one_more" else 1)
    if case.labels["change"] != "retired" and base_units < in_the_base:
        return f"The base plan leaves {in_the_base - base_units:,} unused."
    return None


def fleets(records: Mapping[str, PlanRecord]) -> pd.DataFrame:
    """fleets.csv: the table `fleet` of each solve's plan."""
    return pd.concat({name: record.by_type for name, record in records.items()}, names=["solve"]).reset_index()
