"""Where a run publishes, which depends on whether it plans its partition or a what-if."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from locoplan._plan.plan import PlanData
from locoplan._plan.stored import read_if_possible
from locoplan._publishing.folder import check_place, latest_plan
from locoplan._publishing.places import place_in
from locoplan._publishing.series import Series
from locoplan._publishing.weeks import is_plan, publications
from locoplan.assets.project import Project


@dataclass(frozen=True)
class Destination:
    """A run's `project`, beside the one that the definitions were given, which says what each partition is."""

    project: Project
    defined: Project
    _what_ifs: dict[str, bool] = field(default_factory=dict)

    def is_what_if(self, partition: str) -> bool:
        """Whether the launchpad has changed what is planned. It is settled once, as files may be edited in mid-run."""
        if partition not in self._what_ifs:
            self._what_ifs[partition] = self._departs_from(partition)
        return self._what_ifs[partition]

    def place(self, partition: str) -> Path:
        """The folder that the run publishes in."""
        series = self._series(partition)
        return place_in(self.project.out_path(), scenario=series.scenario, what_if=series.what_if)

    def check(self, partition: str) -> None:
        """Raises InputError if the run could not publish, so that no solve is wasted."""
        check_place(self.place(partition), self._series(partition))

    def previous_plan(self, partition: str) -> PlanData | None:
        """The published plan that this run's follows. A what-if follows the same one as its partition would."""
        scenario = self.defined.scenario_for(partition)
        return read_if_possible(latest_plan(self.followed_place(partition), self.project.monday(partition), scenario))

    def last_weeks_plan(self, partition: str) -> Path | None:
        """That of the nearest week before the run's own."""
        monday = self.project.monday(partition)
        series = Series(self.defined.scenario_for(partition))
        earlier = [one for one in publications(self.followed_place(partition), series) if monday and one.week < monday]
        return next((one.folder for one in reversed(earlier) if is_plan(one.folder)), None)

    def followed_place(self, partition: str) -> Path:
        """The folder with the plans that the run follows: that of its partition's scenario."""
        return place_in(self.project.out_path(), scenario=self.defined.scenario_for(partition))

    def labels(self, partition: str) -> dict[str, Any]:
        """The keys of a summary that give its publication its place: the week, and the mark of a what-if."""
        monday = self.project.monday(partition)
        week = {"week": monday.isoformat() if monday else None}
        return {**week, "what_if": True} if self.is_what_if(partition) else week

    def _series(self, partition: str) -> Series:
        return Series(what_if=True) if self.is_what_if(partition) else Series(self.project.scenario_for(partition))

    def _departs_from(self, partition: str) -> bool:
        run, defined = self.project, self.defined
        if run.by_partition != defined.by_partition or run.scenario_for(partition) != defined.scenario_for(partition):
            return True
        # Another input with an output folder of its own is a project of its own.
        has_same_out = run.out_path().resolve() == defined.out_path().resolve()
        if has_same_out and run.input_path().resolve() != defined.input_path().resolve():
            return True
        if run.overrides == defined.overrides:
            return False
        unchanged = run.model_copy(update={"overrides": defined.overrides})
        return run.settings(partition) != unchanged.settings(partition)
