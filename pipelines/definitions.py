"""The code location. LOCOPLAN_INPUT and LOCOPLAN_OUT name the folders; the defaults are the example and ./out."""

import os
from pathlib import Path

from locoplan._example import EXAMPLE
from locoplan.pipelines.factory import build_definitions
from locoplan.pipelines.resources import Project

defs = build_definitions(
    Project(
        input=str(Path(os.environ.get("LOCOPLAN_INPUT", EXAMPLE)).absolute()),
        out=str(Path(os.environ.get("LOCOPLAN_OUT", "out")).absolute()),
    )
)
