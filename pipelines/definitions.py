"""The code location. LOCOPLAN_INPUT and LOCOPLAN_OUT name the folders; the defaults are the example and ./out."""

import os
from pathlib import Path

import dagster as dg

from locoplan._reading.example import EXAMPLE
from locoplan.assets.project import Project
from locoplan.pipelines.factory import build_definitions

defs = build_definitions(
    Project(
        input=str(Path(os.environ.get("LOCOPLAN_INPUT", EXAMPLE)).absolute()),
        out=str(Path(os.environ.get("LOCOPLAN_OUT", "out")).absolute()),
        out_url=os.environ.get("LOCOPLAN_OUT_URL"),
    ),
    broker=os.environ.get("LOCOPLAN_BROKER"),
    weeks_ahead=int(os.environ.get("LOCOPLAN_WEEKS_AHEAD", "0")),
)


def job_named(name: str) -> dg.JobDefinition:
    """The job of that name. This is how the command and each worker find a study's job."""
    return defs.resolve_job_def(name)
