"""How steps hand over their results."""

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
from locoplan.assets.metadata import IF_CURRENT, IF_STORED

# In place of the digest of an input that a step did without. Its result is out of date once that input is stored.
_NEVER_STORED = "never stored"


@dataclass(frozen=True)
class _Step:
    value: Any
    digests: dict[str, str]  # Of this asset, and of every asset that it was made from.


class StepStore(dg.IOManager):
    """A run uses its own results, so two runs at once do not mix. With a folder, it also keeps the newest result of
    each asset and partition there, for runs that materialize later assets alone.

    Such a run refuses a result whose own inputs have since changed. Otherwise it could join one extract's
    network to another's plan, or publish an old plan while the present input fails its check.
    """

    def __init__(self, folder: Path | None) -> None:
        self._folder = folder
        self._steps: dict[tuple[str, str], _Step] = {}
        self._inputs: dict[tuple[str, str], dict[str, str]] = defaultdict(dict)

    def made(self, partition: str, asset: str) -> Any:
        step = self._steps.get((partition, asset))
        return step and step.value

    def handle_output(self, context: dg.OutputContext, obj: Any) -> None:
        key = partition, asset = context.asset_partition_key, context.asset_key.to_user_string()
        digests = dict(self._inputs[key])
        if self._folder:
            with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
                write_value(archive, obj)
                digests[asset] = hashlib.sha256(buffer.getvalue()).hexdigest()
                archive.writestr("digests.json", json.dumps(digests))
            path = self._path(partition, asset)
            with as_input_error(self._folder.parent):
                write_atomically(path, buffer.getvalue())
            context.add_output_metadata({"stored at": dg.MetadataValue.path(path)})
        self._steps[key] = _Step(obj, digests)

    def load_input(self, context: dg.InputContext) -> Any:
        key = partition, asset = context.asset_partition_key, context.asset_key.to_user_string()
        marks = context.definition_metadata or {}
        if key not in self._steps:
            if marks.get(IF_STORED) and not self._path(partition, asset).exists():
                self._inputs[partition, context.op_def.name][asset] = _NEVER_STORED
                return None
            try:
                self._steps[key] = self._current(partition, asset)
            except dg.Failure:
                if marks.get(IF_CURRENT):
                    return None
                raise
        self._inputs[partition, context.op_def.name].update(self._steps[key].digests)
        return self._steps[key].value

    def _path(self, partition: str, asset: str) -> Path:
        return (self._folder or Path()) / partition / f"{asset}.zip"

    def _current(self, partition: str, asset: str) -> _Step:
        step = self._stored(partition, asset, with_value=True)
        for source, digest in step.digests.items():
            if digest == _NEVER_STORED and not self._path(partition, source).exists():
                continue
            current = self._steps.get((partition, source)) or self._stored(partition, source, with_value=False)
            if current.digests[source] != digest:
                raise dg.Failure(f"{asset} was made from an earlier {source}. Materialize {asset} and all before it.")
        return step

    def _stored(self, partition: str, asset: str, with_value: bool) -> _Step:
        try:
            with zipfile.ZipFile(self._path(partition, asset)) as archive:
                return _Step(read_value(archive) if with_value else None, json.loads(archive.read("digests.json")))
        except (OSError, zipfile.BadZipFile, ImportError, AttributeError, LookupError, TypeError, ValueError) as error:
            raise dg.Failure(f"No usable {asset} is stored for {partition}. Materialize it first. ({error})") from None
