"""A plan's report: the headline figures and what changed, then the plan from several sides."""

from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from locoplan._base.bound_wording import COVERED, WHAT_A_RELAY_IS, bound_text, gap_text
from locoplan._base.listing import hours_and_minutes
from locoplan._plan.changed_settings import changed_settings
from locoplan._plan.changes import Changes, changes_between
from locoplan._plan.describe import (
    RESTS_ON_INFERRED_TIMES,
    bound_caveat,
    change_tables,
    figure_rows,
    fleet_rows,
    inferred_share,
    protection_rows,
    regularity_rows,
    rotation_rows,
    steadiness_rows,
)
from locoplan._plan.names import TerminalNames
from locoplan._plan.plan import PlanData, stated_bound
from locoplan._plan.schema import cost_parts
from locoplan._plan.subject import Subject
from locoplan._report.charts import ACTIVITY_COLOURS, BLUE, chart, line, ranked_bars, rounded_down
from locoplan._report.event_map import event_map
from locoplan._report.explorer import explorer_data
from locoplan._report.fleet_reasons import fleet_reasons
from locoplan._report.page import MOST_ROWS, Chart, Page, Picker, Section, Table, counted, counted_table, render
from locoplan._report.terminal_map import terminal_map
from locoplan._report.type_section import type_section
from locoplan._week.week import WeekData

_MOST_TURNS = 25


def plan_page(week: WeekData, plan: PlanData, previous: PlanData | None) -> str:
    """The HTML of the report on a plan that has its rotations, with what has changed since `previous`."""
    summary = plan.summary
    names = TerminalNames.of(week.terminals)
    changes = changes_between(previous.tables, plan.tables) if previous else None
    has_rotations = "rotations" in plan.tables
    headlines = [(f"{plan.fleet_size:,}", "locomotives"), (f"{plan.total_cost:,.0f}", "total cost a week")]
    if plan.broken_rules:
        headlines.append(
            (f"{len(plan.broken_rules):,} broken rule(s)", "It cannot be run as it is, so it is not in use.")
        )
    else:
        headlines += [_bound_headline(plan), _change_headline(plan, previous, changes)]
    if share := inferred_share(summary):
        headlines.append((f"{share:.1%}", RESTS_ON_INFERRED_TIMES))
    sections = [
        *([_breaches(plan)] if plan.broken_rules else []),
        Section(
            "Cost and time",
            "Where the money goes, and what the locomotives do with their week.",
            list(_composition(plan)),
        ),
        *([fleet_reasons(plan, names)] if "fleet_floor" in summary and has_rotations else []),
        *([_protection(plan, names)] if "protection" in summary or len(plan.tables["spares"]) else []),
        *([type_section(week, plan)] if week.has_types and has_rotations else []),
        terminal_map(week, plan, names),
        event_map(week, plan, names),
        *(_pickers(week, plan, names) if has_rotations else []),
        *([_changes(plan, previous, changes, names)] if previous and changes else []),
        *([] if plan.broken_rules else [_solve(plan)]),
    ]
    page = Page(
        title="Locomotive plan",
        subject=Subject.of(summary),
        lead=_lead(week, plan),
        headlines=headlines,
        sections=sections,
        warnings=summary["warnings"],
        notes=summary["notes"] + summary.get("given_plan", {}).get("notes", []),
        explored=explorer_data(week, plan, names) if has_rotations else None,
    )
    return render(page)


def _breaches(plan: PlanData) -> Section:
    broken = plan.broken_rules
    table = Table(counted("Broken rules", len(broken)), ["Breach"], [[text] for text in broken[:MOST_ROWS]], wide=True)
    text = "Where the plan breaks a rule, and by how much. summary.json lists them all."
    return Section("Breaches", text, tables=[table], is_alarming=True)


def _pickers(week: WeekData, plan: PlanData, names: TerminalNames) -> Iterator[Section]:
    text = "Idle units through the week, and all that there is to do there."
    yield Section("Terminals", text, picker=Picker("terminal", "Terminal"))
    yield Section("Trains", "The units on each leg of each run.", picker=Picker("train", "Train"))
    text = "Each locomotive follows one row for a week, and the next row the week after."
    text += " From the last it goes on to the first."
    if week.has_types:
        text += " The band under a move is its consist: all the units aboard, by type."
    yield Section("Rotations", text, tables=list(_rotation_tables(plan, names)), picker=Picker("rotation", "Rotation"))
    yield Section(
        "Diagrams", "One locomotive's week. Each prints on a page of its own.", picker=Picker("diagram", "Diagram")
    )


def _lead(week: WeekData, plan: PlanData) -> str:
    legs = plan.tables["assignments"]
    summary = plan.summary
    lead = (
        f"A repeating week of {legs['train_id'].nunique():,} trains and {len(legs):,} legs at {len(week.served):,} "
        f"terminals, under the work-event rule {summary['settings']['work_events']['rule']}."
    )
    if dates := list(summary.get("dates", {}).items()):
        lead += f" Its trains start from {' '.join(dates[0])} to {' '.join(dates[-1])}."
    return f"{lead} The plan is as it was given." if summary["engine"] == "given" else lead


def _bound_headline(plan: PlanData) -> tuple[str, str]:
    bound = f"no plan {COVERED} costs less than {bound_text(stated_bound(plan.summary))}{bound_caveat(plan.summary)}"
    if plan.summary.get("direct_bound") is not None:
        return "Outside the bound", f"This plan has a relay; {bound}"
    if plan.summary.get("relays"):
        return gap_text(plan.gap), f"gap, though this plan has a relay: {bound}"
    return gap_text(plan.gap), f"gap: {bound}"


def _change_headline(plan: PlanData, previous: PlanData | None, changes: Changes | None) -> tuple[str, str]:
    if previous is None or changes is None:
        return "First plan", "There is no earlier publication to compare it with."
    fleet = plan.fleet_size - previous.fleet_size
    cost = plan.total_cost - previous.total_cost
    counts = len(changes.runs), len(changes.work_events), len(changes.light_moves)
    since = f"since {previous.label}"
    settings = len(changed_settings(previous.summary, plan.summary))
    if settings:
        since += f", with {settings:,} setting{'s' * (settings > 1)} changed"
    if not (fleet or round(cost) or any(counts)):
        return "Same plan" if settings else "No change", since
    differ = "{:,} train runs, {:,} work events and {:,} light moves differ".format(*counts)
    units = f"{fleet:+,} locomotive{'s' * (abs(fleet) > 1)}" if fleet else "Same fleet"
    return f"{units}, {cost:+z,.0f}\xa0cost", f"{since}: {differ}"


def _composition(plan: PlanData) -> Iterator[Chart]:
    cost = {name: plan.summary["cost"][name] for name in cost_parts(plan.summary)}
    yield ranked_bars("Cost composition", cost, "Cost a week", [BLUE] * len(cost))
    spent = plan.tables["activity"]
    hours = dict(zip(spent["activity"], spent["minutes"] / 60, strict=True))
    yield ranked_bars("Activity", hours, "Locomotive hours a week", [ACTIVITY_COLOURS[name] for name in hours])


def _protection(plan: PlanData, names: TerminalNames) -> Section:
    summary = plan.summary
    text = "A spare is a unit beyond the fewest that could run the plan's moves on time."
    tables = []
    if protection := summary.get("protection"):
        text = f"The plain plan is the cheapest that was found with no regard to late trains or servicing. {text}"
        if "delays" in protection:
            text += f" Delays: {protection['delays']['source']}."
        tables.append(Table("What it costs", ["Figure", "Value"], [list(row) for row in protection_rows(summary)]))
    spares = names.labelled(plan.tables["spares"])
    rows = [[str(cell) for cell in row] for row in spares.head(MOST_ROWS).to_numpy().tolist()]
    tables.append(Table(counted("Places with spares", len(spares)), ["Terminal", "Type", "Units", "For"], rows))
    return Section("Protection", text, tables=tables)


def _rotation_tables(plan: PlanData, names: TerminalNames) -> Iterator[Table]:
    figures = [*regularity_rows(plan.summary), *rotation_rows(plan.summary)]
    yield Table("Consists and turns", ["Figure", "Value"], [list(row) for row in figures])
    yield _varying_trains(plan.tables["train_consistency"])
    yield _tightest_turns(names.labelled(plan.tables["connections"]))
    if plan.tables["rotation_summary"]["service"].notna().any():
        yield _unserviced(plan.tables["rotation_summary"])


def _varying_trains(consistency: pd.DataFrame) -> Table:
    shares = ["same_consist_share", "same_source_share"]
    trains = consistency.query("consists > 1 or sources > 1").sort_values(shares)
    shown = trains[["train_id", "runs", "consists", *shares]].head(MOST_ROWS)
    rows = [
        [train, str(runs), str(consists), f"{same_consist:.0%}", f"{same_source:.0%}"]
        for train, runs, consists, same_consist, same_source in shown.to_numpy().tolist()
    ]
    header = ["Train", "Runs", "Consists", "Same consist", "Same source"]
    return Table(counted("Trains whose power varies from day to day", len(trains)), header, rows, wide=False)


def _unserviced(rotations: pd.DataFrame) -> Table:
    broken = rotations[rotations["service"] != "ok"]
    shown = broken[["rotation_id", "locomotives", "most_minutes_between_services"]].head(MOST_ROWS)
    rows = [
        [str(number), str(units), "never serviced" if pd.isna(longest) else hours_and_minutes(longest)]
        for number, units, longest in shown.to_numpy(object).tolist()
    ]
    header = ["Rotation", "Locomotives", "Longest running between services"]
    return Table(counted("Rotations that break the service limits", len(broken)), header, rows)


def _tightest_turns(connections: pd.DataFrame) -> Table:
    """The shortest turns from one train to another. A turn that is the same on several days is one row."""
    between_trains = connections[(connections["inbound_kind"] == "train") & (connections["outbound_kind"] == "train")]
    tightest = between_trains.nsmallest(7 * _MOST_TURNS, "turn_minutes", keep="all")
    trains = ["terminal_id", "inbound_train_id", "arrival_time", "outbound_train_id", "departure_time"]
    turns = tightest.groupby(["turn_minutes", "idle_minutes", *trains])["arrival_day"].agg(" ".join)
    rows = [
        [*names, hours_and_minutes(turn), hours_and_minutes(idle), days]
        for turn, idle, *names, days in turns.head(_MOST_TURNS).reset_index().to_numpy().tolist()
    ]
    header = ["Terminal", "In on", "Arrives", "Out on", "Leaves", "Turn", "To spare", "Days of arrival"]
    return Table("Tightest turns", header, rows)


def _changes(plan: PlanData, previous: PlanData, changes: Changes, names: TerminalNames) -> Section:
    earlier = str(Subject.of(previous.summary))
    text = f"Since {previous.label} ({earlier})." if earlier else f"Since {previous.label}."
    if steady := plan.summary.get("steady"):
        text += (
            f" {steady['changes']:,} change(s) were charged {steady['cost']:,.0f}, "
            "which is not part of the plan's cost. Those that the timetable's own changes force are free."
        )
    text += "".join(f" {name} {value}." for name, value in steadiness_rows(plan.summary))
    tables = [Table("Figures", ["", "before", "now", "change"], figure_rows(previous.summary, plan.summary))]
    settings = changed_settings(previous.summary, plan.summary)
    tables.append(Table(f"Settings: {len(settings):,}", ["Setting", "before", "now"], settings))
    if by_type := fleet_rows(previous, plan):
        tables.append(Table("Locomotives by type", ["Type", "before", "now", "change"], by_type))
    labelled = replace(
        changes, work_events=names.labelled(changes.work_events), light_moves=names.labelled(changes.light_moves)
    )
    for title, header, rows in change_tables(labelled, "before", "now"):
        tables.append(counted_table(title, header, rows))
    if max(map(len, (changes.runs, changes.work_events, changes.light_moves))) > MOST_ROWS:
        text += " The command locoplan compare --all lists every change."
    return Section("Changes", text, tables=tables)


def _solve(plan: PlanData) -> Section:
    progress = plan.tables["progress"]
    summary = plan.summary
    scope = f"The bound covers plans {COVERED}. {WHAT_A_RELAY_IS}"
    if progress.empty:
        return Section("Solve", f"The plan was given, and no solve improved on its bound. {scope}")
    # The first plan and the first bound are far out, and would flatten the rest.
    low = stated_bound(summary)
    high = max(summary.get("protection", {}).get("plain_cost", plan.total_cost), progress["total_cost"].min())
    margin = max(2 * (high - low), 0.002 * high)
    progress = progress.assign(lower_bound=rounded_down(progress["lower_bound"]))
    is_staged = "protection" in summary or "regularity" in summary
    seconds = [*progress["seconds"], max(summary["seconds"] * (not is_staged), progress["seconds"].max())]
    traces = [
        line(name, seconds, [*progress[column], progress[column].iloc[-1]], colour, shape="hv")
        for colour, (name, column) in enumerate((("Best plan", "total_cost"), ("Bound, no relays", "lower_bound")))
    ]
    costs = chart(
        "Cost and bound",
        traces,
        x="Seconds",
        y="Cost a week",
        wide=True,
        height=320,
        xaxis={"rangemode": "tozero"},
        yaxis={"range": [max(low - margin, 0), high + margin], "hoverformat": ",.0f"},
    )
    if is_staged:
        scope += " The chart is of the plain plan's solve, which gives the bound. The later stages had the rest."
    text = f"The solve ended after {summary['seconds']:,.0f} s: {summary['stop_reason'].replace('_', ' ')}. {scope}"
    return Section("Solve", text, [costs])
