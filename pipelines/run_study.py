"""`locoplan study`: on this machine's cores, or on workers."""

import logging
from dataclasses import dataclass
from pathlib import Path

from locoplan._base.errors import LocoplanError
from locoplan._planning.warm_up import warm_up
from locoplan._study.design import Design
from locoplan._study.preparing import prepared
from locoplan._study.progress import showing_progress
from locoplan._study.publication import publish_study, require_no_crash
from locoplan._study.solving import solve_here
from locoplan._study.workspace import Workspace
from locoplan.pipelines.broker import check_broker


@dataclass(frozen=True)
class StudyRequest:
    """What the command line asks for."""

    input: Path
    out: Path
    scenario: str | None
    overrides: list[str]
    design: Design
    broker: str | None


def run_study(request: StudyRequest) -> Path:
    """Make the solves that are not done yet, publish the study, and return its folder.

    Raises SolverFailedError, once the study is published, if a solver crashed.
    """
    if request.broker:
        check_broker(request.broker)
    space = prepared(request.input, request.scenario, request.overrides, request.design, request.out)
    try:
        folder = _on_workers(request, space, request.broker) if request.broker else _here(request, space)
    except KeyboardInterrupt:
        logging.getLogger("locoplan").warning("Finished solves are kept. Run the same command again to resume.")
        raise
    require_no_crash(folder)
    return folder


def _here(request: StudyRequest, space: Workspace) -> Path:
    warm_up(space.week)
    with showing_progress(space):
        solve_here(space)
    # pandas would take a leading ~ for the home folder.
    return publish_study(space, request.out.absolute(), request.overrides)


def _on_workers(request: StudyRequest, space: Workspace, broker: str) -> Path:
    from locoplan.assets.project import Project
    from locoplan.pipelines.cluster import run_on_workers

    project = Project(
        input=str(request.input.absolute()),
        out=str(request.out.absolute()),
        scenario=request.scenario,
        overrides=request.overrides,
    )
    try:
        with showing_progress(space):
            return run_on_workers(project, request.design, broker)
    except LocoplanError:
        space.require_a_plan()  # A worker's error comes back as text, without its exit status.
        raise
