"""A step's result as one zip file: tables as Parquet, arrays as .npy, the rest as JSON. Nothing is pickled."""

import dataclasses
import io
import json
import zipfile
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from locoplan._base.atomic import write_atomically
from locoplan._base.errors import Problem
from locoplan._network.flow import Flow
from locoplan._network.light_arcs import LightArcs
from locoplan._network.limits import Limits
from locoplan._network.space_time import Network
from locoplan._plan.plan import PlanData
from locoplan._reading.raw_table import RawTable, Source
from locoplan._rotations.rotations import Rotations
from locoplan._settings.declarations import Settings
from locoplan._solving.supervisor import Solution
from locoplan._solving.task import Bound, Certificate, ListedPrices, TypePrices
from locoplan._week.cleaning import Cleaned
from locoplan._week.week import RunSettings, WeekData

# The values that can be stored, by their names in the files.
_CLASSES: dict[str, type] = {
    "problem": Problem,
    "run settings": RunSettings,
    "source": Source,
    "raw table": RawTable,
    "cleaned table": Cleaned,
    "week": WeekData,
    "limits": Limits,
    "network": Network,
    "light arcs": LightArcs,
    "flow": Flow,
    "certificate": Certificate,
    "type prices": TypePrices,
    "listed prices": ListedPrices,
    "bound": Bound,
    "solution": Solution,
    "plan": PlanData,
    "rotations": Rotations,
}
_NAMES = {class_: name for name, class_ in _CLASSES.items()}


def save(path: Path, value: object) -> None:
    """Write the value as a zip file, atomically."""
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        write_value(archive, value)
    write_atomically(path, buffer.getvalue())


def load(path: Path) -> Any:
    """The value that was saved in the file."""
    with zipfile.ZipFile(path) as archive:
        return read_value(archive)


def write_value(archive: zipfile.ZipFile, value: object) -> None:
    """Add the value to an open zip file."""

    def add(name: str, content: bytes) -> str:
        archive.writestr(zipfile.ZipInfo(name), content)  # Undated, so equal values give equal files.
        return name

    def encode(item: Any, name: str) -> Any:
        if isinstance(item, pd.DataFrame):
            return {"table": add(f"{name}.parquet", item.to_parquet())}
        if isinstance(item, np.ndarray):
            np.save(buffer := io.BytesIO(), item, allow_pickle=False)
            return {"array": add(f"{name}.npy", buffer.getvalue())}
        if isinstance(item, bytes):
            return {"bytes": add(f"{name}.bin", item)}
        if isinstance(item, Settings):
            return {"settings": item.model_dump(mode="json")}
        if dataclasses.is_dataclass(item):
            fields = {field.name: getattr(item, field.name) for field in dataclasses.fields(item)}
            return {"class": _NAMES[type(item)], **encode(fields, name)}
        if isinstance(item, dict):
            return {"items": {key: encode(member, f"{name}.{key}") for key, member in item.items()}}
        if isinstance(item, list | tuple):
            return {type(item).__name__: [encode(member, f"{name}.{i}") for i, member in enumerate(item)]}
        return item.item() if isinstance(item, np.generic) else item

    add("value.json", json.dumps(encode(value, "value")).encode())


def read_value(archive: zipfile.ZipFile) -> Any:
    """The value in an open zip file."""

    def decode(item: Any) -> Any:
        match item:
            case {"table": name}:
                return pd.read_parquet(io.BytesIO(archive.read(name)))
            case {"array": name}:
                return np.load(io.BytesIO(archive.read(name)))
            case {"bytes": name}:
                return archive.read(name)
            case {"settings": values}:
                return Settings.model_validate(values)
            case {"class": class_, "items": fields}:
                return _CLASSES[class_](**decode({"items": fields}))
            case {"items": members}:
                return {key: decode(member) for key, member in members.items()}
            case {"list": members}:
                return [decode(member) for member in members]
            case {"tuple": members}:
                return tuple(decode(member) for member in members)
        return item

    return decode(json.loads(archive.read("value.json")))
