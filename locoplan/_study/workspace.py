"""A study's folder of work in progress. It is all that its solves share, on one machine or on many."""

import contextlib
import fcntl
import hashlib
import json
import logging
from collections.abc import Iterator
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from locoplan._base.arrays import Ints
from locoplan._base.atomic import write_atomically
from locoplan._base.errors import LocoplanError, NoPlanError
from locoplan._network.building import build_network
from locoplan._network.flow import Flow, arc_flows, fleet_on_the_ground
from locoplan._network.parking import departure_minutes
from locoplan._planning.layout import Layout, lay_out
from locoplan._planning.route import task_for
from locoplan._planning.stages import wants_protection, without_protection
from locoplan._publishing.folder import as_input_error, check_writable
from locoplan._publishing.places import place_in
from locoplan._solving.supervisor import Solution
from locoplan._solving.task import Task
from locoplan._steps.archive import load, save
from locoplan._steps.stamp import code_stamp
from locoplan._study.case import Case
from locoplan._study.design import Design, cases_of
from locoplan._study.fleet_cases import types_with_limit
from locoplan._study.protected import ProtectedPlan
from locoplan._week.week import WeekData

log = logging.getLogger("locoplan")
_IRREGULAR_WARNING = "A study compares the cheapest plans, so it leaves out steady.cost_per_irregular_run."
_PLAIN_WARNING = (
    "The study's plans are plain, as study.plain_plans asks: they ignore delays.max_held_share and the service limits. "
    "A protected plan may need more locomotives."
)


@dataclass(frozen=True)
class Ending:
    """How a solve ended. One that crashed may have a plan all the same."""

    error: str | None = None
    crashed: bool = False


@dataclass(frozen=True)
class Workspace:
    """A study and its folder, which is named for the code, the input and the settings. So a study can resume."""

    folder: Path
    design: Design

    @staticmethod
    def prepare(week: WeekData, design: Design, out: Path) -> "Workspace":
        """The study's folder under `out`, made if need be. Solves that have failed or crashed will be tried again."""
        settings = week.settings.model_dump(mode="json")
        identity = json.dumps([code_stamp(), week.run.input, week.run.scenario, week.digests, settings])
        digest = hashlib.sha256(identity.encode()).hexdigest()[:12]
        if week.settings.steady.cost_per_irregular_run:
            free = week.with_settings(week.settings.changed({"steady.cost_per_irregular_run": 0.0}))
            week = replace(free, warnings=(_IRREGULAR_WARNING, *week.warnings))
        if week.settings.study.plain_plans and wants_protection(week.settings):
            log.warning("Warning: %s", _PLAIN_WARNING)
            week = replace(without_protection(week), warnings=(_PLAIN_WARNING, *week.warnings))
        cases = cases_of(design, week)
        check_writable(place_in(out, study=design.study))
        space = Workspace(out.absolute() / ".studies" / f"{design.study}-{digest}", design)
        with as_input_error(out):
            if not (space.folder / "shared.zip").exists():
                layout = lay_out(week)
                shared = {"week": week, "exact_arcs": layout.exact_arcs, "mcf_arcs": layout.mcf_arcs}
                save(space.folder / "shared.zip", shared)
            space._reopen_failures(cases)
        return space

    def _reopen_failures(self, cases: list[Case]) -> None:
        failed = {case.name for case in cases if self.failure(case.name)}
        for case in cases:
            # Its limit comes from its reference's plan. If that changes, its own plan and bound are for another case.
            if case.fewer_of and case.reference in failed:
                self._path(case.name, "ending.json").unlink(missing_ok=True)
                self._path(case.name, "solution.zip").unlink(missing_ok=True)
        for name in failed:
            self._path(name, "ending.json").unlink(missing_ok=True)

    @cached_property
    def _shared(self) -> dict[str, Any]:
        """The week and its light arcs, which are the same for every solve, and so are made once."""
        shared: dict[str, Any] = load(self.folder / "shared.zip")
        return shared

    @property
    def week(self) -> WeekData:
        week: WeekData = self._shared["week"]
        return week

    @property
    def is_protected(self) -> bool:
        """Whether its plans are protected against delays, or keep service limits."""
        return wants_protection(self.week.settings)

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

    def arcs_of(self, name: str) -> str:
        """The light arcs that a solve may use: `exact` or `mcf`."""
        return str(self.cases[name].overrides.get("solve.light_arcs", self.week.settings.solve.light_arcs))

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
        type_ = self.week.fleet.names.index(case.fewer_of)
        units = int(self._owned(case.reference)[type_])
        return types_with_limit(self.week, type_, max(units - 1, 0), keeps_lease=False)

    def _owned(self, name: str) -> Ints:
        """The units of each type in a solve's own plan."""
        if self.is_protected:
            return self.protected(name).usage.owned
        _, task = self.task(name)
        flow = self.flow(name)
        on_arcs = arc_flows(task.network, flow)
        assert on_arcs is not None
        working = fleet_on_the_ground(task.network, flow, on_arcs, departure_minutes(task.network, flow.light))
        return task.fleet.owning.owned(working)

    @contextlib.contextmanager
    def claim(self, name: str) -> Iterator[None]:
        """Hold the sole right to a step, once no other process does. The system frees that of one that dies."""
        with self._path(name, "lock").open("w") as file:
            fcntl.flock(file, fcntl.LOCK_EX)
            yield

    def record(self, name: str, solution: Solution, protected: ProtectedPlan | None) -> None:
        if protected:
            save(self._path(name, "protected.zip"), protected.stored())
        save(self._path(name, "flow.zip"), solution.flow)
        save(self._path(name, "solution.zip"), solution)

    def end(self, name: str, ending: Ending) -> None:
        write_atomically(self._path(name, "ending.json"), json.dumps(asdict(ending)).encode())

    def _ending(self, name: str) -> Ending:
        """With no error if the solve has not ended."""
        try:
            return Ending(**json.loads(self._path(name, "ending.json").read_bytes()))
        except FileNotFoundError:
            return Ending()

    def is_done(self, name: str) -> bool:
        return self._path(name, "ending.json").exists()

    def is_solved(self, name: str) -> bool:
        """Whether that solve has a plan of its own."""
        return self._path(name, "solution.zip").exists()

    def failure(self, name: str) -> str | None:
        """What went wrong, if that solve has crashed or has ended without a plan."""
        return self._ending(name).error

    @property
    def solved(self) -> list[str]:
        return [name for name in self.cases if self.is_solved(name)]

    @property
    def crashed(self) -> list[str]:
        return [name for name in self.cases if self._ending(name).crashed]

    def require_a_plan(self) -> None:
        """Raises NoPlanError if every solve has ended without a plan, or LocoplanError if one crashed besides."""
        if self.solved or not all(map(self.is_done, self.cases)):
            return
        if crashed := self.crashed:
            raise LocoplanError(f"No solve of the study found a plan. {self.failure(crashed[0])}")
        raise NoPlanError(f"No solve of the study found a plan. The first said: {self.failure(next(iter(self.cases)))}")

    def own_cost(self, name: str) -> float:
        """What the plan of a solve that has one costs."""
        return self.protected(name).cost if self.is_protected else self.solution(name).cost

    def protected(self, name: str) -> ProtectedPlan:
        return ProtectedPlan.restored(load(self._path(name, "protected.zip")))

    def solution(self, name: str) -> Solution:
        solution: Solution = load(self._path(name, "solution.zip"))
        return solution

    def flow(self, name: str) -> Flow:
        flow: Flow = load(self._path(name, "flow.zip"))
        return flow

    def flows(self) -> dict[str, Flow]:
        """The plain flow of each solve that has found a plan."""
        return {name: self.flow(name) for name in self.solved}

    def _path(self, name: str, suffix: str) -> Path:
        return self.folder / f"{name}.{suffix}"
