"""Which solves a study is made of."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from locoplan._base.errors import InputError, Problem
from locoplan._network.limits import baseline_of
from locoplan._week.week import WeekData

KINDS = ("sensitivity", "restrictions", "methods")
COSTS = {
    "q": ("ownership", ["ownership_per_week"]),
    "e": ("light_train", ["light_train_per_minute"]),
    "c": ("work_events", ["event_aligned", "event_mismatched", "event_standalone"]),
    "g": ("relocation", ["relocation_per_minute"]),
}
FACTORS = [*(tenths / 10 for tenths in range(1, 10)), *map(float, range(1, 11))]
VARIANTS = {
    "baseline": "V1",
    "baseline-doubled": "V1'",
    "add-terminals": "V2",
    "add-terminal-days": "V3",
    "redesign-terminals": "V4",
    "redesign-terminal-days": "V5",
    "unrestricted": "V0",
}
REFERENCE_RULE = "baseline-doubled"


@dataclass(frozen=True)
class Design:
    kind: str
    factors: list[float] = field(default_factory=lambda: list(FACTORS))
    costs: list[str] = field(default_factory=lambda: list(COSTS))
    steps: int = 10


@dataclass(frozen=True)
class Case:
    """A row of the study. Rows with the same `name` share one solve, which is made after that named by `after`."""

    name: str
    overrides: dict[str, Any]
    labels: dict[str, Any]
    after: str | None = None
    reference: str | None = None  # The solve that this row is compared with.


def design_from_text(kind: str, factors: list[str] | None, costs: list[str] | None, steps: int | None) -> Design:
    """Lists may be given with spaces or with commas."""
    given = {
        "--factors": ("sensitivity", factors),
        "--costs": ("sensitivity", costs),
        "--steps": ("restrictions", steps),
    }
    if problems := [
        Problem(f"Is only for the {use} study.", "Leave it out.", flag)
        for flag, (use, value) in given.items()
        if value is not None and use != kind
    ]:
        raise InputError(problems)
    factors, costs = (words and ",".join(words).replace(",", " ").split() for words in (factors, costs))
    try:
        numbers = FACTORS if factors is None else [float(word) for word in factors]
    except ValueError:
        raise InputError(
            [Problem("Not a list of numbers.", "Write it like 0.5,1,2.", "--factors", value=" ".join(factors or []))]
        ) from None
    return Design(kind, numbers, list(COSTS) if costs is None else costs, Design.steps if steps is None else steps)


def cases_of(design: Design, week: WeekData) -> list[Case]:
    make = {"sensitivity": _sensitivity, "restrictions": _restrictions, "methods": _methods}[design.kind]
    return list(make(design, week))


def _methods(_: Design, __: WeekData) -> Iterator[Case]:
    for arcs in ("exact", "mcf"):
        yield Case(arcs, {"solve.light_arcs": arcs}, {"factor": 1.0, "value": arcs})


def _sensitivity(design: Design, week: WeekData) -> Iterator[Case]:
    symbols = {name: symbol for symbol, (long, _) in COSTS.items() for name in (symbol, long)}
    usual, factors = week.settings.costs.model_dump(), sorted(set(design.factors))
    problems = [
        Problem("Not a cost.", f"Choose from: {', '.join(symbols)}.", "--costs", value=name)
        for name in design.costs
        if name not in symbols
    ]
    varied = [key for name in design.costs if name in symbols for key in COSTS[symbols[name]][1]]
    dearest = max((usual[key] for key in varied), default=0.0)
    problems += [
        Problem(
            "Not a usable factor.", "Give one above 0 that keeps every cost under 1e9.", "--factors", value=str(factor)
        )
        for factor in factors
        if not (math.isfinite(factor) and factor > 0 and factor * dearest <= 1e9)
    ]
    if problems or not (factors and design.costs):
        raise InputError(
            problems or [Problem("The study has nothing to vary.", "Give at least one cost and one factor.")]
        )
    for symbol in dict.fromkeys(symbols[name] for name in design.costs):
        for arcs in ("exact", "mcf"):
            for factor in factors:
                scaled = {f"costs.{key}": usual[key] * factor for key in COSTS[symbol][1]}
                labels = {"cost": symbol, "factor": factor, "value": factor}
                name = f"usual-{arcs}" if factor == 1 else f"{symbol}-{factor!r}-{arcs}"
                reference = f"usual-{arcs}" if 1 in factors else None
                yield Case(
                    name, {**scaled, "solve.light_arcs": arcs}, labels, None if factor == 1 else reference, reference
                )


def _restrictions(design: Design, week: WeekData) -> Iterator[Case]:
    if week.baseline.source.file is None:
        raise InputError(
            [Problem("The restrictions study needs today's work events.", "Add a baseline_work_events table.")]
        )
    if design.steps < 1:
        raise InputError([Problem("Not a count of steps.", "Give 1 or more.", "--steps", value=str(design.steps))])
    today = baseline_of(week)
    # Beyond the daily cap less one, more extra events change nothing.
    extras = min(design.steps, max(week.settings.work_events.max_per_terminal_day, 1))
    ladders = {
        "baseline": range(extras),
        REFERENCE_RULE: range(1),
        "add-terminals": range(design.steps),
        "add-terminal-days": range(0, 5 * design.steps, 5),
        "redesign-terminals": [int(today.any(axis=1).sum()) + step for step in range(design.steps)],
        "redesign-terminal-days": [int((today > 0).sum()) + 5 * step for step in range(design.steps)],
        "unrestricted": range(1),
    }
    for rule, values in ladders.items():
        after = None if rule in ("baseline", REFERENCE_RULE) else REFERENCE_RULE
        for step, value in enumerate(values):
            key = "extra_events" if rule == "baseline" else "budget"
            name = rule if rule in (REFERENCE_RULE, "unrestricted") else f"{rule}-{value}"
            overrides = {
                "work_events.rule": rule,
                "work_events.extra_events": 0,
                "work_events.budget": 0,
                f"work_events.{key}": value,
            }
            yield Case(
                name, overrides, {"variant": VARIANTS[rule], "value": value, "step": step}, after, REFERENCE_RULE
            )
            after = name
