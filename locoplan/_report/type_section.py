"""A plan's fleet by type: the units against those available, what each type does, and the consists in use."""

from collections import Counter

import pandas as pd

from locoplan._plan.plan import PlanData
from locoplan._plan.schema import ACTIVITIES
from locoplan._report.charts import ACTIVITY_COLOURS, BLUE, PALETTE, RED, chart, level_bars, type_axis
from locoplan._report.page import Chart, Section, Table
from locoplan._week.week import WeekData

_LEG = ["train_id", "start_day", "leg"]
_SHARES = {"active": "Pulling", "deadhead": "Deadheading", "light_travel": "Light", "idle": "Idle"}
_MOST_CONSISTS = 100
_MOST_IN_HALF_A_ROW = 4  # With more types, a table by type takes the page's whole width.


def type_section(week: WeekData, plan: PlanData) -> Section:
    """The section on the types of a plan that has its rotations."""
    fleet = plan.tables["fleet"]
    type_ids = list(fleet["type_id"])
    minutes = _minutes_by_activity(plan, type_ids)
    running_costs = minutes["active"] * week.fleet.active_per_minute
    return Section(
        "Fleet",
        "How many of each type the plan uses, and what for. Only the units that it uses are charged.",
        [_against_available(fleet), _use(minutes)],
        [_type_table(fleet, running_costs, minutes), _classes_pulled(plan, type_ids), _consists_in_use(plan, type_ids)],
    )


def _minutes_by_activity(plan: PlanData, type_ids: list[str]) -> pd.DataFrame:
    """A row for each type, and a column for each activity."""
    steps = plan.tables["rotations"]
    steps = steps.assign(minutes=steps["end_minute"] - steps["start_minute"])
    minutes = steps.pivot_table("minutes", "type_id", "activity", aggfunc="sum", fill_value=0)
    return minutes.reindex(index=type_ids, columns=list(ACTIVITIES), fill_value=0)


def _shares(minutes: pd.DataFrame) -> pd.DataFrame:
    return minutes.div(minutes.sum(axis=1).clip(lower=1), axis=0)


def _against_available(fleet: pd.DataFrame) -> Chart:
    owned = fleet["units"] - fleet["leased"]
    unused = (fleet["available"] - owned).fillna(0)
    labels = [
        f"{units:,}" if pd.isna(available) else f"{units:,} of {available:,}"
        for units, available in zip(fleet["units"], fleet["available"], strict=True)
    ]
    traces = [
        level_bars("owned and used", owned, PALETTE[BLUE]),
        level_bars("leased", fleet["leased"], PALETTE[RED]),
        {**level_bars("available, not used", unused, "#d5dae0"), "text": labels, "textposition": "outside"},
    ]
    longest = max(int((fleet["units"] + unused).max()), 1)
    return chart(
        "Units used, against those available",
        traces,
        x="Locomotives",
        y="",
        height=_height(len(fleet)),
        xaxis={"range": [0, 1.25 * longest], "dtick": 1 if longest < 8 else None},
        yaxis=type_axis(list(fleet["type_id"])),
    )


def _use(minutes: pd.DataFrame) -> Chart:
    percent = (100 * _shares(minutes)).round(1)
    traces = [
        level_bars(activity.replace("_", " "), percent[activity], PALETTE[colour])
        for activity, colour in ACTIVITY_COLOURS.items()
        if activity != "outage" or minutes[activity].any()
    ]
    axis = type_axis(list(minutes.index))
    return chart("Each type's week", traces, "% of its time", "", height=_height(len(minutes)), yaxis=axis)


def _height(type_count: int) -> int:
    return 160 + 28 * type_count


def _type_table(fleet: pd.DataFrame, running_costs: "pd.Series[float]", minutes: pd.DataFrame) -> Table:
    shares = _shares(minutes)[list(_SHARES)]
    rows = [
        [
            of_type["type_id"],
            f"{of_type['units']:,}",
            "any" if pd.isna(of_type["available"]) else f"{of_type['available']:,}",
            f"{of_type['leased']:,}",
            f"{of_type['ownership_cost']:,.0f}",
            f"{running_costs[of_type['type_id']]:,.0f}",
            *(f"{share:.1%}" if of_type["units"] else "" for share in shares.loc[of_type["type_id"]]),
        ]
        for of_type in fleet.to_dict("records")
    ]
    header = ["Type", "Units", "Available", "Leased", "Ownership and leases", "Running cost", *_SHARES.values()]
    return Table("Types", header, rows, figure_columns=range(1, len(header)))


def _classes_pulled(plan: PlanData, type_ids: list[str]) -> Table:
    """The unit hours for which each type pulls each class of leg. Classes that differ only in case are one."""
    legs = plan.tables["assignments"]
    written = legs["power_class"].fillna("no class")
    legs = legs[_LEG].assign(
        power_class=written.groupby(written.str.casefold()).transform("first"),
        hours=(legs["arrival_minute"] - legs["departure_minute"]) / 60,
    )
    pulling = plan.tables["consists"].merge(legs, on=_LEG)
    pulling["hours"] *= pulling["active"]
    hours = pulling.groupby(["power_class", "type_id"])["hours"].sum()
    rows = [
        [name, *(f"{pulled:,.0f}" if (pulled := hours.get((name, type_id))) else "" for type_id in type_ids)]
        for name in sorted(set(legs["power_class"]))
    ]
    return Table(
        "Hours of pulling a week, by class of leg", ["Class", *type_ids], rows, wide=len(type_ids) > _MOST_IN_HALF_A_ROW
    )


def _consists_in_use(plan: PlanData, type_ids: list[str]) -> Table:
    """Each mix of active units, with the number of legs that it pulls."""
    pulling = plan.tables["consists"].query("active > 0")
    pulling = pulling.sort_values("type_id", key=lambda names: names.map(type_ids.index), kind="stable")
    by_leg: dict[tuple[str, ...], list[str]] = {}
    for *leg, type_id, units in pulling[[*_LEG, "type_id", "active"]].to_numpy().tolist():
        by_leg.setdefault(tuple(leg), []).append(f"{units} \N{MULTIPLICATION SIGN} {type_id}")
    legs = Counter(" + ".join(parts) for parts in by_leg.values())
    rows = [[consist, f"{count:,}"] for consist, count in legs.most_common(_MOST_CONSISTS)]
    shown = f", of which the commonest {_MOST_CONSISTS}" if len(legs) > _MOST_CONSISTS else ""
    return Table(
        f"Consists in use: {len(legs):,}{shown}",
        ["Active units", "Legs"],
        rows,
        wide=len(type_ids) > _MOST_IN_HALF_A_ROW,
    )
