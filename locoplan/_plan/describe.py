"""A plan, and what differs between two plans, in words. The commands and the report share them."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from locoplan._base.bound_wording import COVERED, FOR_ITS_OWN_TIMES, bound_text, gap_text
from locoplan._base.clock import day_and_time
from locoplan._base.listing import aligned, first_few, hours_and_minutes
from locoplan._plan.changes import ANY_TYPE, Changes, Units
from locoplan._plan.plan import PlanData, stated_bound
from locoplan._plan.schema import COSTS, cost_parts

Summary = Mapping[str, Any]
Rows = list[list[str]]
RESTS_ON_INFERRED_TIMES = (
    "of the cost is light travel, at times taken from the trains, as the input has no transit_times"
)

_WARNINGS_SHOWN = 5
_WARNING_WIDTH = 200


def describe_plan(plan: PlanData, out: Path, folder: Path) -> Iterator[str]:
    """The closing lines of a command that has published the plan in `folder`."""
    summary = plan.summary
    maker = "as given" if summary["engine"] == "given" else f"by {summary['engine']}"
    yield from describe_cost(plan, f" ({summary['status']}, {maker})")
    yield _bound_line(summary)
    yield from (f"{name}: {value}" for name, value in [*protection_rows(summary), *regularity_rows(summary)])
    if share := inferred_share(summary):
        yield f"{share:.1%} {RESTS_ON_INFERRED_TIMES}"
    if steady := summary.get("steady"):
        yield (
            f"{steady['changes']:,} change(s) from {steady['from']}, charged {steady['cost']:,.1f} apart from that cost"
        )
    yield from (f"{name}: {value}" for name, value in steadiness_rows(summary))
    if broken := summary["rotations"]["breaking_service_limits"]:
        yield f"Rotations that break the service limits: {first_few([str(number) for number in broken], 20)}"
    yield from brief_warnings(summary)
    yield f"Published in {out / 'latest'} ({folder.name}): open report.html or plan.xlsx there"


def _bound_line(summary: Summary) -> str:
    line = f"No plan {COVERED} costs less than {bound_text(stated_bound(summary), 1)}{bound_caveat(summary)}"
    if summary.get("direct_bound") is not None:
        return line
    gap = "the gap to that" if summary.get("relays") else "the gap"
    return f"{line}: {gap} is {gap_text(summary['gap'])}"


def bound_caveat(summary: Summary) -> str:
    """What to say after the bound of a plan that is retimed, or pays for something that the bound leaves out."""
    protection = summary.get("protection", {})
    premises = {"delays": "with every train on time", "service": "with no service limits"}
    said = [words for key, words in premises.items() if key in protection]
    said += ["with irregular runs"] * ("regularity" in summary)
    times = f", {FOR_ITS_OWN_TIMES}" if "trains_shifted" in summary else ""
    return f"{times}, even {' and '.join(said)}" if said else times


def protection_rows(summary: Summary) -> list[tuple[str, str]]:
    """What a plan pays for late trains and servicing, and what it gets. Each figure has its name."""
    if not (protection := summary.get("protection")):
        return []
    cost = protection["cost"]
    plain = protection["plain_cost"]
    more = summary["fleet_size"] - protection["plain_fleet_size"]
    share = f" ({cost / plain:+z.2%})" if plain else ""
    rows = [
        ("Protection costs", f"{cost:z,.1f} a week{share} over the plain plan's {plain:,.1f}"),
        ("Locomotives beyond the plain plan's", f"{more:,}; the plan has {protection['spares']:,} spare(s)"),
    ]
    if delays := protection.get("delays"):
        held = f"{delays['held_share']:.2%} on fresh draws{share_with_interval(delays)}"
        limit = (
            f"the limit is {delays['max_held_share']:.2%}, and the plain plan holds {delays['plain_held_share']:.1%}"
        )
        rows.append(("Runs that wait for power", f"{held}; {limit}"))
    if buffered := protection.get("buffered"):
        among = f"among plans {COVERED} that have these buffers, of {buffered['mean_minutes']:,.0f} minutes on average"
        rows.append(("Gap of the solve with buffers", f"{gap_text(buffered['gap'])} before spares, {among}"))
    if service := protection.get("service"):
        overdue = f"{service['locomotives_overdue_without']:,} locomotive(s) would be overdue"
        busting = f"{summary['rotations']['consist_busting']:.1%}, and {service['consist_busting_without']:.1%} without"
        rows.append(("Keeping the service limits costs", f"{service['cost']:z,.1f}; without it, {overdue}"))
        rows.append(("Consist busting with servicing", busting))
    return rows


def regularity_rows(summary: Summary) -> list[tuple[str, str]]:
    """What a plan pays for runs that are alike, and what it gets. Each figure has its name."""
    if not (figures := summary.get("regularity")):
        return []
    share = f" ({figures['cost'] / figures['cost_without']:+z.2%})" if figures["cost_without"] else ""
    return [
        (
            "Regularity costs",
            f"{figures['cost']:z,.1f} a week{share}, with {figures['locomotives']:+,} locomotive(s)",
        ),
        (
            "Irregular runs",
            f"{figures['irregular_runs']:,} of {figures['runs']:,}; {figures['irregular_runs_without']:,} without it",
        ),
    ]


def steadiness_rows(summary: Summary) -> list[tuple[str, str]]:
    """What a steady plan pays for keeping close to the last, with its name."""
    figures = summary.get("steady", {})
    if "extra_cost" not in figures:
        return []
    share = f" ({figures['extra_cost'] / figures['cheapest_cost']:+z.2%})" if figures["cheapest_cost"] else ""
    units = f"{figures['extra_locomotives']:+,} locomotive(s)"
    return [
        ("Steadiness costs", f"{figures['extra_cost']:z,.1f} a week{share} and {units} over the cheapest plan found")
    ]


def inferred_share(summary: Summary) -> float:
    """The share of the cost that rests on light times which the input does not state."""
    cost = summary["cost"]
    return float(
        summary.get("light_times_inferred", 0) and cost["light_travel"] and cost["light_travel"] / cost["total"]
    )


def share_with_interval(figures: Summary) -> str:
    """What to say after a measured share of runs held."""
    interval = figures["held_share_interval"]
    return " (95% interval: {:.2%} to {:.2%})".format(*interval) if interval else ""


def brief_warnings(summary: Summary) -> Iterator[str]:
    """A line for each of the first few, and for the one about service limits that are not enforced.

    Those about a solver's failure and about plans that the bound does not cover stand first, and are never cut.
    """
    warnings = summary["warnings"]
    shown = warnings[:_WARNINGS_SHOWN] + [one for one in warnings[_WARNINGS_SHOWN:] if "enforce_service" in one]
    is_cut = False
    for number, warning in enumerate(shown):
        line = warning.partition("\n")[0]
        if COVERED not in line and not (number == 0 and summary["stop_reason"] == "solver_failed"):
            line = line[:_WARNING_WIDTH]
        is_cut |= line != warning
        yield f"Warning: {line}" if line == warning else f"Warning: {line} ..."
    if len(warnings) > len(shown):
        yield f"... and {len(warnings) - len(shown):,} more. The report has all the warnings in full."
    elif is_cut:
        yield "The report has the warnings in full."


def _gap_text(summary: Summary) -> str:
    """The gap as a figure for a table. It is marked if the plan has a relay, and blank if there is no bound."""
    if summary.get("gap") is None:
        return "breaks rules" if summary.get("broken_rules") else ""
    return f"{gap_text(summary['gap'])}{' (has a relay)' if summary.get('relays') else ''}"


def rotation_rows(summary: Summary) -> list[tuple[str, str]]:
    """The figures about rotations and consists, each with its name."""
    figures = summary["rotations"]
    split = figures["consists_split"]
    inbound = figures["inbound_consists"]
    turn = figures["tightest_turn_minutes"]
    rows = [
        ("Rotations", f"{figures['count']:,}"),
        (
            "Consist busting",
            f"{figures['consist_busting']:.1%}: {split:,} of the {inbound:,} consists that come off trains are split",
        ),
        ("Consists that go on with others", f"{figures['consists_joined']:,}"),
        ("Tightest turn between trains", "none" if turn is None else hours_and_minutes(turn)),
    ]
    if figures["same_consist_share"] is not None:
        rows += [
            ("Runs with their service's usual consist", f"{figures['same_consist_share']:.0%}"),
            ("Runs powered off the usual inbound trains", f"{figures['same_source_share']:.0%}"),
        ]
    return rows


def describe_cost(plan: PlanData, remark: str = "") -> Iterator[str]:
    """The fleet and the cost, each part of the cost, and the fleet by type if there are types."""
    summary = plan.summary
    yield f"{summary['fleet_size']:,} locomotives, {summary['cost']['total']:,.1f} a week{remark}"
    for name in cost_parts(summary):
        yield f"  {name.replace('_', ' '):<13}{summary['cost'][name]:>16,.1f}"
    if len(plan.tables["locomotive_types"]):
        rows = [
            [name, f"{units:,}", "any" if pd.isna(available) else f"{available:,}", f"{leased:,}"]
            for name, units, available, leased, _ in plan.tables["fleet"].to_numpy().tolist()
        ]
        yield from (f"  {line}" for line in aligned([["type", "used", "available", "leased"], *rows]))


def figure_rows(*summaries: Summary) -> Rows:
    """The fleet, each cost and the gap of each plan, and then each later plan's change from the first."""
    rows = [_row("locomotives", [summary["fleet_size"] for summary in summaries], ",")]
    shown = {"total", *(name for summary in summaries for name in cost_parts(summary))}
    for name in filter(shown.__contains__, COSTS):
        rows.append(_row(name.replace("_", " "), [summary["cost"][name] for summary in summaries], "z,.1f"))
    return [*rows, ["gap to plans without relays", *map(_gap_text, summaries), *[""] * (len(summaries) - 1)]]


def fleet_rows(*plans: PlanData) -> Rows:
    """The same for each type's units. Empty unless one of the plans has types."""
    fleets = [_units_by_type(plan) for plan in plans]
    names = dict.fromkeys(name for fleet in reversed(fleets) for name in fleet)
    return [_row(name, [fleet.get(name, 0) for fleet in fleets], ",") for name in names]


def _units_by_type(plan: PlanData) -> dict[str, int]:
    fleet = plan.tables["fleet"]
    return dict(zip(fleet["type_id"], fleet["units"], strict=True)) if len(plan.tables["locomotive_types"]) else {}


def _row(name: str, values: list[float], style: str) -> list[str]:
    return [
        name,
        *(format(value, style) for value in values),
        *(format(value - values[0], f"+{style}") for value in values[1:]),
    ]


def change_tables(changes: Changes, before: str, after: str) -> list[tuple[str, list[str], Rows]]:
    """The changes as three tables of text, each with its title and its header. The plans have those names."""
    runs = [
        [train, day, change, *map(_run_text, units)] for train, day, change, *units in changes.runs.to_numpy().tolist()
    ]
    events = [
        [train, day, terminal, str(leg), *map(_stop_text, units)]
        for train, day, leg, terminal, *units in changes.work_events.to_numpy().tolist()
    ]
    moves = [
        [origin, destination, day_and_time(minute), *(_units_text(moved) or "-" for moved in units)]
        for minute, origin, destination, *units in changes.light_moves.to_numpy().tolist()
    ]
    return [
        ("Train runs", ["train", "start day", "change", f"units by leg, {before}", f"units by leg, {after}"], runs),
        ("Work events", ["train", "start day", "terminal", "before leg", before, after], events),
        ("Light moves", ["from", "to", "leaves", f"units, {before}", f"units, {after}"], moves),
    ]


def _units_text(units: Units) -> str:
    return " + ".join(f"{count} {name}".rstrip() for name, count in units)


def _run_text(legs: list[Units]) -> str:
    has_types = any(name != ANY_TYPE for units in legs for name, _ in units)
    return ("; " if has_types else " ").join(_units_text(units) or "0" for units in legs) or "-"


def _stop_text(gain: Units) -> str:
    set_out = _units_text(tuple((name, -count) for name, count in gain if count < 0))
    picked_up = _units_text(tuple((name, count) for name, count in gain if count > 0))
    events = [f"{verb} {units}" for verb, units in (("set out", set_out), ("pick up", picked_up)) if units]
    return ", ".join(events) or "-"
