"""Studies on dagster-celery workers, over Redis."""

import contextlib
import os
from dataclasses import asdict
from importlib.util import find_spec
from pathlib import Path
from urllib.parse import urlsplit

import dagster as dg

from locoplan._errors import InputError, LocoplanError, Problem
from locoplan._solving.task import cores
from locoplan._study.design import Design
from locoplan._warm_up import warm_up
from locoplan.pipelines.home import dagster_home
from locoplan.pipelines.resources import Project
from locoplan.pipelines.run_once import QUIET


def check_broker(broker: str) -> None:
    if not (find_spec("dagster_celery") and find_spec("redis")):
        raise InputError([Problem("A broker needs the cluster extra.", "Install it: pip install '.[cluster]'")])
    import redis

    try:
        with redis.Redis.from_url(broker, socket_connect_timeout=10, socket_timeout=10) as connection:
            connection.ping()
    except (redis.RedisError, ValueError) as error:
        where = broker.rpartition("@")[2] if "@" in broker else urlsplit(broker).netloc or broker
        raise InputError(
            [Problem(f"Cannot reach Redis at {where}: {error}", "Start it, or correct --broker.")]
        ) from None


def run_on_workers(project: Project, design: Design, broker: str) -> Path:
    """Returns the publication. Waits for as long as it takes workers to appear."""
    os.environ["LOCOPLAN_BROKER"] = broker
    name, options = f"study_{design.kind}", {key: value for key, value in asdict(design).items() if key != "kind"}
    config = {
        **QUIET,
        "resources": {"project": {"config": project.model_dump(exclude_none=True)}},
        "ops": {f"prepare_{design.kind}": {"config": options}},
    }
    job = dg.build_reconstructable_job(
        "locoplan.pipelines.definitions", "job_named", (name,), reconstructor_working_directory="/"
    )
    home = os.environ.get("DAGSTER_HOME") or str(dagster_home(Path(project.out)))
    with dg.DagsterInstance.from_config(home) as instance, dg.execute_job(job, instance, run_config=config) as result:
        if result.success:
            return Path(result.output_for_node("publish"))
        errors = [event.step_failure_data.error for event in result.get_step_failure_events()]
    reason = next((f" {(error.cause or error).message.strip()}" for error in errors if error), "")
    raise LocoplanError(f"The study did not finish; run it again to resume.{reason}")


def run_worker(broker: str, slots: int | None, lost_after: int) -> None:
    check_broker(broker)
    os.environ["LOCOPLAN_BROKER"] = broker
    from dagster_celery.make_app import make_app
    from dagster_celery.tasks import create_task

    app = make_app({"broker": broker, "backend": broker})
    # A step is acknowledged only when it ends, so that Redis hands a dead worker's step to another.
    app.conf.update(
        task_acks_late=True,
        task_reject_on_worker_lost=True,
        worker_prefetch_multiplier=1,
        broker_transport_options={"visibility_timeout": lost_after},
    )
    create_task(app)
    warm_up()
    name = f"locoplan-{os.getpid()}@%h"
    with contextlib.suppress(SystemExit):
        app.worker_main(
            [
                "worker",
                "--loglevel=WARNING",
                "--without-mingle",
                f"--concurrency={slots or cores()}",
                f"--hostname={name}",
            ]
        )
