"""The one place where assets, partitions, jobs and schedule are put together."""

import contextlib
import warnings
from datetime import date, timedelta

import dagster as dg

from locoplan._base.errors import InputError
from locoplan._reading.extract import Extract, dated_subfolders
from locoplan._reading.settings_file import scenario_names
from locoplan._study.design import STUDIES
from locoplan.assets import cleaning, extract, network, orders, planning, publishing, stress
from locoplan.assets.destination import Destination
from locoplan.assets.links import Served
from locoplan.assets.project import BASE, Project
from locoplan.pipelines.early_steps import EarlySteps
from locoplan.pipelines.published_weeks import note_published_weeks
from locoplan.pipelines.step_store import STEPS, RunResults, StepStore
from locoplan.pipelines.study_jobs import HANDOVER, handover_manager, study_job

JOB = "plan_week"
FIRST_WEEK = date(2026, 1, 5)


def build_definitions(
    project: Project, store: RunResults | None = None, broker: str | None = None, weeks_ahead: int = 0
) -> dg.Definitions:
    """The assets, jobs and schedule. Without a `store`, each run keeps its steps under its output folder."""
    # The last partition, which the UI calls "Latest", is this week. By default it would be the last that is over.
    start = _first_week(project).isoformat()
    weeks = dg.WeeklyPartitionsDefinition(start_date=start, day_offset=1, end_offset=1 + weeks_ahead)
    partitions = dg.MultiPartitionsDefinition(
        {"week": weeks, "scenario": dg.StaticPartitionsDefinition(_scenarios(project))}
    )
    assets = dg.load_assets_from_modules([extract, cleaning, network, planning, publishing, stress, orders])
    weekly = [_partitioned(asset, partitions) for asset in assets if isinstance(asset, dg.AssetsDefinition)]
    job = dg.define_asset_job(JOB, description="From a week's raw extract to its published plan.")

    @dg.schedule(
        job=job, cron_schedule="0 5 * * 1", execution_timezone="UTC", default_status=dg.DefaultScheduleStatus.RUNNING
    )
    def weekly_refresh(context: dg.ScheduleEvaluationContext) -> dg.RunRequest:
        """Each Monday morning, plan the week that has just begun."""
        today = context.scheduled_execution_time.date()
        return dg.RunRequest(partition_key=dg.MultiPartitionKey({"week": _monday(today).isoformat(), "scenario": BASE}))

    @dg.resource(required_resource_keys={"project"})
    def destination(context: dg.InitResourceContext) -> Destination:
        return Destination(context.resources.project, project)

    @dg.io_manager(required_resource_keys={"destination"})
    def steps(context: dg.InitResourceContext) -> RunResults:
        if store:
            return store
        of_this_run = context.resources.destination
        out = of_this_run.project.out_path()
        note_published_weeks(out, out / STEPS)
        return StepStore(of_this_run, EarlySteps(weekly))

    return dg.Definitions(
        assets=weekly,
        jobs=[job, *(study_job(study, broker) for study in STUDIES)],
        schedules=[weekly_refresh],
        resources={
            "project": project,
            "destination": destination,
            "served": Served(project.out_path(), project.out_url),
            "io_manager": steps,
            HANDOVER: handover_manager(),
        },
        # A process for each step would spend longer importing than most steps take.
        executor=dg.in_process_executor,
    )


def _partitioned(asset: dg.AssetsDefinition, partitions: dg.MultiPartitionsDefinition) -> dg.AssetsDefinition:
    """The asset with a result for each partition, and its checks likewise. The partitions depend on the input."""
    weekly = asset.map_asset_specs(lambda spec: spec.replace_attributes(partitions_def=partitions))
    with warnings.catch_warnings(action="ignore", category=dg.PreviewWarning):
        checks = {
            output: dg.AssetCheckSpec(
                check.name,
                asset=check.asset_key,
                description=check.description,
                blocking=check.blocking,
                partitions_def=partitions,
            )
            for output, check in asset.check_specs_by_output_name.items()
        }
    # Dagster has a public way to copy an asset with other specs, but none to copy it with other checks.
    attributes = {**weekly.get_attributes_dict(), "check_specs_by_output_name": checks}
    return dg.AssetsDefinition.dagster_internal_init(**attributes)


def _scenarios(project: Project) -> list[str]:
    try:
        return [BASE, *scenario_names(Extract(project.input_path()).settings_file())]
    except InputError:  # The first step will report it, where it can be seen.
        return [BASE]


def _first_week(project: Project) -> date:
    days = [FIRST_WEEK, date.today()]
    with contextlib.suppress(InputError):
        days += [day for day, _ in dated_subfolders(project.input_path()) if day.year >= 2000]
    return _monday(min(days))


def _monday(day: date) -> date:
    return day - timedelta(days=day.weekday())
