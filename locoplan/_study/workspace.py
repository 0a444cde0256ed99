"""A study's folder of work in progress. It is all that its solves share, on one machine or on many."""

import contextlib
import fcntl
import hashlib
import json
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from importlib.metadata import version
from pathlib import Path

from locoplan._archive import load, save
from locoplan._network.balance import balancing_pairs
from locoplan._network.flow import Flow
from locoplan._network.light_arcs import LightArcs, exact_light_arcs
from locoplan._network.mcf_arcs import mcf_light_arcs
from locoplan._network.space_time import build_network
from locoplan._publishing.folder import as_input_error, check_writable
from locoplan._settings import Settings
from locoplan._solving.supervisor import Solution
from locoplan._solving.task import Task, make_task
from locoplan._study.design import Case, Design, cases_of
from locoplan._week.week import Week


@dataclass(frozen=True)
class Shared:
    """The steps that are the same for every solve, and so are done once."""

    week: Week
    exact_arcs: LightArcs
    mcf_arcs: LightArcs


@dataclass(frozen=True)
class Workspace:
    """The folder is named for the input and the settings, so the same study finds its finished solves again."""

    folder: Path
    design: Design

    @staticmethod
    def prepare(week: Week, design: Design, out: Path) -> "Workspace":
        cases = cases_of(design, week)
        check_writable(out)
        network = build_network(week)
        balancing_pairs(network)
        identity = json.dumps([version("locoplan"), week._digests, week.settings.model_dump(mode="json")])
        space = Workspace(
            out.absolute() / ".studies" / f"{design.kind}-{hashlib.sha256(identity.encode()).hexdigest()[:12]}", design
        )
        with as_input_error(out):
            if not (space.folder / "shared.zip").exists():
                save(space.folder / "shared.zip", Shared(week, exact_light_arcs(network), mcf_light_arcs(network)))
            for case in cases:
                space._path(case.name, "failed").unlink(missing_ok=True)  # To be tried again.
        return space

    @cached_property
    def shared(self) -> Shared:
        shared: Shared = load(self.folder / "shared.zip")
        return shared

    @cached_property
    def rows(self) -> list[Case]:
        return cases_of(self.design, self.shared.week)

    @cached_property
    def cases(self) -> dict[str, Case]:
        """One for each solve. The ladders are interleaved, so that solves begun together seldom wait for each other."""
        distinct = {case.name: case for case in self.rows}

        def depth(case: Case) -> int:
            return 1 + depth(distinct[case.after]) if case.after else 0

        return {case.name: case for case in sorted(distinct.values(), key=depth)}

    def task(self, name: str, threads: int = 0) -> tuple[Week, Task]:
        base, values = self.shared.week, self.shared.week.settings.model_dump()
        values["solve"]["threads"] = values["solve"]["threads"] or threads
        for dotted, value in self.cases[name].overrides.items():
            section, key = dotted.split(".")
            values[section][key] = value
        week = replace(base, _run=replace(base._run, values=Settings.model_validate(values)))
        week.__dict__["_problems"] = []  # It was valid when it was stored, and no case changes what makes it so.
        return week, make_task(build_network(week), self.shared.exact_arcs, self.shared.mcf_arcs)

    @contextlib.contextmanager
    def claim(self, name: str) -> Iterator[None]:
        """Waits while another process has it. The system frees the claim of a process that dies."""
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
        return self._path(name, "failed").read_text(encoding="utf-8") if self._path(name, "failed").exists() else None

    def is_done(self, name: str) -> bool:
        return self.is_solved(name) or self.failure(name) is not None

    def solution(self, name: str) -> Solution:
        solution: Solution = load(self._path(name, "solution.zip"))
        return solution

    def flows(self) -> dict[str, Flow]:
        return {name: load(self._path(name, "flow.zip")) for name in self.cases if self.is_solved(name)}

    def _path(self, name: str, suffix: str) -> Path:
        return self.folder / f"{name}.{suffix}"
