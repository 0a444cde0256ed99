"""Open a publication's files, which may be damaged or forged, without spending memory out of all proportion."""

import json
import os
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.compute
import pyarrow.parquet

from locoplan._base.errors import InputError, Problem
from locoplan._plan.schema import FORMAT_VERSION

_LARGEST_SUMMARY = 2**26
_LARGEST_FILE = 2**32
# A Parquet file may unpack to the first of these in bytes, plus the second times its own size.
_UNPACKED_ALLOWANCE = 2**27
_UNPACKED_FACTOR = 200
_CELL_BYTES = 8


def newest_in(path: Path) -> Path:
    """The folder of a publication, or of an output folder's newest. The link is resolved, as it may move on."""
    return Path(os.path.realpath(path / "latest" if os.path.isdir(path / "latest") else path))  # noqa: PTH112


def incomplete(file: Path, reason: str) -> InputError:
    """The error for a file of a publication that is missing or cannot be read."""
    message = f"Not a complete publication ({reason[:200].strip().rstrip('.')})."
    return InputError([Problem(message, "Give an undamaged folder, such as OUT/latest.", str(file))])


@contextmanager
def opening(file: Path, largest: int = _LARGEST_FILE) -> Iterator[int]:
    """Gives the size of an ordinary file, and turns a failure to read it into an InputError."""
    try:
        size = file.stat().st_size
        if not file.is_file():
            raise incomplete(file, "this is not an ordinary file")
        if size > largest:
            raise incomplete(file, f"at {size:,} bytes, this file is too large")
        yield size
    except OSError as error:
        raise incomplete(file, error.strerror or str(error)) from None
    except (ValueError, OverflowError, RecursionError, MemoryError, pa.ArrowException) as error:
        raise incomplete(file, str(error) or type(error).__name__) from None


def read_summary(folder: Path, of_orders: bool = False) -> dict[str, Any]:
    """The summary of a plan or of orders, in a format that this release knows. Its values are not yet checked."""
    file = folder / "summary.json"
    with opening(file, _LARGEST_SUMMARY):
        summary = json.loads(file.read_text(encoding="utf-8"), object_pairs_hook=_without_repeats)
    if not isinstance(summary, dict) or not isinstance(summary.get("format_version"), int):
        raise incomplete(file, "it has no format_version")
    if summary["format_version"] > FORMAT_VERSION:
        raise InputError([Problem("Was published by a later locoplan.", "Upgrade to read it.", str(folder))])
    if "study" in summary:
        raise InputError([Problem("Is a study.", "Give one of the folders under its plans/.", str(folder))])
    if are_orders(folder) != of_orders:
        message, example = (
            ("Is a plan, and not orders.", "OUT/orders") if of_orders else ("Is orders, and not a plan.", "OUT")
        )
        raise InputError([Problem(message, f"Give a folder such as {example}/latest.", str(folder))])
    return summary


def are_orders(folder: Path) -> bool:
    """Whether a publication is of orders."""
    return os.path.exists(folder / "orders.parquet")  # noqa: PTH110 (it raises nothing)


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """Refuses a repeated key, as readers of JSON differ on which of its values counts."""
    for key, count in Counter(key for key, _ in pairs).items():
        if count > 1:
            raise ValueError(f"the key {key!r} is repeated")
    return dict(pairs)


def read_table(folder: Path, name: str, columns: Sequence[str]) -> pd.DataFrame:
    """Those columns of a Parquet file, each of numbers or of text. Their values are not yet checked."""
    file = folder / f"{name}.parquet"
    with opening(file) as size, file.open("rb") as source:
        room = _UNPACKED_ALLOWANCE + _UNPACKED_FACTOR * size
        header = pyarrow.parquet.ParquetFile(source)
        _require_plain_columns(header.schema_arrow, columns)
        _require_room(_stated_size(header.metadata), room)
        # Text stays in its dictionary until it is measured, since one long value can stand in every row.
        parts = []
        for batch in pyarrow.parquet.ParquetFile(source, read_dictionary=columns).iter_batches(columns=columns):
            room -= sum(_unpacked_size(column) for column in batch.columns)
            _require_room(0, room)
            parts.append(pa.table({column: _unpacked(batch[column]) for column in columns}))
        if not parts:
            empty = header.schema_arrow.empty_table()
            parts.append(pa.table({column: _unpacked(empty[column].combine_chunks()) for column in columns}))
        table = pa.concat_tables(parts)
        table.validate(full=True)
        frame: pd.DataFrame = table.to_pandas()
        return frame


def _require_plain_columns(schema: Any, columns: Sequence[str]) -> None:
    for column in columns:
        if schema.names.count(column) != 1:
            raise ValueError(f"it must have one column {column}")
        dtype = schema.field(column).type
        if pa.types.is_dictionary(dtype):
            dtype = dtype.value_type
        is_number = pa.types.is_integer(dtype) or dtype in (pa.float32(), pa.float64())
        if not is_number and dtype not in (pa.string(), pa.large_string(), pa.null()):
            raise ValueError(f"its column {column} holds {dtype}, not numbers or text")


def _stated_size(metadata: Any) -> int:
    groups = [metadata.row_group(number) for number in range(metadata.num_row_groups)]
    return sum(max(group.total_byte_size, _CELL_BYTES * group.num_rows * group.num_columns) for group in groups)


def _require_room(needed: int, room: int) -> None:
    if needed > room:
        raise ValueError("it unpacks to far more than a table of its size can hold")


def _unpacked_size(column: Any) -> int:
    size = _CELL_BYTES * len(column)
    if pa.types.is_dictionary(column.type) and not pa.types.is_primitive(column.type.value_type):
        lengths = pyarrow.compute.binary_length(column.dictionary).take(column.indices)
        size += pyarrow.compute.sum(lengths).as_py() or 0
    return size


def _unpacked(column: Any) -> Any:
    return column.dictionary_decode() if pa.types.is_dictionary(column.type) else column
