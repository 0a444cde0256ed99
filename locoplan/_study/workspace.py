"""A study's folder of work in progress. It is all that its solves share, on one machine or on many."""

import contextlib
import fcntl
import hashlib
import json
import logging
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from importlib.metadata import version
from pathlib import Path
from typing import Any

import pandas as pd

from locoplan._base.errors import NoPlanError
from locoplan._network.building import build_network
from locoplan._network.flow import Flow, arc_flows, fleet_on_the_ground
from locoplan._network.parking import departure_minutes
from locoplan._planning.layout import Layout, lay_out
from locoplan._planning.protection import wants_protection, without_protection
from locoplan._planning.route import task_for
from locoplan._publishing.folder import as_input_error, check_writable
from locoplan._solving.supervisor import Solution
from locoplan._solving.task import Task
from locoplan._steps.archive import load, save
from locoplan._study.case import Case
from locoplan._study.design import Design, cases_of
from locoplan._study.fleet_cases import types_with_limit
from locoplan._week.week import WeekData

log = logging.getLogger("locoplan")


@dataclass(frozen=True)
class Workspace:
    """A study and its folder. That is named for the input and the settings, so a study finds its solves again."""

    folder: Path
    design: Design

    @staticmethod
    def prepare(week: WeekData, design: Design, out: Path) -> "Workspace":
        """The study's folder under `out`, made if need be. Solves that have failed will be tried again."""
        if wants_protection(week.settings):
            log.warning("A study compares plain plans, so it sets aside delays.max_held_share and enforce_service")
            week = without_protection(week)
        cases = cases_of(design, week)
        check_writable(out)
        identity = json.dumps([version("locoplan"), week.digests, week.settings.model_dump(mode="json")])
        digest = hashlib.sha256(identity.encode()).hexdigest()[:12]
        space = Workspace(out.absolute() / ".studies" / f"{design.kind}-{digest}", design)
        with as_input_error(out):
            if not (space.folder / "shared.zip").exists():
                layout = lay_out(week)
                shared = {"week": week, "exact_arcs": layout.exact_arcs, "mcf_arcs": layout.mcf_arcs}
                save(space.folder / "shared.zip", shared)
            for case in cases:
                space._path(case.name, "failed").unlink(missing_ok=True)
        return space

    @cached_property
    def _shared(self) -> dict[str, Any]:
        """The week and its light arcs, which are the same for every solve, and so are made once."""
        shared: dict[str, Any] = load(self.folder / "shared.zip")
        return shared

    @property
    def week(self) -> WeekData:
        week: WeekData = self._shared["week"]
        return week

    @cached_property
    def rows(self) -> list[Case]:
        """A case for each row of study.csv."""
        return cases_of(self.design, self.week)

    @cached_property
    def cases(self) -> dict[str, Case]:
        """A case for each solve, by name. Ladders are interleaved, so that solves seldom wait for each other."""
        distinct = {case.name: case for case in self.rows if not case.answer}

        def depth(case: Case) -> int:
            return 1 + depth(distinct[case.after]) if case.after else 0

        return {case.name: case for case in sorted(distinct.values(), key=depth)}

    def task(self, name: str, threads: int = 0) -> tuple[WeekData, Task]:
        """The week as that solve sees it, and its task. `threads` applies unless the settings give a count.

        Raises LocoplanError if it is plain already that the case has no plan.
        """
        case = self.cases[name]
        overrides = {"solve.threads": self.week.settings.solve.threads or threads, **case.overrides}
        week = self.week.with_settings(self.week.settings.changed(overrides))
        if (types := self._types_of(case)) is not None:
            week = week.with_types(types)
        layout = Layout(build_network(week), self._shared["exact_arcs"], self._shared["mcf_arcs"])
        return week, task_for(week, layout)

    def _types_of(self, case: Case) -> pd.DataFrame | None:
        """The case's locomotive types, if they are not the input's."""
        if case.fewer_of is None or case.reference is None:
            return case.types
        if not self.is_solved(case.reference):
            raise NoPlanError(f"The solve {case.reference} found no plan, so there is no count to take one from.")
        _, task = self.task(case.reference)
        flow = self.flow(case.reference)
        on_arcs = arc_flows(task.network, flow)
        assert on_arcs is not None
        units = fleet_on_the_ground(task.network, flow, on_arcs, departure_minutes(task.network, flow.light))
        kind = task.fleet.names.index(case.fewer_of)
        return types_with_limit(self.week, kind, max(int(units[kind]) - 1, 0), keeps_lease=False)

    @contextlib.contextmanager
    def claim(self, name: str) -> Iterator[None]:
        """Hold the sole right to a solve, once no other process does. The system frees that of one that dies."""
        with self._path(name, "lock").open("w") as file:
            fcntl.flock(file, fcntl.LOCK_EX)
            yield

    def record(self, name: str, solution: Solution) -> None:
        save(self._path(name, "flow.zip"), solution.flow)
        save(self._path(name, "solution.zip"), solution)

    def record_failure(self, name: str, message: str) -> None:
        self._path(name, "failed").write_text(message, encoding="utf-8")

    def is_solved(self, name: str) -> bool:
        return self._path(name, "solution.zip").exists()

    def failure(self, name: str) -> str | None:
        """Why that solve found no plan, if it has ended without one."""
        return self._path(name, "failed").read_text(encoding="utf-8") if self._path(name, "failed").exists() else None

    def is_done(self, name: str) -> bool:
        return self.is_solved(name) or self.failure(name) is not None

    def require_a_plan(self) -> None:
        """Raises NoPlanError if every solve has ended without one."""
        failures = [None if self.is_solved(name) else self.failure(name) for name in self.cases]
        if None not in failures:
            raise NoPlanError(f"No solve of the study found a plan. The first said: {failures[0]}")

    def solution(self, name: str) -> Solution:
        solution: Solution = load(self._path(name, "solution.zip"))
        return solution

    def flow(self, name: str) -> Flow:
        flow: Flow = load(self._path(name, "flow.zip"))
        return flow

    def flows(self) -> dict[str, Flow]:
        """The flow of each solve that has found a plan."""
        return {name: self.flow(name) for name in self.cases if self.is_solved(name)}

    def _path(self, name: str, suffix: str) -> Path:
        return self.folder / f"{name}.{suffix}"
