"""`locoplan study`: on this machine's cores, or on workers."""

import logging
from pathlib import Path

from locoplan._planning.warm_up import warm_up
from locoplan._reading.settings_file import parse_overrides
from locoplan._study.design import Design
from locoplan._study.publication import publish_study
from locoplan._study.solving import showing_progress, solve_here
from locoplan._study.workspace import Workspace
from locoplan._week.describe import log_description
from locoplan._week.loading import load_week


def run_study(
    input: Path, out: Path, scenario: str | None, overrides: list[str], design: Design, broker: str | None
) -> Path:
    week = load_week(input, scenario, parse_overrides(overrides))
    log_description(week)
    if broker:
        from locoplan.assets.project import Project
        from locoplan.pipelines import cluster
        from locoplan.pipelines.broker import check_broker

        check_broker(broker)
    space = Workspace.prepare(week, design, out)
    if not broker:
        warm_up()
    try:
        with showing_progress(space):
            if broker:
                project = Project(
                    input=str(input.absolute()), out=str(out.absolute()), scenario=scenario, overrides=overrides
                )
                return cluster.run_on_workers(project, design, broker)
            solve_here(space)
        return publish_study(space, out.absolute())  # pandas would take a leading ~ for the home folder.
    except KeyboardInterrupt:
        logging.getLogger("locoplan").warning("Finished solves are kept. Run the same command again to resume.")
        raise
