"""Studies on dagster-celery workers, over Redis."""

import contextlib
import os
import socket
from dataclasses import asdict
from pathlib import Path

import dagster as dg
from dagster._core.errors import DagsterExecutionInterruptedError

from locoplan._base.errors import InputError, LocoplanError, Problem
from locoplan._base.threads import cores
from locoplan._planning.warm_up import warm_up
from locoplan._study.design import Design
from locoplan.assets.project import Project
from locoplan.pipelines.broker import check_broker
from locoplan.pipelines.home import dagster_home
from locoplan.pipelines.quiet import QUIET

_SECONDS_TO_START = 300  # For a slot to import its libraries, while all the others do too.


def run_on_workers(project: Project, design: Design, broker: str) -> Path:
    """Run a study's job on the broker's workers, and return its publication.

    It waits for as long as it takes workers to appear. SIGINT or SIGTERM ends the wait.
    """
    os.environ["LOCOPLAN_BROKER"] = broker  # The code location then gives its studies the workers' executor.
    options = {key: value for key, value in asdict(design).items() if key != "study"}
    config = {
        **QUIET,
        "resources": {"project": {"config": project.model_dump(exclude_none=True)}},
        "ops": {f"prepare_{design.study}": {"config": options}},
    }
    job = dg.build_reconstructable_job(
        "locoplan.pipelines.definitions", "job_named", (f"study_{design.study}",), reconstructor_working_directory="/"
    )
    home = os.environ.get("DAGSTER_HOME") or str(dagster_home(Path(project.out)))
    with dg.DagsterInstance.from_config(home) as instance, dg.execute_job(job, instance, run_config=config) as result:
        if published := result.asset_materializations_for_node("publish"):
            return Path(str(published[0].metadata["folder"].value))
        errors = [event.step_failure_data.error for event in result.get_step_failure_events()]
        errors += [event.job_failure_data.error for event in result.all_events if event.is_job_failure]
    if any(error and error.cls_name == DagsterExecutionInterruptedError.__name__ for error in errors[-1:]):
        raise KeyboardInterrupt
    reason = next((f" {(error.cause or error).message.strip()}" for error in errors if error), "")
    raise LocoplanError(f"The study did not finish; run it again to resume.{reason}")


def run_worker(broker: str, slots: int | None, lost_after: int) -> None:
    """Take on studies' steps until a signal stops the worker. Raises LocoplanError if it ends in any other way."""
    _check_options(slots, lost_after)
    url = check_broker(broker)
    os.environ["LOCOPLAN_BROKER"] = url
    from celery.signals import worker_shutting_down
    from dagster_celery.make_app import make_app

    app = make_app({"broker": url, "backend": url})
    app.conf.update(
        # Each slot is a fresh process, on Linux as on macOS, and finds its task by importing this.
        worker_pool_start_method="spawn",
        imports=["locoplan.pipelines.worker_step"],
        worker_proc_alive_timeout=_SECONDS_TO_START,
        # A step is acknowledged only when it ends, so that Redis hands a dead worker's step to another.
        task_acks_late=True,
        task_reject_on_worker_lost=True,
        worker_prefetch_multiplier=1,
        broker_transport_options={"visibility_timeout": lost_after},
    )
    warm_up()
    # Celery's own exit code is the same after Ctrl-C as after a failure.
    signals: list[str] = []
    worker_shutting_down.connect(lambda sig, **_: signals.append(sig), weak=False)
    worker = app.Worker(
        hostname=f"locoplan-{os.getpid()}@{socket.gethostname()}",
        concurrency=slots or cores(),
        loglevel="WARNING",
        without_mingle=True,
    )
    with contextlib.suppress(SystemExit):
        worker.start()
    if not signals:
        raise LocoplanError("The worker failed, for the reason above. Another can take over its steps.")


def _check_options(slots: int | None, lost_after: int) -> None:
    problems = []
    if slots is not None and slots < 0:
        problems.append(Problem("Not a count of solves.", "Give 1 or more.", "--slots", value=str(slots)))
    if lost_after < 1:
        problems.append(Problem("Too short.", "Give 1 or more seconds.", "--lost-after", value=str(lost_after)))
    if problems:
        raise InputError(problems)
