"""The output folders that each format left, and a way to run partitions on any."""

import json
import tarfile

import dagster as dg

from locoplan.assets.project import Project
from locoplan.pipelines.factory import JOB, build_definitions
from tests import generated

STORED_WEEK = "2026-02-09"


def unpack(folder, version=1):
    """Returns the input and the output folder."""
    with tarfile.open(generated.ROOT / f"tests/formats/{version}/output.tar.xz") as archive:
        archive.extraction_filter = getattr(tarfile, "data_filter", None)
        archive.extractall(folder)
    return folder / "input", folder / "out"


def run_week(input, out, monday, only=None, instance=None, overrides=(), scenario="base"):
    job = build_definitions(Project(input=str(input), out=str(out), overrides=list(overrides))).resolve_job_def(JOB)
    selection = only and [dg.AssetKey(name) for name in only]
    return job.execute_in_process(partition_key=f"{scenario}|{monday}", asset_selection=selection, instance=instance)


def summary_of(publication):
    return json.loads((publication / "summary.json").read_text())
