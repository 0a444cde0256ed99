"""The studies as Dagster jobs: prepare, a step for each solve, publish."""

import json
import re
from collections.abc import Iterator
from dataclasses import asdict
from functools import lru_cache
from pathlib import Path

import dagster as dg

from locoplan._api import read_week
from locoplan._reading.settings_file import parse_overrides
from locoplan._study.design import COSTS, FACTORS, Design
from locoplan._study.publication import publish_study
from locoplan._study.solving import solve_case
from locoplan._study.workspace import Workspace
from locoplan._warm_up import warm_up
from locoplan.assets.metadata import logging_to
from locoplan.pipelines.resources import Project

# Steps hand on only the name of the study's folder, through storage that other processes and machines can reach.
HANDOVER = "study_handover"


class StudyConfig(dg.Config):
    factors: list[float] = FACTORS
    costs: list[str] = list(COSTS)  # noqa: RUF012
    steps: int = Design.steps


@lru_cache(maxsize=1)
def _open(ticket: str) -> Workspace:
    folder, design = json.loads(ticket)
    return Workspace(Path(folder), Design(**design))


@dg.op(out=dg.Out(io_manager_key=HANDOVER))
def solve(context: dg.OpExecutionContext, study: str, case: str) -> str:
    """One solve, unless it is finished already. One that finds no plan does not stop the others."""
    space = _open(study)
    solve_case(space, case)
    if failure := space.failure(case):
        context.log.warning(f"{case} failed: {failure}")
    return case


@dg.op(out=dg.Out(io_manager_key=HANDOVER))
def publish(context: dg.OpExecutionContext, project: Project, study: str, solved: list[str]) -> dg.Output[str]:
    """Share plans and bounds among the solves, and publish study.csv and report.html."""
    with logging_to(context):
        folder = publish_study(_open(study), Path(project.out)).absolute()
    return dg.Output(
        str(folder), metadata={"solves": len(solved), "report": dg.MetadataValue.path(folder / "report.html")}
    )


def study_job(kind: str, broker: str | None) -> dg.JobDefinition:
    outputs = {"study": dg.Out(str, io_manager_key=HANDOVER), "cases": dg.DynamicOut(str, io_manager_key=HANDOVER)}

    @dg.op(name=f"prepare_{kind}", out=outputs)
    def prepare(config: StudyConfig, project: Project) -> Iterator[dg.Output[str] | dg.DynamicOutput[str]]:
        """Read and validate the input, and build what the solves share."""
        week = read_week(project.input, scenario=project.scenario, overrides=parse_overrides(project.overrides))
        space = Workspace.prepare(week, Design(kind, config.factors, config.costs, config.steps), Path(project.out))
        warm_up()
        yield dg.Output(json.dumps([str(space.folder), asdict(space.design)]), "study")
        for number, name in enumerate(space.cases):
            yield dg.DynamicOutput(name, f"{number:03}_{re.sub(r'[^a-z0-9]', '_', name)}", "cases")

    @dg.job(name=f"study_{kind}", executor_def=_executor(broker), description=f"The {kind} study.")
    def study() -> None:
        folder, cases = prepare()
        publish(folder, cases.map(lambda case: solve(folder, case)).collect())

    return study


def _executor(broker: str | None) -> dg.ExecutorDefinition:
    if not broker:
        return dg.multiprocess_executor
    from dagster_celery import celery_executor

    # Configured here and not in the run, the URL and any password in it stay out of the run history.
    executor: dg.ExecutorDefinition = celery_executor.configured({"broker": broker, "backend": broker}, name="celery")
    return executor
