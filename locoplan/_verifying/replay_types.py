"""The verifier's reading of the locomotive types: which units may pull a leg, and what a fleet costs."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from locoplan._base.only_type import ONLY_TYPE
from locoplan._verifying.census import MOVE, Census, exact_dot
from locoplan._verifying.faults import LEG, RUN_LEG, Tables, for_each

# A need is met if it is missed by less than this share of a unit's horsepower, which is binary error.
_ROUNDING = 1e-9


def agreement_faults(tables: Tables) -> Iterator[str]:
    """Where the tables by type do not add up to those of the totals."""
    for by_type, totals, key, columns, subject in (
        ("consists", "assignments", RUN_LEG, ["active", "deadhead"], LEG),
        (
            "light_consists",
            "light_moves",
            MOVE,
            ["units"],
            "The move from {from_terminal} to {to_terminal} at minute {departure_minute}",
        ),
    ):
        parts = tables[by_type].groupby(key)[columns].sum()
        excess = parts.sub(tables[totals].groupby(key)[columns].sum(), fill_value=0)
        yield from for_each(
            excess[excess.any(axis=1)].reset_index(), f"{subject} differs in {by_type} and in {totals}."
        )
    light = tables["light_consists"]
    yield from for_each(
        light[light["units"] < 1], "light_consists has {units} units of {type_id} from {from_terminal}."
    )


def power_faults(census: Census, tables: Tables, operations: Mapping[str, Any]) -> Iterator[str]:
    """The legs whose active units are not a consist that may pull them."""
    if tables["locomotive_types"].empty:
        return
    aboard = census.aboard
    yield from for_each(aboard[aboard["deadhead"] < 0], LEG + " has {deadhead} deadheading units of {type_id}.")
    types = tables["locomotive_types"].rename(columns={"horsepower": "unit_horsepower"})
    pulling = aboard[aboard["active"] > 0].merge(types, on="type_id")
    is_barred = [not may_pull(*pair) for pair in zip(pulling["power_classes"], pulling["power_class"], strict=True)]
    barred = pulling.loc[pd.Series(is_barred, pulling.index, bool)]
    yield from for_each(barred, LEG + " is pulled by {type_id}, which may not pull class {power_class}.")

    unit_horsepower = pulling["unit_horsepower"].fillna(0)
    each_leg = pulling.assign(
        axles=pulling["active"] * pulling["axles"].astype(float),
        power=pulling["active"] * unit_horsepower,
        weakest=unit_horsepower,
    ).groupby(RUN_LEG, as_index=False)
    legs = census.legs.merge(each_leg.agg({"axles": "sum", "power": "sum", "weakest": "min"}), how="left")
    legs = legs.fillna({"axles": 0, "power": 0})
    if (most := operations["max_active_axles"]) is not None:
        yield from for_each(
            legs[legs["axles"] > most], LEG + f" has {{axles:.0f}} active axles, over the limit of {most}."
        )
    needs = LEG + " has {power:,.0f} horsepower for the {horsepower:,.0f} that it needs"
    enough = needed_horsepower(legs["horsepower"], tables["locomotive_types"])
    yield from for_each(legs[legs["power"] < enough], needs + ".")
    spare = legs[legs["power"] - legs["weakest"] >= enough]
    yield from for_each(spare, needs + ", so an active unit could be spared.")


def needed_horsepower(stated: Any, types: pd.DataFrame) -> Any:
    """The least horsepower that meets a stated need, or each of several."""
    return stated - _ROUNDING * types["horsepower"].fillna(0).max()


def may_pull(classes: Any, power_class: Any) -> bool:
    """Whether a type with that list of classes may pull a leg of that class. Either may be blank."""
    return pd.isna(classes) or pd.isna(power_class) or power_class.casefold() in classes.casefold().split("|")


def shortage_faults(tables: Tables, fleet: Mapping[str, int]) -> Iterator[str]:
    """The types of which the plan takes more than there are."""
    types = tables["locomotive_types"]
    scarce = types[types["available"].notna() & types["extra_per_week"].isna()]
    scarce = scarce.assign(units=np.array([fleet[name] for name in scarce["type_id"]], np.int64))
    yield from for_each(
        scarce[scarce["units"] > scarce["available"]],
        "The plan takes {units} of {type_id}, and {available} are available.",
    )


def fleet_costs(tables: Tables, fleet: Mapping[str, int], usual_ownership: float) -> pd.DataFrame:
    """What the table `fleet` should have for those counts by type."""
    types = tables["locomotive_types"].to_dict("records") or [
        {"type_id": ONLY_TYPE, "ownership_per_week": usual_ownership, "available": None, "extra_per_week": None}
    ]
    rows = []
    for stated in types:
        units = fleet[stated["type_id"]]
        can_lease = not pd.isna(stated["available"]) and not pd.isna(stated["extra_per_week"])
        leased = max(units - stated["available"], 0) if can_lease else 0
        cost = (units - leased) * stated["ownership_per_week"] + (leased and leased * stated["extra_per_week"])
        rows.append((stated["type_id"], units, stated["available"], leased, cost))
    table = pd.DataFrame(rows, columns=["type_id", "units", "available", "leased", "ownership_cost"])
    return table.astype({"available": "Int64"})


def running_cost(census: Census, tables: Tables) -> float:
    """What the active units cost for their minutes."""
    rates = tables["locomotive_types"].set_index("type_id")["active_per_minute"].to_dict()
    by_type = census.aboard.groupby("type_id")
    return math.fsum(rates.get(name, 0.0) * exact_dot(legs["active"], legs["minutes"]) for name, legs in by_type)
