"""The studies as Dagster jobs: prepare, a step for each solve, publish."""

import contextlib
import fcntl
import json
import os
import re
import time
from collections.abc import Callable, Iterator
from dataclasses import asdict, replace
from functools import lru_cache
from pathlib import Path
from typing import Any, TypeVar

import dagster as dg

from locoplan._base.atomic import write_atomically
from locoplan._base.errors import LocoplanError
from locoplan._base.threads import cores
from locoplan._planning.warm_up import warm_up
from locoplan._steps.stamp import code_stamp
from locoplan._study.design import USED_BY, Design, flag_of
from locoplan._study.preparing import prepared
from locoplan._study.publication import publish_study, require_no_crash
from locoplan._study.solving import solve_case
from locoplan._study.workspace import Workspace
from locoplan.assets.links import Served
from locoplan.assets.metadata import logging_to
from locoplan.assets.project import BASE, Project
from locoplan.assets.step import StepFailure

# Steps hand on only the name of the study's folder, through storage that other processes and machines can reach.
HANDOVER = "study_handover"
_Result = TypeVar("_Result")
_ON_THIS_MACHINE = "multiprocess"
# The type and the description of each option of a Design.
_OPTIONS = {
    "factors": ([float], "What each cost is multiplied by."),
    "costs": ([str], "The costs to vary: any of q, e, c and g."),
    "steps": (int, "The solves in each ladder."),
    "window": (int, "The minutes by which a train may move, either way."),
    "whole_services": (bool, "Move a service alike on all its days, though they have different train ids."),
    "least_saving": (dg.Noneable(float), "What each shifted train must save a week."),
    "add": (dg.Noneable(str), "The schedule file of the trains to quote for."),
    "every": (int, "The minutes between two times that are quoted."),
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
    folder, design, code = json.loads(ticket)
    if code != code_stamp():
        raise dg.Failure("The study was begun by other code. Install the same locoplan everywhere, and launch it anew.")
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


@dg.op(out=dg.Out(dg.Nothing, io_manager_key=HANDOVER))
def publish(
    context: dg.OpExecutionContext, project: Project, served: dg.ResourceParam[Served], study: str, solved: list[str]
) -> Iterator[dg.AssetMaterialization]:
    """Share plans and bounds among the solves, and publish study.csv and report.html. Then fail if a solver crashed."""
    folder = _in_the_ui(context, lambda: _published_once(_open(study), project, context.run.run_id))
    links = {"report": project.link(folder / "report.html", served), "folder": dg.MetadataValue.path(folder)}
    # A step's output is one row among hundreds in the run's log. An asset's newest links are a click away.
    yield dg.AssetMaterialization(context.job_name, "The study's publication.", {**links, "solves": len(solved)})
    _in_the_ui(context, lambda: require_no_crash(folder))


def _in_the_ui(context: dg.OpExecutionContext, work: Callable[[], _Result]) -> _Result:
    """Do a step's work with its progress in the run's log. An error of ours fails the step, and names no flag."""
    try:
        with logging_to(context):
            return work()
    except LocoplanError as error:
        failure = StepFailure(LocoplanError(_without_flags(str(error))))
    raise failure  # Outside the handler, or Dagster would show the first error too.


def _without_flags(message: str) -> str:
    for option in _OPTIONS:
        message = message.replace(flag_of(option), option)
    return message


def _prepared(project: Project, design: Design) -> Workspace:
    scenario = None if project.scenario == BASE else project.scenario
    design = replace(design, add=design.add and str(project.path_to(design.add)))
    space = prepared(project.input_path(), scenario, project.overrides, design, project.out_path())
    warm_up(space.week)
    return space


def _published_once(space: Workspace, project: Project, run_id: str) -> Path:
    """The run's publication, which is made unless it has one. A broker may deliver a step twice, even at once."""
    note = space.folder / f"run-{run_id}.published"
    with space.claim(note.name):
        if not note.exists():
            folder = publish_study(space, project.out_path(), project.overrides)
            write_atomically(note, os.fsencode(folder.absolute()))
        return Path(os.fsdecode(note.read_bytes()))


def study_job(study: str, broker: str | None) -> dg.JobDefinition:
    """The job for that kind of study. It runs on the broker's workers if there is one, and else on this machine."""
    outputs = {"study": dg.Out(str, io_manager_key=HANDOVER), "cases": dg.DynamicOut(str, io_manager_key=HANDOVER)}

    @dg.op(name=f"prepare_{study}", out=outputs, config_schema=_options_of(study))
    def prepare(context: dg.OpExecutionContext, project: Project) -> Iterator[dg.Output[str] | dg.DynamicOutput[str]]:
        """Read and validate the input, and build what the solves share."""
        space = _in_the_ui(context, lambda: _prepared(project, Design(study, **context.op_config)))
        yield dg.Output(json.dumps([str(space.folder), asdict(space.design), code_stamp()]), "study")
        for number, name in enumerate(space.cases):
            yield dg.DynamicOutput(name, f"{number:03}_{re.sub(r'[^a-z0-9]', '_', name)}", "cases")

    @dg.job(name=f"study_{study}", executor_def=_executor(broker), description=f"The {study} study.")
    def job() -> None:
        folder, cases = prepare()
        publish(folder, cases.map(lambda case: solve(folder, case)).collect())

    return job


def _options_of(study: str) -> dict[str, dg.Field]:
    """The config of a study's first step. Other studies' options have no default, so the launchpad hides them."""
    fields = {}
    for name, (shape, description) in _OPTIONS.items():
        if (used_by := USED_BY[name]) == study:
            fields[name] = dg.Field(shape, default_value=getattr(Design(study), name), description=description)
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
