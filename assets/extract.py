"""The settings and the raw tables, as they are in the files."""

import dagster as dg

from locoplan._reading.columns import COLUMNS
from locoplan._reading.raw_table import RawTable
from locoplan._reading.settings_file import parse_overrides, read_settings
from locoplan._reading.tables import read_table
from locoplan._week.week import RunSettings
from locoplan.assets.metadata import Metadata, table_metadata
from locoplan.assets.project import Project


@dg.asset(group_name="extract", kinds={"toml"})
def settings(context: dg.AssetExecutionContext, project: Project) -> dg.Output[RunSettings]:
    """Defaults, then settings.toml, then the scenario, then the overrides."""
    extract = project.extract(context)
    file = extract.settings_file()
    scenario = project.scenario_for(context)
    values = read_settings(file, scenario, parse_overrides(project.overrides))
    metadata: Metadata = {
        "file": str(file or "none"),
        "settings": dg.MetadataValue.json(values.model_dump(mode="json")),
    }
    return dg.Output(RunSettings.of(values, scenario, extract), metadata=metadata)


def raw_asset(table: str) -> dg.AssetsDefinition:
    @dg.asset(
        name=f"raw_{table}", group_name="extract", description=f"The {table} file as text, under our column names."
    )
    def raw(context: dg.AssetExecutionContext, project: Project, settings: RunSettings) -> dg.Output[RawTable]:
        extract = project.extract(context)
        read = read_table(extract, table, settings.values, project.monday(context))
        found = {"folder": str(extract.path), "file": read.source.file or "none", "sha256": read.source.digests}
        metadata = {**table_metadata(read.rows[["line", *read.source.headers]]), **found}
        return dg.Output(read, metadata={**metadata, "headers": read.source.headers, "problems": len(read.problems)})

    return raw


raw_tables = [raw_asset(table) for table in COLUMNS]
