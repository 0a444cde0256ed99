"""The report of a study whose rows are repairs: what each train costs, or what a new one would at each time."""

import pandas as pd

from locoplan._base.bound_wording import COVERED, gap_text
from locoplan._report.charts import BLUE, PALETTE, Trace, chart, plain, type_axis
from locoplan._report.page import Page, Section, Table, render
from locoplan._report.study_results import StudyResults, plan_links, proven_range

_DEAREST_SHOWN = 20
_HOW_SURE = (
    "Two base plans were solved apart, and each was repaired for every change. The figure is the difference between "
    "the cheapest plans found with the change and without it. Its margin is how far the two bases disagree: an "
    "estimate, and no bound. Where a MIP solver has proven the figure, the margin is its distance from the proven "
    f"ends. What is proven holds for plans {COVERED}."
)


def repair_page(results: StudyResults) -> str:
    """The HTML of the report of `trains` or of `quote`."""
    base = results.tables["base"]
    (plan,) = base.to_dict("records")
    rows = results.tables["study"].infer_objects()
    priced = rows.dropna(subset="total_cost")
    headlines = [(f"{plan['total_cost']:,.0f}", f"a week as it is, with {plan['fleet_size']:,} locomotives")]
    if results.study == "trains":
        lead = (
            "What each train costs is what the week would save without it, on all its days. The savings of several "
            "trains do not add up: two may each free the same locomotive, or free one only together. A saving below 0 "
            "is that of a train whose units would have to run light."
        )
        headlines += [
            (f"{row['saving']:,.0f}", f"saved without train {row['train_id']}, the dearest")
            for row in priced.head(1).to_dict("records")
        ]
        sections = [
            _dearest(priced),
            _listed(rows, ["train_id", "runs", "from_terminal", "to_terminal", "departure"], results),
        ]
    else:
        lead = (
            f"What the trains in {results.options['add']} would add to the weekly cost, at their own times and at "
            "each later time of the day. Quotes for several files do not add up. A cost below 0 is that of a train "
            "which takes the place of a light move."
        )
        for word, ranked in (("cheapest", priced.nsmallest), ("dearest", priced.nlargest)) if len(priced) else ():
            (row,) = ranked(1, "added_cost").to_dict("records")
            headlines.append((f"{row['added_cost']:,.0f}", f"a week at the {word} time, from {row['departure']}"))
        sections = [_through_the_day(priced), _listed(rows, ["departure", "minutes"], results)]
    if (margins := priced["margin"].dropna()).size:
        headlines.append(
            (f"± {margins.median():,.0f}", f"the usual margin; nine in ten are within {margins.quantile(0.9):,.0f}")
        )
    cells = [["base", f"{plan['fleet_size']:,}", f"{plan['total_cost']:,.0f}", gap_text(plan["gap"])]]
    table = Table("The base plan", ["Plan", "Fleet", "Cost", "Gap"], cells, links=plan_links(base))
    page = Page(
        title=f"{results.study.capitalize()} study",
        subject=results.subject,
        lead=lead,
        headlines=headlines,
        sections=[sections[0], Section("How sure", _HOW_SURE, tables=[table]), sections[1]],
        warnings=results.warnings,
        notes=results.week.notes,
    )
    return render(page)


def _bars(rows: pd.DataFrame, column: str, axis: str) -> Trace:
    """Bars along that axis, with their margins."""
    return {
        "type": "bar",
        axis: plain(rows[column].round()),
        f"error_{axis}": {"array": plain(rows["margin"].fillna(0).round()), "thickness": 1.5},
        "marker": {"color": PALETTE[BLUE]},
        "hoverinfo": axis,
    }


def _dearest(priced: pd.DataFrame) -> Section:
    rows = priced.head(_DEAREST_SHOWN).astype({"saving": float, "margin": float})
    trace = _bars(rows, "saving", "x") | {"orientation": "h", "y": list(range(len(rows)))}
    axis = type_axis(list(rows["train_id"]))
    bars = chart(
        "Saving without the train", [trace], "A week", "Train", wide=True, height=110 + 22 * len(rows), yaxis=axis
    )
    return Section(
        "The dearest trains", "A whisker is the margin. Trains whose whiskers overlap may rank either way.", [bars]
    )


def _through_the_day(priced: pd.DataFrame) -> Section:
    trace = _bars(priced.astype({"added_cost": float, "margin": float}), "added_cost", "y") | {
        "x": list(priced["departure"])
    }
    bars = chart("Added cost", [trace], "First departure", "A week", wide=True, xaxis={"type": "category"})
    return Section(
        "Through the day", "A whisker is the margin. Times whose whiskers overlap may rank either way.", [bars]
    )


def _listed(rows: pd.DataFrame, labels: list[str], results: StudyResults) -> Section:
    """Every row of study.csv."""
    is_quote = results.study == "quote"
    cost, fleet = ("added_cost", "fleet_added") if is_quote else ("saving", "fleet_saved")
    cells = [
        [
            *(str(row[label]) for label in labels),
            *("" if pd.isna(row[column]) else f"{row[column]:z,.0f}" for column in (cost, "margin", fleet)),
            row["error"] if pd.notna(row["error"]) else proven_range(row[f"{cost}_low"], row[f"{cost}_high"]),
        ]
        for row in results.names.labelled(rows).to_dict("records")
    ]
    if is_quote:
        header = ["First departure", "Minutes later", "Added cost", "Margin", "Locomotives added", "Proven"]
    else:
        header = ["Train", "Runs", "From", "To", "First run", "Saving", "Margin", "Locomotives saved", "Proven"]
    table = Table(
        "Each figure is for a week", header, cells, wide=True, figure_columns=range(len(labels), len(labels) + 3)
    )
    return Section("Every time" if is_quote else "Every train", "study.csv has the same rows.", tables=[table])
