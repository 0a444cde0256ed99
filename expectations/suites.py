"""Run a suite on a table.

In a suite, `$name` stands for a parameter, and a rule whose parameter is None does not apply. A rule's
`description` is the message for a row that fails it, with `{column}` and `{parameter}` filled in.
"""

import logging
import os
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from typing import Any

import pandas as pd
import yaml

from locoplan._base.errors import LocoplanError

Row = dict[Any, Any]


@dataclass(frozen=True)
class Failure:
    """A broken rule. `rows` is None if the rule is about the table as a whole."""

    description: str
    meta: dict[str, Any]
    rows: list[Row] | None
    parameters: Mapping[str, Any]

    def message(self, row: Row | None = None) -> str:
        values = {name: "(blank)" if pd.isna(value) else value for name, value in (row or {}).items()}
        return self.description.format_map({**self.parameters, **values})


def validate(suite: str, table: pd.DataFrame, parameters: Mapping[str, Any]) -> list[Failure]:
    """The rules of the suite that the table breaks."""
    gx = _library()
    rules = _rules(suite)
    expectations = []
    for number, rule in enumerate(rules):
        kwargs = {k: parameters[v[1:]] if str(v).startswith("$") else v for k, v in rule["kwargs"].items()}
        if None not in kwargs.values():
            expectations.append(getattr(gx.expectations, rule["type"])(**kwargs, meta={"rule": number}))
    batch = _batch_of(table)
    results = batch.validate(
        gx.ExpectationSuite(name=suite, expectations=expectations), result_format="COMPLETE"
    ).results
    if len(results) != len(expectations):
        raise LocoplanError(f"Suite {suite} ran {len(results)} of its {len(expectations)} rules.")

    failures = []
    for result in results:
        if result.success or result.expectation_config is None:
            continue
        rule = rules[(result.expectation_config.meta or {})["rule"]]
        if not result.result:
            raise LocoplanError(f"Rule {rule['type']} of suite {suite} could not run: {result.exception_info}")
        failing = result.result.get("unexpected_index_list")
        rows = None if failing is None else table.iloc[failing].to_dict("records")
        failures.append(Failure(rule["description"], rule.get("meta", {}), rows, parameters))
    return failures


def _library() -> Any:
    """Great Expectations. Importing it takes seconds, so commands that validate nothing do not wait for it."""
    os.environ["GX_ANALYTICS_ENABLED"] = "false"
    import great_expectations as gx

    logging.getLogger("great_expectations.data_context.types.base").setLevel(logging.WARNING)
    return gx


def _batch_of(table: pd.DataFrame) -> Any:
    """In a context of its own, so that nothing that was measured on another table is remembered."""
    context = _library().get_context(mode="ephemeral")
    from great_expectations.data_context.types.base import ProgressBarsConfig

    context.variables.progress_bars = ProgressBarsConfig(globally=False)
    asset = context.data_sources.add_pandas("locoplan").add_dataframe_asset("table")
    return asset.add_batch_definition_whole_dataframe("whole").get_batch({"dataframe": table.reset_index(drop=True)})


@cache
def _rules(suite: str) -> list[dict[str, Any]]:
    text = files("locoplan.expectations").joinpath(f"{suite}.yaml").read_text(encoding="utf-8")
    return list(yaml.safe_load(text)["expectations"])
