"""Look after the queue that lets the UI's runs through one at a time."""

import logging
from pathlib import Path

import dagster as dg

from locoplan.pipelines.home import LOCATION, LOCATION_TAG, ONE_RUN_AT_A_TIME

log = logging.getLogger("locoplan")
_UNDER_WAY = [dg.DagsterRunStatus.STARTING, dg.DagsterRunStatus.STARTED, dg.DagsterRunStatus.CANCELING]


def fail_abandoned_runs(instance: dg.DagsterInstance) -> None:
    """End the runs that an earlier UI left under way, as after a power cut. One would hold up the queue for ever."""
    for run in instance.get_runs(dg.RunsFilter(statuses=_UNDER_WAY, tags={LOCATION_TAG: LOCATION})):
        instance.report_run_failed(run, "The UI stopped while this run was under way. Launch it again.")
        name = run.tags.get("dagster/partition", run.job_name)
        log.warning("The run of %s was under way when the UI last stopped, and is now marked as failed.", name)


def warn_unless_one_at_a_time(instance: dg.DagsterInstance, settings_file: Path) -> None:
    """Log a warning if the instance's settings let the UI's runs overlap."""
    queue = instance.get_concurrency_config().run_queue_config
    limits = queue.tag_concurrency_limits if queue else []
    if queue and queue.max_concurrent_runs == 1:
        return
    if not any(limit["key"] == LOCATION_TAG and limit["limit"] == 1 for limit in limits):
        log.warning(
            "%s lets runs overlap, so a week of a backfill may not follow the one before it. Add to it:\n%s",
            settings_file,
            ONE_RUN_AT_A_TIME,
        )
