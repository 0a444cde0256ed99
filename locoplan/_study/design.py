"""Which solves a study is made of."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from locoplan._base.clock import DAY
from locoplan._base.errors import InputError, Problem
from locoplan._network.limits import baseline_of
from locoplan._study.case import Case
from locoplan._study.fleet_cases import fleet_cases
from locoplan._study.repair_cases import repair_cases
from locoplan._week.week import WeekData

STUDIES = ("sensitivity", "restrictions", "methods", "fleet", "retiming", "trains", "quote")
# The study that uses each option of a Design.
USED_BY = {
    **dict.fromkeys(["factors", "costs"], "sensitivity"),
    "steps": "restrictions",
    **dict.fromkeys(["window", "whole_services", "least_saving"], "retiming"),
    **dict.fromkeys(["add", "every"], "quote"),
}
_MOST_SHIFTED = (0, 5, 10, 20, None)
# The paper's symbol for each cost that the sensitivity study scales, its name, and its keys in the settings.
COSTS = {
    "q": ("ownership", ["ownership_per_week"]),
    "e": ("light_train", ["light_train_per_minute", "light_train_start"]),
    "c": ("work_events", ["event_aligned", "event_mismatched", "event_standalone"]),
    "g": ("relocation", ["relocation_per_minute"]),
}
_SYMBOLS = {spelling: symbol for symbol, (name, _) in COSTS.items() for spelling in (symbol, name)}
_TYPE_COSTS = ["ownership_per_week", "extra_per_week"]  # The columns of locomotive_types that q scales too.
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
# How a case is put to a planner.
_ARCS = {"exact": "exact light arcs", "mcf": "MCF light arcs"}
_COST_WORDS = {"q": "ownership", "e": "light trains", "c": "work events", "g": "relocation"}
_RULE_WORDS = {
    "baseline": "today's work events, and {} more on each of their terminal-days",
    "baseline-doubled": "up to twice today's work events",
    "add-terminals": "work events at today's terminals and {} more",
    "add-terminal-days": "work events on today's terminal-days and {} more",
    "redesign-terminals": "work events at any {} terminal(s)",
    "redesign-terminal-days": "work events on any {} terminal-day(s)",
    "unrestricted": "work events anywhere",
}


@dataclass(frozen=True)
class Design:
    """A kind of study, and its options."""

    study: str
    factors: list[float] = field(default_factory=lambda: list(FACTORS))
    costs: list[str] = field(default_factory=lambda: list(COSTS))
    steps: int = 10
    window: int = 30
    whole_services: bool = False
    least_saving: float | None = None
    add: str | None = None  # A file's path.
    every: int = 60

    @property
    def slots(self) -> range:
        """The minutes by which a quote's trains run later."""
        return range(0, DAY, self.every)

    @property
    def makes_repairs(self) -> bool:
        """Whether its rows are not solves, but repairs of a base plan."""
        return self.study in ("trains", "quote")


def design_from_text(study: str, options: Mapping[str, Any]) -> Design:
    """The design that the command line's options ask for, where None is one that it lacks.

    Lists may be given with spaces or with commas.
    """
    given = {name: value for name, value in options.items() if value is not None}
    if problems := [
        Problem(f"Is only for the {USED_BY[name]} study.", "Leave it out.", flag_of(name))
        for name in given
        if USED_BY[name] != study
    ]:
        raise InputError(problems)
    if "factors" in given:
        given["factors"] = _numbers(_words(given["factors"]))
    if "costs" in given:
        given["costs"] = _words(given["costs"])
    return Design(study, **given)


def flag_of(option: str) -> str:
    return f"--{option.replace('_', '-')}"


def _words(arguments: list[str]) -> list[str]:
    return " ".join(arguments).replace(",", " ").split()


def _numbers(words: list[str]) -> list[float]:
    try:
        return [float(word) for word in words]
    except ValueError:
        problem = Problem("Not a list of numbers.", "Write it like 0.5,1,2.", "--factors", value=" ".join(words))
        raise InputError([problem]) from None


def cases_of(design: Design, week: WeekData) -> list[Case]:
    """The study's cases, in the order of study.csv. Raises InputError if it cannot be made of that week."""
    make = {"sensitivity": _sensitivity, "restrictions": _restrictions, "methods": _methods, "fleet": _fleet}
    make |= {"retiming": _retiming, "trains": _trains, "quote": _quote}
    return list(make[design.study](design, week))


def _retiming(design: Design, _: WeekData) -> Iterator[Case]:
    problems = []
    if not 0 <= design.window <= DAY:
        problems.append(
            Problem("Not a window.", f"Give minutes from 0 to {DAY}.", "--window", value=str(design.window))
        )
    if not 0 <= (design.least_saving or 0) <= 1e9:
        remedy = "Give a cost a week, 0 or more."
        problems.append(Problem("Not a saving.", remedy, "--least-saving", value=str(design.least_saving)))
    if problems:
        raise InputError(problems)
    after: tuple[str, ...] = ()
    for most in _MOST_SHIFTED:
        name, trains = {0: ("none", "no train"), None: ("any", "any trains")}.get(most, (most, f"up to {most} trains"))
        yield Case(f"shift-{name}", f"{trains} shifted", {}, {"most_shifted": most}, after, "shift-none")
        after = (f"shift-{name}",)


def _trains(_: Design, week: WeekData) -> Iterator[Case]:
    count = week.legs["train_id"].nunique()
    if count < 2:
        raise InputError([Problem("The week has only one train, which is all of its cost.", "Use `locoplan plan`.")])
    return repair_cases(week, count)


def _quote(design: Design, week: WeekData) -> Iterator[Case]:
    problems = []
    if design.add is None:
        problems.append(Problem("A quote needs its trains.", "Give a schedule file that has them.", "--add"))
    if not 1 <= design.every <= DAY:
        problems.append(Problem("Not a step.", f"Give minutes from 1 to {DAY}.", "--every", value=str(design.every)))
    if problems:
        raise InputError(problems)
    return repair_cases(week, len(design.slots))


def _fleet(_: Design, week: WeekData) -> Iterator[Case]:
    return fleet_cases(week)


def _methods(_: Design, __: WeekData) -> Iterator[Case]:
    for arcs in ("exact", "mcf"):
        twin = "exact" if arcs == "mcf" else None
        yield Case(arcs, _ARCS[arcs], {"solve.light_arcs": arcs}, {"factor": 1.0, "value": arcs}, on_exact_arcs=twin)


def _sensitivity(design: Design, week: WeekData) -> Iterator[Case]:
    _check_sensitivity(design, week)
    usual = week.settings.costs.model_dump()
    factors = sorted(set(design.factors))
    for symbol in dict.fromkeys(_SYMBOLS[name] for name in design.costs):
        scales_types = symbol == "q" and week.has_types
        for arcs in ("exact", "mcf"):
            reference = f"usual-{arcs}" if 1 in factors else None
            for factor in factors:
                scaled = {f"costs.{key}": usual[key] * factor for key in COSTS[symbol][1]}
                stem = "usual" if factor == 1 else f"{symbol}-{factor!r}"
                costs = "the usual costs" if factor == 1 else f"{_COST_WORDS[symbol]} at {factor:g} times the cost"
                yield Case(
                    name=f"{stem}-{arcs}",
                    text=f"{costs}, with {_ARCS[arcs]}",
                    overrides={**scaled, "solve.light_arcs": arcs},
                    labels={"cost": symbol, "factor": factor, "value": factor},
                    after=(reference,) if reference and factor != 1 else (),
                    reference=reference,
                    types=_with_ownership_scaled(week, factor) if scales_types and factor != 1 else None,
                    on_exact_arcs=f"{stem}-exact" if arcs == "mcf" else None,
                )


def _with_ownership_scaled(week: WeekData, factor: float) -> pd.DataFrame:
    """The week's types, with their ownership and their leases that many times as dear."""
    types = week.locomotive_types
    types[_TYPE_COSTS] *= factor
    return types


def _check_sensitivity(design: Design, week: WeekData) -> None:
    problems = [
        Problem("Not a cost.", f"Choose from: {', '.join(_SYMBOLS)}.", "--costs", value=name)
        for name in design.costs
        if name not in _SYMBOLS
    ]
    usual = week.settings.costs.model_dump()
    varied = [usual[key] for name in design.costs if name in _SYMBOLS for key in COSTS[_SYMBOLS[name]][1]]
    if week.has_types and "q" in map(_SYMBOLS.get, design.costs):
        varied.append(week.locomotive_types[_TYPE_COSTS].max().max())
    remedy = "Give one above 0 that keeps every cost under 1e9."
    problems += [
        Problem("Not a usable factor.", remedy, "--factors", value=str(factor))
        for factor in sorted(set(design.factors))
        if not (math.isfinite(factor) and factor > 0 and factor * max(varied, default=0.0) <= 1e9)
    ]
    if problems:
        raise InputError(problems)
    if not (design.factors and design.costs):
        raise InputError([Problem("The study has nothing to vary.", "Give at least one cost and one factor.")])


def _restrictions(design: Design, week: WeekData) -> Iterator[Case]:
    if week.baseline.source.file is None:
        problem = Problem("The restrictions study needs today's work events.", "Add a baseline_work_events table.")
        raise InputError([problem])
    if design.steps < 1:
        raise InputError([Problem("Not a count of steps.", "Give 1 or more.", "--steps", value=str(design.steps))])
    for rule, values in _ladders(design.steps, week).items():
        after = () if rule in ("baseline", REFERENCE_RULE) else (REFERENCE_RULE,)
        for step, value in enumerate(values):
            name = rule if rule in (REFERENCE_RULE, "unrestricted") else f"{rule}-{value}"
            overrides = {
                "work_events.rule": rule,
                "work_events.extra_events": value if rule == "baseline" else 0,
                "work_events.budget": 0 if rule == "baseline" else value,
            }
            labels = {"variant": VARIANTS[rule], "value": value, "step": step}
            text = f"{_RULE_WORDS[rule].format(value)} ({VARIANTS[rule]})"
            yield Case(name, text, overrides, labels, after, REFERENCE_RULE)
            after = (name,)


def _ladders(steps: int, week: WeekData) -> dict[str, Sequence[int]]:
    """For each rule, the extra events or the budget at each of its steps."""
    today = baseline_of(week)
    # Beyond the daily cap less one, more extra events change nothing.
    extras = min(steps, max(week.settings.work_events.max_per_terminal_day, 1))
    return {
        "baseline": range(extras),
        REFERENCE_RULE: range(1),
        "add-terminals": range(steps),
        "add-terminal-days": range(0, 5 * steps, 5),
        "redesign-terminals": [int(today.any(axis=1).sum()) + step for step in range(steps)],
        "redesign-terminal-days": [int((today > 0).sum()) + 5 * step for step in range(steps)],
        "unrestricted": range(1),
    }
