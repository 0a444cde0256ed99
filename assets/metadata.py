"""What the assets show in the Dagster UI."""

import contextlib
import logging
import re
from collections.abc import Iterator, Sequence
from typing import Any

import dagster as dg
import pandas as pd

from locoplan._base.errors import InputError, Problem

Metadata = dict[str, Any]
_PREVIEW_ROWS = 8


def table_metadata(frame: pd.DataFrame) -> Metadata:
    """A table's size, its columns and its first rows."""
    schema = dg.TableSchema([dg.TableColumn(str(name), str(dtype)) for name, dtype in frame.dtypes.items()])
    return {
        "dagster/row_count": len(frame),
        "dagster/column_schema": schema,
        "megabytes": round(float(frame.memory_usage(deep=True).sum()) / 1e6, 3),
        "preview": preview(frame.head(_PREVIEW_ROWS)),
    }


def preview(frame: pd.DataFrame) -> dg.MetadataValue[Any]:
    """The rows as a Markdown table."""
    rows = [list(frame.columns), *frame.astype(object).to_numpy().tolist()]
    lines = ["| " + " | ".join(_as_text(cell) for cell in row) + " |" for row in rows]
    return dg.MetadataValue.md("\n".join([lines[0], "|" + "---|" * frame.shape[1], *lines[1:]]))


def warnings_metadata(warnings: Sequence[str]) -> Metadata:
    """The number of warnings, which the UI plots from week to week, and their text."""
    if not warnings:
        return {"warnings": 0}
    listed = "\n".join(f"- {_as_text(warning)}" for warning in warnings)
    return {"warnings": len(warnings), "what looks wrong": dg.MetadataValue.md(listed)}


def check_result(name: str, problems: Sequence[Problem]) -> dg.AssetCheckResult:
    """The result of a check that found those problems, with the first of them listed."""
    rows = pd.DataFrame(
        map(vars, problems[:200]), columns=["file", "line", "column", "value", "message", "remedy"], dtype=object
    )
    return dg.AssetCheckResult(
        check_name=name,
        passed=not problems,
        description=_as_text(str(InputError(problems[:3]))) if problems else None,
        metadata={"problems": len(problems), **({"failing rows": preview(rows)} if problems else {})},
    )


@contextlib.contextmanager
def logging_to(context: dg.AssetExecutionContext | dg.OpExecutionContext) -> Iterator[None]:
    """Show the library's progress in the run's log as it happens."""

    class Forward(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            context.log.log(record.levelno, record.getMessage())

    log = logging.getLogger("locoplan")
    handler = Forward()
    level = log.level
    log.setLevel(logging.INFO)
    log.addHandler(handler)
    try:
        yield
    finally:
        log.removeHandler(handler)
        log.setLevel(level)


def _as_text(cell: Any) -> str:
    """The cell on one line, with its punctuation escaped, so that it cannot become Markdown or HTML."""
    return "" if pd.isna(cell) else re.sub(r"([!-/:-@\[-`{-~])", r"\\\1", " ".join(str(cell).split()))
