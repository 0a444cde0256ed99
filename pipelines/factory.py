"""The one place where assets, partitions, job and schedule are put together."""

import contextlib
from datetime import date, timedelta
from pathlib import Path

import dagster as dg

from locoplan._errors import InputError
from locoplan._reading.extract import dated_subfolders
from locoplan.assets import cleaning, extract, network, planning
from locoplan.pipelines.resources import Project
from locoplan.pipelines.step_store import StepStore

JOB = "plan_week"
FIRST_WEEK = date(2026, 1, 5)


def build_definitions(project: Project, store: StepStore | None = None) -> dg.Definitions:
    """Without a `store`, each run gets its own, which keeps results under the run's output folder."""
    # This week and the next can be planned too; by default a partition would exist only once its week was over.
    weeks = dg.WeeklyPartitionsDefinition(start_date=_first_week(project).isoformat(), day_offset=1, end_offset=2)
    assets = dg.load_assets_from_modules([extract, cleaning, network, planning])
    weekly = dg.map_asset_specs(lambda spec: spec.replace_attributes(partitions_def=weeks), assets)  # type: ignore[arg-type]
    job = dg.define_asset_job(JOB, description="From a week's raw extract to its published plan.")

    @dg.schedule(
        job=job, cron_schedule="0 5 * * 1", execution_timezone="UTC", default_status=dg.DefaultScheduleStatus.RUNNING
    )
    def weekly_refresh(context: dg.ScheduleEvaluationContext) -> dg.RunRequest:
        """Each Monday morning, plan the week that has just begun."""
        today = context.scheduled_execution_time.date()
        return dg.RunRequest(partition_key=_monday(today).isoformat())

    @dg.io_manager(required_resource_keys={"project"})
    def steps(context: dg.InitResourceContext) -> StepStore:
        return store or StepStore(Path(context.resources.project.out) / ".steps")

    return dg.Definitions(
        assets=weekly,
        jobs=[job],
        schedules=[weekly_refresh],
        resources={"project": project, "io_manager": steps},
        # A process for each step would spend longer importing than most steps take.
        executor=dg.in_process_executor,
    )


def _first_week(project: Project) -> date:
    days = [FIRST_WEEK, date.today()]
    with contextlib.suppress(InputError):  # The first step will report it, where it can be seen.
        days += [day for day, _ in dated_subfolders(Path(project.input)) if day.year >= 2000]
    return _monday(min(days))


def _monday(day: date) -> date:
    return day - timedelta(days=day.weekday())
