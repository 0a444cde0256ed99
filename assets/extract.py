"""The settings and the raw tables, as they are in the files."""

import logging

import dagster as dg

from locoplan._reading.columns import COLUMNS
from locoplan._reading.raw_table import RawTable
from locoplan._reading.settings_file import scenario_warnings
from locoplan._reading.tables import read_table
from locoplan._week.week import RunSettings
from locoplan.assets.metadata import Metadata, logging_to, table_metadata, warnings_metadata
from locoplan.assets.project import Project
from locoplan.assets.step import step


@step(group_name="extract", kinds={"toml"})
def settings(context: dg.AssetExecutionContext, project: Project) -> dg.Output[RunSettings]:
    """Defaults, then settings.toml, then the scenario, then the overrides."""
    values = project.settings(context.partition_key)
    extract = project.extract(context.partition_key)
    file = extract.settings_file()
    scenario = project.scenario_for(context.partition_key)
    warnings = scenario_warnings(file)
    with logging_to(context):
        for warning in warnings:
            logging.getLogger("locoplan").warning("Warning: %s", warning)
    metadata: Metadata = {
        "file": str(file or "none"),
        "settings": dg.MetadataValue.json(values.model_dump(mode="json")),
        **warnings_metadata(warnings),
    }
    return dg.Output(RunSettings.of(values, scenario, extract), metadata=metadata)


def raw_asset(table: str) -> dg.AssetsDefinition:
    @step(name=f"raw_{table}", group_name="extract", description=f"The {table} file as text, under our column names.")
    def raw(context: dg.AssetExecutionContext, project: Project, settings: RunSettings) -> dg.Output[RawTable]:
        extract = project.extract(context.partition_key)
        read = read_table(extract, table, settings.values, project.monday(context.partition_key))
        found = {"folder": str(extract.path), "file": read.source.file or "none", "sha256": read.source.digests}
        metadata = {**table_metadata(read.rows[["line", *read.source.headers]]), **found}
        return dg.Output(read, metadata={**metadata, "headers": read.source.headers, "problems": len(read.problems)})

    return raw


raw_tables = [raw_asset(table) for table in COLUMNS]
