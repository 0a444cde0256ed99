"""The studies as Dagster jobs: prepare, a step for each solve, publish."""

import contextlib
import fcntl
import json
import re
import time
from collections.abc import Iterator
from dataclasses import asdict
from functools import lru_cache
from pathlib import Path
from typing import Any

import dagster as dg

from locoplan._base.atomic import write_atomically
from locoplan._base.cpu_quota import cores
from locoplan._planning.warm_up import warm_up
from locoplan._reading.settings_file import parse_overrides
from locoplan._study.design import COSTS, FACTORS, Design
from locoplan._study.publication import publish_study
from locoplan._study.solving import solve_case
from locoplan._study.workspace import Workspace
from locoplan._week.describe import log_description
from locoplan._week.loading import load_week
from locoplan.assets.links import Served
from locoplan.assets.metadata import logging_to
from locoplan.assets.project import Project

# Steps hand on only the name of the study's folder, through storage that other processes and machines can reach.
HANDOVER = "study_handover"
_ON_THIS_MACHINE = "multiprocess"
# Each option of a Design: the study that uses it, its type, its default and its description.
_OPTIONS = {
    "factors": ("sensitivity", [float], FACTORS, "What each cost is multiplied by."),
    "costs": ("sensitivity", [str], list(COSTS), "The costs to vary: any of q, e, c and g."),
    "steps": ("restrictions", int, Design.steps, "The solves in each ladder."),
}


class _TextHandover(dg.IOManager):
    """Keeps each step's output as a text file. Dagster's own would load pickles, which run their writer's code."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder

    def handle_output(self, context: dg.OutputContext, obj: str) -> None:
        write_atomically(self._folder.joinpath(*context.get_identifier()), obj.encode())

    def load_input(self, context: dg.InputContext) -> str:
        return self._folder.joinpath(*context.get_identifier()).read_text(encoding="utf-8")


def handover_manager() -> dg.IOManagerDefinition:
    """The resource HANDOVER, which keeps its files in the storage of Dagster's instance."""

    @dg.io_manager
    def handover(context: dg.InitResourceContext) -> _TextHandover:
        assert context.instance
        return _TextHandover(Path(context.instance.storage_directory()))

    return handover


@lru_cache(maxsize=1)
def _open(ticket: str) -> Workspace:
    """The study that `prepare` handed on."""
    folder, design = json.loads(ticket)
    return Workspace(Path(folder), Design(**design))


@dg.op(out=dg.Out(io_manager_key=HANDOVER))
def solve(context: dg.OpExecutionContext, study: str, case: str) -> str:
    """One solve, unless it is finished already. One that finds no plan does not stop the others."""
    space = _open(study)
    here = context.job_def.executor_def.name == _ON_THIS_MACHINE
    threads = space.week.settings.solve.threads
    with _share_of_the_cores(space.folder, threads) if here else contextlib.nullcontext():
        solve_case(space, case)
    if failure := space.failure(case):
        context.log.warning(f"{case} failed: {failure}")
    return case


@dg.op(out=dg.Out(io_manager_key=HANDOVER))
def publish(
    context: dg.OpExecutionContext, project: Project, served: dg.ResourceParam[Served], study: str, solved: list[str]
) -> dg.Output[str]:
    """Share plans and bounds among the solves, and publish study.csv and report.html."""
    with logging_to(context):
        folder = publish_study(_open(study), project.out_path()).absolute()
    links = {"report": project.link(folder / "report.html", served), "folder": dg.MetadataValue.path(folder)}
    # A step's output is one row among hundreds in the run's log. An asset's newest links are a click away.
    context.log_event(dg.AssetMaterialization(context.job_name, "The study's publication.", links))
    return dg.Output(str(folder), metadata={**links, "solves": len(solved)})


def study_job(kind: str, broker: str | None) -> dg.JobDefinition:
    """The job for that kind of study. It runs on the broker's workers if there is one, and else on this machine."""
    outputs = {"study": dg.Out(str, io_manager_key=HANDOVER), "cases": dg.DynamicOut(str, io_manager_key=HANDOVER)}

    @dg.op(name=f"prepare_{kind}", out=outputs, config_schema=_options_of(kind))
    def prepare(context: dg.OpExecutionContext, project: Project) -> Iterator[dg.Output[str] | dg.DynamicOutput[str]]:
        """Read and validate the input, and build what the solves share."""
        with logging_to(context):
            overrides = parse_overrides(project.overrides)
            week = load_week(project.input_path(), project.scenario, overrides)
            log_description(week)
            space = Workspace.prepare(week, Design(kind, **context.op_config), project.out_path())
            warm_up(week)
        yield dg.Output(json.dumps([str(space.folder), asdict(space.design)]), "study")
        for number, name in enumerate(space.cases):
            yield dg.DynamicOutput(name, f"{number:03}_{re.sub(r'[^a-z0-9]', '_', name)}", "cases")

    @dg.job(name=f"study_{kind}", executor_def=_executor(broker), description=f"The {kind} study.")
    def study() -> None:
        folder, cases = prepare()
        publish(folder, cases.map(lambda case: solve(folder, case)).collect())

    return study


def _options_of(kind: str) -> dict[str, dg.Field]:
    """The config of a study's first step. Other studies' options have no default, so the launchpad hides them."""
    fields = {}
    for name, (used_by, shape, default, description) in _OPTIONS.items():
        if used_by == kind:
            fields[name] = dg.Field(shape, default_value=default, description=description)
        else:
            fields[name] = dg.Field(shape, is_required=False, description=f"Only the {used_by} study uses this.")
    return fields


def _executor(broker: str | None) -> dg.ExecutorDefinition:
    if not broker:
        schema = dg.multiprocess_executor.config_schema.as_field()
        return dg.multiprocess_executor.configured(_a_step_a_core, name=_ON_THIS_MACHINE, config_schema=schema)
    from locoplan.pipelines.worker_executor import worker_executor

    return worker_executor(broker)


def _a_step_a_core(config: dict[str, Any]) -> dict[str, Any]:
    """The executor's config, with a step for each core that this process may use. Dagster would count them all."""
    return {**config, "max_concurrent": config.get("max_concurrent") or cores()}


@contextlib.contextmanager
def _share_of_the_cores(folder: Path, threads: int) -> Iterator[None]:
    """Wait until that many cores are free. The executor starts a step for each core, and knows no `solve.threads`."""
    if threads <= 1:
        yield
        return
    while True:
        for share in range(max(cores() // threads, 1)):
            with (folder / f"cores-{share}.lock").open("w") as file:
                try:
                    fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
                except BlockingIOError:
                    continue
                yield
                return
        time.sleep(0.2)
