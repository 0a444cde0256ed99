"""Cleaning in DuckDB, and validation of what comes out."""

from collections.abc import Iterator
from dataclasses import replace

import dagster as dg

from locoplan._reading.raw_table import RawTable
from locoplan._week import cleaning
from locoplan._week.arrivals import clean_arrivals
from locoplan._week.cleaning import Cleaned
from locoplan._week.loading import validated
from locoplan._week.outages import clean_outages
from locoplan._week.week import RunSettings, WeekData
from locoplan.assets.metadata import Metadata, check_result, table_metadata, warnings_metadata
from locoplan.assets.project import Project
from locoplan.assets.step import located, step


def _output(cleaned: Cleaned) -> dg.Output[Cleaned]:
    outcomes = {
        f"input rows {outcome}": int(count) for outcome, count in cleaned.ledger["outcome"].value_counts().items()
    }
    findings: Metadata = {"problems": len(cleaned.problems), "notes": " ".join(cleaned.notes)}
    return dg.Output(cleaned, metadata={**table_metadata(cleaned.table), **outcomes, **findings})


@step(group_name="cleaning", kinds={"duckdb"})
def station_legs(
    context: dg.AssetExecutionContext,
    project: Project,
    raw_schedule: RawTable,
    raw_stations: RawTable,
    settings: RunSettings,
) -> dg.Output[Cleaned]:
    """Each train's moves between stations, with times and days parsed, and duplicates and other classes set aside."""
    return _output(
        cleaning.clean_schedule(raw_schedule, raw_stations, settings.values, project.monday(context.partition_key))
    )


@step(group_name="cleaning", kinds={"duckdb"})
def terminals(raw_stations: RawTable, station_legs: Cleaned, settings: RunSettings) -> dg.Output[Cleaned]:
    """Each station with the terminal that it belongs to."""
    return _output(cleaning.group_stations(raw_stations, station_legs, settings.values))


@step(group_name="cleaning", kinds={"duckdb"})
def legs(station_legs: Cleaned, terminals: Cleaned, settings: RunSettings) -> dg.Output[Cleaned]:
    """Each run's legs between terminals."""
    return _output(cleaning.build_legs(station_legs, terminals, settings.values))


@step(group_name="cleaning", kinds={"duckdb"})
def transit_links(
    raw_transit_times: RawTable, terminals: Cleaned, legs: Cleaned, settings: RunSettings
) -> dg.Output[Cleaned]:
    """Light running times between neighbouring terminals."""
    return _output(cleaning.link_terminals(raw_transit_times, terminals, legs, settings.values))


@step(group_name="cleaning", kinds={"duckdb"})
def baseline_work_events(raw_baseline_work_events: RawTable, terminals: Cleaned) -> dg.Output[Cleaned]:
    """Today's work events at each terminal and day."""
    return _output(cleaning.sum_baseline(raw_baseline_work_events, terminals))


@step(group_name="cleaning", kinds={"duckdb"})
def locomotive_types(raw_locomotive_types: RawTable) -> dg.Output[Cleaned]:
    """Each type of locomotive, with its power, costs and count. Empty if the input has one type."""
    return _output(cleaning.clean_types(raw_locomotive_types))


@step(group_name="cleaning", kinds={"duckdb"})
def past_arrivals(
    raw_past_arrivals: RawTable, terminals: Cleaned, legs: Cleaned, settings: RunSettings
) -> dg.Output[Cleaned]:
    """How late each past arrival was. Empty if the input has none."""
    return _output(clean_arrivals(raw_past_arrivals, terminals.table, legs.table, settings.values))


@step(group_name="cleaning", kinds={"duckdb"})
def outages(
    raw_outages: RawTable, terminals: Cleaned, legs: Cleaned, transit_links: Cleaned, locomotive_types: Cleaned
) -> dg.Output[Cleaned]:
    """The units that are out of use, where and when. Empty if the input has none."""
    return _output(clean_outages(raw_outages, terminals, legs, transit_links, locomotive_types))


@step(
    group_name="cleaning",
    kinds={"greatexpectations"},
    check_specs=[
        dg.AssetCheckSpec(
            "input_expectations",
            asset="week",
            blocking=True,
            description="The input suites, and all that cleaning found.",
        )
    ],
)
def week(
    context: dg.AssetExecutionContext,
    project: Project,
    settings: RunSettings,
    legs: Cleaned,
    terminals: Cleaned,
    transit_links: Cleaned,
    baseline_work_events: Cleaned,
    locomotive_types: Cleaned,
    past_arrivals: Cleaned,
    outages: Cleaned,
) -> Iterator[dg.Output[WeekData] | dg.AssetCheckResult]:
    """The cleaned input as a whole, with the fate of every input row."""
    tables = (legs, terminals, transit_links, baseline_work_events, locomotive_types)
    made = validated(WeekData(settings, *tables, arrivals=past_arrivals, outages=outages))
    made = replace(made, problems=located(made.problems, project.extract(context.partition_key)))
    sizes: Metadata = {"legs": len(made.legs), "terminals": len(made.served)}
    yield dg.Output(made, metadata={**warnings_metadata(made.warnings), **sizes})
    yield check_result("input_expectations", made.problems)
    made.require_valid()
