"""The retiming study's page: the saving against the trains moved, and the connection that each shift makes."""

from collections.abc import Hashable, Iterator, Mapping
from typing import Any

import pandas as pd

from locoplan._base.bound_wording import COVERED, WHAT_A_RELAY_IS
from locoplan._plan.names import TerminalNames
from locoplan._report.charts import BLUE, PALETTE, RED, Trace, chart, line, plain, short_label
from locoplan._report.page import MOST_ROWS, Chart, Section, Table, counted_table
from locoplan._report.study_results import StudyResults, plan_links

Row = Mapping[Hashable, Any]


def retiming_lead(results: StudyResults) -> str:
    options = results.options
    week = results.week
    what = "service" if options["whole_services"] else "train"
    lead = (
        f"Each {what} may move by up to {options['window']:,} minutes either way, alike on all its days, unless the "
        f"schedule gives it other limits. It moves only if that saves {options['least_saving']:,.0f} a week for each "
        f"train. Each row had up to {week.settings.solve.time_limit_seconds:g} s, and is the best plan found. "
        f"Its bound is for its own train times only, and for plans {COVERED}: other shifts may save more. "
        f"{WHAT_A_RELAY_IS}"
    )
    return lead + " The plans pay for late trains or for servicing." * ("protection_cost" in results.planned)


def retiming_headlines(results: StudyResults) -> list[tuple[str, str]]:
    first, *others = _distinct_rows(results)
    saved = [
        (_trains(row["trains_shifted"]), f"moved: {_units(row['fleet_saved'])}, and {row['saving']:,.0f} a week less")
        for row in others
    ]
    today = f"{first['fleet_size']:,.0f} locomotives", f"and {first['total_cost']:,.0f} a week, with no train moved"
    return [today, *(saved or [("No shift", "was found that saves enough")])]


def retiming_sections(results: StudyResults) -> Iterator[Section]:
    rows = _distinct_rows(results)
    table = pd.DataFrame(rows)
    text = "A hollow marker is inside the gaps: it is not proven that the timetable as it is cannot do as well."
    charts = [
        _against_trains("Saving", table, table["saving"], "A week", table["inside_gaps"] & (table["saving"] > 0)),
        _against_trains("Fleet", table, table["fleet_size"], "Locomotives"),
    ]
    if "held_share" in table:
        text += (
            " Tighter turns are more brittle: the share held is that of runs which wait for power when trains are late."
        )
        charts.append(_against_trains("Share held", table, 100 * table["held_share"], "% of runs"))
    else:
        text += " Tighter turns are more brittle. To see by how much, give past arrivals or set delays.mean_share."
    yield Section("What moving trains saves", text, charts, [_savings(table)])
    for row in rows[1:]:
        shifts = results.tables["shifts"]
        shifts = shifts[shifts["solve"] == row["solve"]].convert_dtypes()
        yield Section(
            f"Move {_trains(row['trains_shifted'])}",
            "The shifts work together: one alone may save nothing. Each is shown with the tightest connection that "
            f"it lengthens. The whole timetable is in {row['schedule']}.",
            [_turns(shifts.dropna(subset="turn_minutes").head(MOST_ROWS), results.names)],
            [_shifts(shifts, results.names)],
        )


def _distinct_rows(results: StudyResults) -> list[Row]:
    return [*results.planned.drop_duplicates("plan").to_dict("records")]


def _trains(count: float) -> str:
    return f"{count:,.0f} train{'s' * (count != 1)}"


def _units(saved: float) -> str:
    if not saved:
        return "the same fleet"
    return f"{abs(saved):,.0f} locomotive{'s' * (abs(saved) != 1)} {'fewer' if saved > 0 else 'more'}"


def _against_trains(
    title: str, rows: pd.DataFrame, values: pd.Series, unit: str, hollow: pd.Series | None = None
) -> Chart:
    trace = line(title, rows["trains_shifted"], values, BLUE, None if hollow is None else plain(hollow))
    return chart(title, [trace], "Trains moved", unit, xaxis={"rangemode": "tozero"}, yaxis={"hoverformat": ",.4~r"})


def _savings(rows: pd.DataFrame) -> Table:
    columns = {
        "Trains moved": ("trains_shifted", ",.0f"),
        "Locomotives": ("fleet_size", ",.0f"),
        "Cost": ("total_cost", ",.0f"),
        "Saving": ("saving", ",.0f"),
        "Of the cost": ("improvement", ".1%"),
        "Share held": ("held_share", ".1%"),
    }
    shown = {title: (column, form) for title, (column, form) in columns.items() if column in rows}
    cells = [[format(row[column], form) for column, form in shown.values()] for row in rows.to_dict("records")]
    return Table("Each row", list(shown), cells, wide=True, links=plan_links(rows))


def _move(train: Any) -> str:
    return "light" if pd.isna(train) else str(train)


def _turns(shifts: pd.DataFrame, names: TerminalNames) -> Chart:
    """A line for each shift, from the turn that its train would have without it to the one that it has."""
    labels = [
        f"{short_label(shift['train_id'])} {shift['minutes']:+} min: {short_label(_move(shift['from_train']))} → "
        f"{short_label(_move(shift['to_train']))} at {short_label(names.brief(shift['terminal_id']))} "
        for shift in shifts.to_dict("records")
    ]
    places = list(range(len(shifts)))
    after = shifts["turn_minutes"]
    before = after - shifts["minutes"].abs()

    def marks(name: str, minutes: pd.Series, colour: int, symbol: str) -> Trace:
        marker = {
            "color": PALETTE[colour],
            "symbol": symbol,
            "size": 10,
            "line": {"width": 2, "color": PALETTE[colour]},
        }
        return {"type": "scatter", "mode": "markers", "name": name, "x": plain(minutes), "y": places, "marker": marker}

    level: Trace = {"type": "bar", "orientation": "h", "y": places}
    traces: list[Trace] = [
        level
        | {"name": "the turn that units need", "x": plain(shifts["needed_minutes"]), "marker": {"color": "#d5dae0"}},
        level
        | {
            "name": "the shift",
            "x": plain(after - before),
            "base": plain(before),
            "width": 0.15,
            "marker": {"color": PALETTE[BLUE]},
        },
        marks("without the shift", before, RED, "circle-open"),
        marks("with it", after, BLUE, "circle"),
    ]
    axis = {"tickvals": places, "ticktext": labels, "range": [len(places) - 0.5, -0.5], "zeroline": False}
    return chart(
        "The connections that the shifts make",
        [trace | {"hoverinfo": "x+name"} for trace in traces],
        "Minutes from the arrival to the departure",
        "",
        wide=True,
        height=130 + 22 * len(places),
        barmode="overlay",
        yaxis=axis,
    )


def _shifts(shifts: pd.DataFrame, names: TerminalNames) -> Table:
    rows = []
    for shift in shifts.to_dict("records"):
        connection = [""] * 5
        if pd.notna(shift["terminal_id"]):
            ends = _move(shift["from_train"]), shift["arrival"], _move(shift["to_train"]), shift["departure"]
            connection = [names.label(shift["terminal_id"]), *ends]
        rows.append([shift["train_id"], f"{shift['minutes']:+}", *connection])
    header = ["Train", "Minutes", "Connection at", "In on", "Arrives", "Out on", "Leaves"]
    return counted_table("For the timetable office", header, rows, wide=True)
