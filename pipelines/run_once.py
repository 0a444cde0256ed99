"""Materialize the whole graph once, in this process, for `locoplan plan`."""

from pathlib import Path

import dagster as dg
from dagster._core.errors import DagsterExecutionInterruptedError

from locoplan._plan.plan import PlanData
from locoplan._rotations.rotations import with_rotations
from locoplan.assets.project import Project
from locoplan.assets.step import StepFailure
from locoplan.pipelines.factory import JOB, build_definitions
from locoplan.pipelines.quiet import QUIET
from locoplan.pipelines.step_store import RunResults


def run_once(input: Path, out: Path, scenario: str | None, overrides: list[str]) -> tuple[PlanData, Path, bool]:
    """Plan and publish the input as it stands. Returns the plan, its folder, and whether it was stress-tested."""
    project = Project(
        input=str(input),
        out=str(out),
        scenario=scenario,
        overrides=overrides,
        by_partition=False,
        keep_on_interrupt=True,
    )
    store = RunResults()
    job = build_definitions(project, store).resolve_job_def(JOB)
    assert job.partitions_def is not None
    partition = job.partitions_def.get_partition_keys()[0]  # Any will do, as the input is taken as it stands.
    try:
        with _forgetful_instance() as instance:
            job.execute_in_process(run_config=QUIET, partition_key=partition, instance=instance)
    except DagsterExecutionInterruptedError:
        raise KeyboardInterrupt from None
    except StepFailure as failure:
        raise failure.error from None
    week = store.made(partition, "week")
    plan = with_rotations(week, store.made(partition, "plan"), store.made(partition, "rotations"))
    return plan, Path(store.made(partition, "publication")), bool(store.made(partition, "stress_test"))


def _forgetful_instance() -> dg.DagsterInstance:
    """An instance in memory that stores no events. Nobody could read them later, and storing them takes a second."""
    instance = dg.DagsterInstance.ephemeral()
    instance.should_store_event = lambda event: False  # type: ignore[method-assign]
    return instance
