"""How steps hand over their results."""

import contextlib
import hashlib
import io
import json
import zipfile
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import dagster as dg

from locoplan._base.atomic import write_atomically
from locoplan._publishing.folder import as_input_error
from locoplan._steps.archive import read_value, write_value
from locoplan._steps.stamp import code_stamp
from locoplan.assets.destination import Destination
from locoplan.pipelines.early_steps import EarlySteps

STEPS = ".steps"


@dataclass(frozen=True)
class _Step:
    value: Any
    digests: dict[str, str]  # Of this asset, and of every asset that it was made from.


class OutOfDate(dg.Failure):
    """A stored result is missing, damaged, out of date, or was made by other code."""


class RunResults(dg.IOManager):
    """Keeps a run's results in memory, so that two runs at once do not mix."""

    def __init__(self) -> None:
        self._steps: dict[tuple[str, str], _Step] = {}

    def made(self, partition: str, asset: str) -> Any:
        step = self._steps.get((partition, asset))
        return step and step.value

    def handle_output(self, context: dg.OutputContext, obj: Any) -> None:
        self._steps[_key(context)] = _Step(obj, {})

    def load_input(self, context: dg.InputContext) -> Any:
        return self._steps[_key(context)].value


class StepStore(RunResults):
    """Also keeps the newest result of each asset and partition in the output folder, for runs that leave steps out.

    Such a run reads the settings and the files again, and takes a stored result only if it was made from the same.
    Otherwise it could ignore its overrides, blame a value that has been mended, or publish an old extract's plan.
    """

    def __init__(self, destination: Destination, early: EarlySteps) -> None:
        super().__init__()
        self._destination = destination
        self._early = early
        self._inputs: dict[tuple[str, str], dict[str, str]] = defaultdict(dict)

    def handle_output(self, context: dg.OutputContext, obj: Any) -> None:
        key = partition, asset = _key(context)
        digests = dict(self._inputs[key])
        with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
            write_value(archive, obj)
            digests[asset] = hashlib.sha256(buffer.getvalue()).hexdigest()
            archive.writestr("digests.json", json.dumps(digests))
            archive.comment = code_stamp().encode()
        path = self._path(partition, asset)
        with as_input_error(self._destination.project.out_path()):
            write_atomically(path, buffer.getvalue())
        context.add_output_metadata({"stored at": dg.MetadataValue.path(path)})
        self._steps[key] = _Step(obj, digests)

    def load_input(self, context: dg.InputContext) -> Any:
        key = partition, asset = _key(context)
        if key not in self._steps:
            self._make(context, self._early.sources_of(asset))
        if key not in self._steps:
            try:
                self._steps[key] = self._current(partition, asset)
            except OutOfDate:
                if not self._early.leading_to(asset):
                    raise
        if key not in self._steps:
            self._make(context, self._early.leading_to(asset))
        self._inputs[partition, context.op_def.name].update(self._steps[key].digests)
        return self._steps[key].value

    def _make(self, context: dg.InputContext, assets: set[str]) -> None:
        """Make those of the assets that this run has no result for."""
        partition = context.asset_partition_key
        if missing := sorted(asset for asset in assets if (partition, asset) not in self._steps):
            context.log.info(f"Bringing up to date what this run leaves out: {', '.join(missing)}")
            self._early.make(missing, partition, self._destination.project, self)

    def _path(self, partition: str, asset: str) -> Path:
        folder = self._destination.project.out_path() / STEPS
        return (folder / "what-if" if self._destination.is_what_if(partition) else folder) / partition / f"{asset}.zip"

    def _current(self, partition: str, asset: str) -> _Step:
        digests = self._stored(partition, asset, with_value=False).digests
        for source, digest in digests.items():
            current = self._steps.get((partition, source)) or self._stored(partition, source, with_value=False)
            if current.digests[source] != digest:
                remedy = "Materialize all, or re-execute all steps."
                raise OutOfDate(f"{asset} was made from an earlier version of {source}. {remedy}")
        return self._stored(partition, asset, with_value=True)

    def _stored(self, partition: str, asset: str, with_value: bool) -> _Step:
        with contextlib.suppress(OSError, zipfile.BadZipFile), zipfile.ZipFile(self._path(partition, asset)) as archive:
            if archive.comment == code_stamp().encode():
                return _Step(read_value(archive) if with_value else None, json.loads(archive.read("digests.json")))
        whose = f"a what-if of {partition}" if self._destination.is_what_if(partition) else partition
        raise OutOfDate(f"No usable {asset} is stored for {whose}. Materialize it first.")


def _key(context: dg.InputContext | dg.OutputContext) -> tuple[str, str]:
    return context.asset_partition_key, context.asset_key.to_user_string()
