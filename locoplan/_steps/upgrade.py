"""Turn the step results that earlier releases stored into today's values. They named each by its class."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from locoplan._base.arrays import Ints
from locoplan._base.errors import Problem
from locoplan._network.flow import Flow
from locoplan._network.light_arcs import LightArcs
from locoplan._network.limits import Limits
from locoplan._network.space_time import Network
from locoplan._plan.plan import PlanData
from locoplan._plan.schema import FORMAT_VERSION
from locoplan._plan.upgrade import upgraded_summary, upgraded_tables, with_later_columns
from locoplan._planning.gates import checked
from locoplan._reading.columns import ALL_COLUMNS
from locoplan._reading.raw_table import RawTable, Source
from locoplan._rotations.rotations import Rotations
from locoplan._solving.supervisor import Solution
from locoplan._solving.task import Bound, Certificate
from locoplan._week.cleaning import Cleaned
from locoplan._week.loading import validated
from locoplan._week.week import RunSettings, WeekData


def upgraded(class_name: str, fields: dict[str, Any]) -> Any:
    """Today's value for one that was stored under that name, whose fields have been upgraded already."""
    if class_name not in _UPGRADES:
        raise ValueError(f"{class_name} is not the result of a step")
    return _UPGRADES[class_name](**fields)


def with_blank_columns(value: Any) -> Any:
    """A stored value with the columns that its table has gained since, all blank."""
    if isinstance(value, RawTable):
        missing = [column for column in ALL_COLUMNS[value.name] if column not in value.rows]
        return replace(value, rows=value.rows.assign(**dict.fromkeys(missing, pd.Series(dtype="str"))))
    if isinstance(value, Cleaned) and "locomotives" in value.table and "horsepower" not in value.table:
        return replace(value, table=value.table.assign(horsepower=np.nan, power_class=pd.Series(dtype="str")))
    return value


def _cleaned(**fields: Any) -> Cleaned:
    """The legs had their need as `active`, in units."""
    cleaned = Cleaned(**fields)
    return replace(cleaned, table=cleaned.table.rename(columns={"active": "locomotives"}))


def _week(_run: RunSettings, _schedule: Cleaned, _stations: Cleaned, _transit: Cleaned, _baseline: Cleaned) -> WeekData:
    """It was stored without what validation found."""
    return validated(WeekData(_run, _schedule, _stations, _transit, _baseline))


def _network(**fields: Any) -> Network:
    """It had the one type's needs and costs, which now come from the week."""
    for name in ("lower", "unit_cost", "constant_cost"):
        del fields[name]
    return Network(**fields)


def _flow(units: Ints, light: LightArcs, light_units: Ints) -> Flow:
    """It was of one type."""
    return Flow(units[None], light, light_units[None])


def _certificate(worth: Ints, event: Ints, light: Ints, **others: Any) -> Certificate:
    """It was of one kind, in one group."""
    return Certificate(worth=worth[None], event=event[None], light=light[None], **others)


def _plan(
    tables: dict[str, pd.DataFrame], summary: dict[str, Any], _week: WeekData, _certificate: dict[str, pd.DataFrame]
) -> PlanData:
    """It was stored with its week, and without what the checks found."""
    summary = upgraded_summary(summary)
    tables = upgraded_tables(tables, summary)
    return checked(_week, PlanData(tables, summary | {"format_version": FORMAT_VERSION}, _certificate))


def _rotations(tables: dict[str, pd.DataFrame], figures: dict[str, Any]) -> Rotations:
    return Rotations(with_later_columns(tables), figures)


_UPGRADES: dict[str, Callable[..., Any]] = {
    "Problem": Problem,
    "RunSettings": RunSettings,
    "Source": Source,
    "RawTable": RawTable,
    "Cleaned": _cleaned,
    "Week": _week,
    "Limits": Limits,
    "Network": _network,
    "LightArcs": LightArcs,
    "Flow": _flow,
    "Certificate": _certificate,
    "Bound": Bound,
    "Solution": Solution,
    "Plan": _plan,
    "Rotations": _rotations,
    "Shared": dict,
}
