"""A plan's report: the headline figures and what changed, then the plan from several sides."""

from collections.abc import Iterator

import pandas as pd

from locoplan._base.bound_wording import COVERED, WHAT_A_RELAY_IS
from locoplan._base.listing import hours_and_minutes
from locoplan._plan.changes import Changes, changes_between
from locoplan._plan.describe import change_tables, figure_rows, rotation_rows
from locoplan._plan.plan import PlanData, stated_bound
from locoplan._plan.schema import COSTS
from locoplan._report.charts import ACTIVITY_COLOURS, chart, line, ranked_bars
from locoplan._report.event_map import event_map
from locoplan._report.explorer import explorer_data
from locoplan._report.page import Chart, Findings, Picker, Section, Table, render
from locoplan._report.terminal_map import terminal_map
from locoplan._week.week import WeekData

_MOST_ROWS = 300
_MOST_TURNS = 25


def plan_page(week: WeekData, plan: PlanData, previous: PlanData | None) -> str:
    """The plan must have its rotations."""
    legs, summary = plan.tables["assignments"], plan.summary
    changes = changes_between(previous.tables, plan.tables) if previous else None
    lead = (
        f"A repeating week of {legs['train_id'].nunique():,} trains and {len(legs):,} legs at "
        f"{len(week.served):,} terminals, under the work-event rule {summary['settings']['work_events']['rule']}"
        f"{', in scenario ' + summary['scenario'] if summary['scenario'] else ''}. "
        f"{'The plan is as it was given. ' * (summary['engine'] == 'given')}"
        f"{'' if summary['warnings'] else 'There are no warnings.'}"
    )
    headlines = [
        (f"{plan.fleet_size:,}", "locomotives"),
        (f"{plan.total_cost:,.0f}", "total cost a week"),
        _bound_headline(plan),
        _change_headline(plan, previous, changes),
    ]
    sections = [
        Section(
            "Cost and time",
            "Where the money goes, and what the locomotives do with their week.",
            list(_composition(plan)),
        ),
        terminal_map(week, plan),
        event_map(week, plan),
        Section(
            "Terminals",
            "Idle units through the week, and all that there is to do there.",
            picker=Picker("terminal", "Terminal"),
        ),
        Section("Trains", "The units on each leg of each run.", picker=Picker("train", "Train")),
        Section(
            "Rotations",
            "Each locomotive follows one row for a week, and the next row the week after. "
            "From the last it goes on to the first.",
            tables=list(_rotation_tables(plan)),
            picker=Picker("rotation", "Rotation"),
        ),
        *([_changes(plan, previous, changes)] if previous and changes else []),
        _solve(plan),
    ]
    findings = Findings(summary["warnings"], summary["notes"] + summary.get("given_plan", {}).get("notes", []))
    return render("Locomotive plan", lead, headlines, sections, findings, explorer_data(week, plan))


def _bound_headline(plan: PlanData) -> tuple[str, str]:
    bound = f"no plan {COVERED} costs less than {stated_bound(plan.summary):,.0f}"
    if plan.summary.get("direct_bound") is not None:
        return "Outside the bound", f"This plan has a relay; {bound}"
    if plan.summary.get("relays"):
        return f"{plan.gap:.2%}", f"gap, though this plan has a relay: {bound}"
    return f"{plan.gap:.2%}", f"gap: {bound}"


def _change_headline(plan: PlanData, previous: PlanData | None, changes: Changes | None) -> tuple[str, str]:
    if previous is None or changes is None:
        return "First plan", "There is no earlier publication to compare it with."
    fleet, cost = plan.fleet_size - previous.summary["fleet_size"], plan.total_cost - previous.summary["cost"]["total"]
    counts = len(changes.runs), len(changes.work_events), len(changes.light_moves)
    since = f"since {previous.label}"
    if not (fleet or round(cost) or any(counts)):
        return "No change", since
    differ = "{:,} train runs, {:,} work events and {:,} light moves differ".format(*counts)
    units = f"{fleet:+,} locomotive{'s' * (abs(fleet) > 1)}" if fleet else "Same fleet"
    return f"{units}, {cost:+z,.0f}\xa0cost", f"{since}: {differ}"


def _composition(plan: PlanData) -> Iterator[Chart]:
    cost, spent = {name: plan.summary["cost"][name] for name in COSTS[:-1]}, plan.tables["activity"]
    yield ranked_bars("Cost composition", cost, "Cost a week", [0] * len(cost))
    hours = dict(zip(spent["activity"], spent["minutes"] / 60, strict=True))
    yield ranked_bars("Activity", hours, "Locomotive hours a week", [ACTIVITY_COLOURS[name] for name in hours])


def _rotation_tables(plan: PlanData) -> Iterator[Table]:
    yield Table("Consists and turns", ["Figure", "Value"], [list(row) for row in rotation_rows(plan.summary)])
    summary = plan.tables["rotation_summary"]
    trains = (
        plan.tables["train_consistency"]
        .query("consists > 1 or sources > 1")
        .sort_values(["same_consist_share", "same_source_share"])
    )
    rows = [
        [train, str(runs), str(consists), f"{same:.0%}", f"{source:.0%}"]
        for train, runs, consists, same, _, source in trains.head(_MOST_ROWS).to_numpy().tolist()
    ]
    header = ["Train", "Runs", "Consists", "Same consist", "Same source"]
    yield Table(_counted("Trains whose power varies from day to day", len(trains)), header, rows, wide=False)
    yield _tightest_turns(plan.tables["connections"])
    if summary["service"].notna().any():
        broken = summary[summary["service"] != "ok"]
        rows = [
            [str(number), str(units), "never serviced" if pd.isna(most) else hours_and_minutes(most)]
            for number, units, _, _, most, _ in broken.head(_MOST_ROWS).to_numpy().tolist()
        ]
        header = ["Rotation", "Locomotives", "Longest running between services"]
        yield Table(_counted("Rotations that break the service limits", len(broken)), header, rows)


def _tightest_turns(connections: pd.DataFrame) -> Table:
    """A turn that is the same on several days is one row."""
    between_trains = connections[(connections["inbound_kind"] == "train") & (connections["outbound_kind"] == "train")]
    key = [
        "turn_minutes",
        "idle_minutes",
        "terminal_id",
        "inbound_train_id",
        "arrival_time",
        "outbound_train_id",
        "departure_time",
    ]
    days = (
        between_trains.nsmallest(7 * _MOST_TURNS, "turn_minutes", keep="all").groupby(key)["arrival_day"].agg(" ".join)
    )
    rows = [
        [*names, hours_and_minutes(turn), hours_and_minutes(idle), arrives]
        for turn, idle, *names, arrives in days.head(_MOST_TURNS).reset_index().to_numpy().tolist()
    ]
    return Table(
        "Tightest turns",
        ["Terminal", "In on", "Arrives", "Out on", "Leaves", "Turn", "To spare", "Days of arrival"],
        rows,
    )


def _changes(plan: PlanData, previous: PlanData, changes: Changes) -> Section:
    text = f"Since {previous.label}."
    if steady := plan.summary.get("steady"):
        text += (
            f" {steady['changes']:,} change(s) were charged {steady['cost']:,.0f}, "
            "which is not part of the plan's cost."
        )
    tables = [Table("Figures", ["", "before", "now", "change"], figure_rows(previous.summary, plan.summary))]
    for title, header, rows in change_tables(changes, "before", "now"):
        tables.append(Table(_counted(title, len(rows)), header, rows[:_MOST_ROWS], wide=False))
    return Section("Changes", text, tables=tables)


def _solve(plan: PlanData) -> Section:
    progress, summary = plan.tables["progress"], plan.summary
    scope = f"The bound covers plans {COVERED}. {WHAT_A_RELAY_IS}"
    if progress.empty:
        return Section("Solve", f"The plan was given, and no solve improved on its bound. {scope}")
    # The first plan and the first bound are far out, and would flatten the rest.
    low = stated_bound(summary)
    high = max(plan.total_cost, progress["total_cost"].min())
    margin = max(2 * (high - low), 0.002 * high)
    seconds = [*progress["seconds"], max(summary["seconds"], progress["seconds"].max())]
    traces = [
        line(name, seconds, [*progress[column], progress[column].iloc[-1]], colour, shape="hv")
        for colour, (name, column) in enumerate((("Best plan", "total_cost"), ("Bound, no relays", "lower_bound")))
    ]
    axes = {"xaxis": {"rangemode": "tozero"}, "yaxis": {"range": [max(low - margin, 0), high + margin]}}
    text = f"The solve ended after {summary['seconds']:,.0f} s: {summary['stop_reason'].replace('_', ' ')}. {scope}"
    return Section("Solve", text, [chart("Cost and bound", traces, "Seconds", "Cost a week", True, height=320, **axes)])


def _counted(title: str, count: int) -> str:
    return f"{title}: {count:,}" + (f", of which the first {_MOST_ROWS}" if count > _MOST_ROWS else "")
