"""A study's folder of work in progress. It is all that its solves share, on one machine or on many."""

import contextlib
import fcntl
import hashlib
import json
import logging
import shutil
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass, replace
from functools import cache, cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from locoplan._base.arrays import Ints
from locoplan._base.atomic import write_atomically
from locoplan._base.errors import LocoplanError, NoPlanError
from locoplan._network.building import build_network
from locoplan._network.flow import Flow, arc_flows, fleet_on_the_ground
from locoplan._network.parking import departure_minutes
from locoplan._planning.layout import Layout, lay_out, task_on
from locoplan._planning.route import task_for
from locoplan._planning.stages import wants_protection, without_protection
from locoplan._publishing.folder import as_input_error, check_writable
from locoplan._publishing.places import place_in
from locoplan._settings.declarations import Settings
from locoplan._solving.supervisor import Solution
from locoplan._solving.task import Task
from locoplan._steps.archive import load, save
from locoplan._steps.stamp import code_stamp
from locoplan._study.case import BASE, Case
from locoplan._study.design import Design, cases_of
from locoplan._study.fleet_cases import types_with_limit
from locoplan._study.protected import ProtectedPlan
from locoplan._week.cleaning import Cleaned
from locoplan._week.week import WeekData

log = logging.getLogger("locoplan")
_IRREGULAR_WARNING = "A study compares the cheapest plans, so it leaves out steady.cost_per_irregular_run."
_PLAIN_WARNING = (
    "The study's plans are plain, as {}: they ignore delays.max_held_share and the service limits. "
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
    def prepare(week: WeekData, design: Design, out: Path, added: Cleaned | None = None) -> "Workspace":
        """The study's folder under `out`, made if need be. Solves that have failed or crashed will be tried again.

        `added` are a quote's trains.
        """
        settings = week.settings.model_dump(mode="json")
        # The other options only choose among solves, whose names say what they are.
        options = [
            design.window,
            design.whole_services,
            design.least_saving,
            design.every,
            added and added.source.digests,
        ]
        identity = json.dumps([code_stamp(), week.run.input, week.run.scenario, week.digests, settings, options])
        digest = hashlib.sha256(identity.encode()).hexdigest()[:12]
        if week.settings.steady.cost_per_irregular_run:
            free = week.with_settings(week.settings.changed({"steady.cost_per_irregular_run": 0.0}))
            week = replace(free, warnings=(_IRREGULAR_WARNING, *week.warnings))
        if (week.settings.study.plain_plans or design.makes_repairs) and wants_protection(week.settings):
            warning = _PLAIN_WARNING.format("repairs are" if design.makes_repairs else "study.plain_plans asks")
            log.warning("Warning: %s", warning)
            week = replace(without_protection(week), warnings=(warning, *week.warnings))
        cases = cases_of(design, week)
        check_writable(place_in(out, study=design.study))
        space = Workspace(out.absolute() / ".studies" / f"{design.study}-{digest}", design)
        with as_input_error(out):
            if not (space.folder / "shared.zip").exists():
                layout = lay_out(week)
                shared = {"week": week, "exact_arcs": layout.exact_arcs, "mcf_arcs": layout.mcf_arcs, "added": added}
                save(space.folder / "shared.zip", shared)
            space._reopen_failures(cases)
        return space

    def _reopen_failures(self, cases: list[Case]) -> None:
        failed = {case.name for case in cases if self.failure(case.name)}
        for case in cases:
            # Its limit, or what it repairs, comes from those before it. If they change, its results are another case's.
            if (case.fewer_of or case.batch) and failed.intersection(case.after):
                self.forget(case.name)
                failed.add(case.name)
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
    def added(self) -> Cleaned | None:
        """A quote's trains."""
        added: Cleaned | None = self._shared["added"]
        return added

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

        depths = _depths(distinct)
        return {name: distinct[name] for name in sorted(distinct, key=depths.__getitem__)}

    @property
    def most_at_once(self) -> int:
        """How many of its solves can be made side by side."""
        return max(Counter(_depths(self.cases).values()).values())

    def share_a_timetable(self, name: str, other: str) -> bool:
        """Whether the plans and bounds of one of those solves may be offered to the other."""
        return name == other or self.design.study != "retiming"

    @property
    def published(self) -> list[str]:
        """The solves whose plans are published."""
        return [BASE] if self.design.makes_repairs else list(self.cases)

    def arcs_of(self, name: str) -> str:
        """The light arcs that a solve may use: `exact` or `mcf`."""
        return str(self.cases[name].overrides.get("solve.light_arcs", self.week.settings.solve.light_arcs))

    def settings_of(self, name: str, threads: int) -> Settings:
        """Those of a solve. `threads` applies unless they give a count."""
        settings = self.week.settings
        return settings.changed({"solve.threads": settings.solve.threads or threads, **self.cases[name].overrides})

    def task(self, name: str, threads: int = 0) -> tuple[WeekData, Task]:
        """The week as that solve sees it, and its task.

        Raises LocoplanError if it is plain already that the case has no plan.
        """
        if self.design.study == "retiming":
            if not self.is_solved(name):
                raise NoPlanError(f"The solve {name} has no timetable.")
            shifted: WeekData = self.kept(name, "timetable")["week"]
            return shifted, task_on(shifted)
        week = self.week.with_settings(self.settings_of(name, threads))
        if (types := self._types_of(self.cases[name])) is not None:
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

    def keep(self, name: str, what: str, values: dict[str, Any]) -> None:
        """Store something more that a solve has made."""
        save(self._path(name, f"{what}.zip"), values)

    def kept(self, name: str, what: str) -> dict[str, Any]:
        values: dict[str, Any] = load(self._path(name, f"{what}.zip"))
        return values

    def input_of(self, name: str) -> Path:
        """The folder for a solve's own input, if its timetable is not the study's."""
        return self._path(name, "input")

    def forget(self, name: str) -> None:
        """Drop what a solve has made, as its case is now another."""
        self._path(name, "ending.json").unlink(missing_ok=True)
        self._path(name, "solution.zip").unlink(missing_ok=True)
        shutil.rmtree(self.input_of(name), ignore_errors=True)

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


def _depths(cases: Mapping[str, Case]) -> dict[str, int]:
    """For each solve, the most that must be made one after another before it."""

    @cache
    def depth(name: str) -> int:
        return 1 + max(map(depth, cases[name].after), default=-1)

    return {name: depth(name) for name in cases}
