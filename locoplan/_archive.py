"""A step's result as one zip file: tables as Parquet, arrays as .npy, the rest as JSON. Nothing is pickled."""

import dataclasses
import io
import json
import secrets
import zipfile
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from locoplan._settings import Settings


def save(path: Path, value: object) -> None:
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        write_value(archive, value)
    write_atomically(path, buffer.getvalue())


def load(path: Path) -> Any:
    with zipfile.ZipFile(path) as archive:
        return read_value(archive)


def write_atomically(path: Path, content: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    unfinished = path.with_name(f".{path.name}-{secrets.token_hex(4)}")
    try:
        unfinished.write_bytes(content)
        unfinished.replace(path)
    finally:
        unfinished.unlink(missing_ok=True)


def write_value(archive: zipfile.ZipFile, value: object) -> None:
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
            return {"class": [type(item).__module__, type(item).__name__], **encode(fields, name)}
        if isinstance(item, dict):
            return {"items": {key: encode(member, f"{name}.{key}") for key, member in item.items()}}
        if isinstance(item, list | tuple):
            return {type(item).__name__: [encode(member, f"{name}.{i}") for i, member in enumerate(item)]}
        return item.item() if isinstance(item, np.generic) else item

    add("value.json", json.dumps(encode(value, "value")).encode())


def read_value(archive: zipfile.ZipFile) -> Any:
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
            case {"class": [module, name], "items": fields}:
                kind = getattr(import_module(module), name) if module.startswith("locoplan._") else None
                if not (isinstance(kind, type) and dataclasses.is_dataclass(kind)):
                    raise ValueError(f"{module}.{name} is not the result of a step")
                return kind(**decode({"items": fields}))
            case {"items": members}:
                return {key: decode(member) for key, member in members.items()}
            case {"list": members}:
                return [decode(member) for member in members]
            case {"tuple": members}:
                return tuple(decode(member) for member in members)
        return item

    return decode(json.loads(archive.read("value.json")))
