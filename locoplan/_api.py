"""Read, solve and publish, without Dagster. These call the same steps as the assets."""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path

from locoplan._errors import InputError, Problem
from locoplan._network.light_arcs import exact_light_arcs
from locoplan._network.mcf_arcs import mcf_light_arcs
from locoplan._network.space_time import build_network
from locoplan._plan.build import build_plan
from locoplan._plan.plan import Plan
from locoplan._plan.previous import following
from locoplan._plan.stored import read_if_possible
from locoplan._plan.validation import require_sound
from locoplan._publishing.publication import publish_plan
from locoplan._reading.columns import COLUMNS
from locoplan._reading.extract import Extract
from locoplan._reading.settings_file import read_settings
from locoplan._reading.tables import read_table
from locoplan._rotations.rotations import with_rotations
from locoplan._solving.supervisor import supervise
from locoplan._solving.task import make_task
from locoplan._week.loading import valid_week
from locoplan._week.week import RunSettings, Week

__all__ = ["Plan", "Week", "publish", "read_week", "solve"]


def read_week(
    folder: str | PathLike[str], *, scenario: str | None = None, overrides: Mapping[str, object] | None = None
) -> Week:
    """Read, clean and validate an input folder, workbook or GTFS feed. `overrides` maps dotted settings keys to values.

    Raises InputError, which lists every problem.
    """
    extract = Extract(Path(folder))
    settings = read_settings(extract.settings_file(), scenario, overrides or {})
    raw = {name: read_table(extract, name, settings) for name in COLUMNS}
    return valid_week(raw, RunSettings.of(settings, scenario, extract.settings_file()))


def solve(week: Week, *, start_from: str | PathLike[str] | None = None) -> Plan:
    """Plan the week under its settings, and verify the plan. `start_from` is a publication, such as OUT/latest.

    Progress goes to the logger "locoplan". Ctrl-C returns the best plan so far. Raises NoPlanError if there is none.
    """
    if start_from is not None and not Path(start_from).is_dir():
        raise InputError([Problem("No such publication.", "Give a folder such as OUT/latest.", str(start_from))])
    network = build_network(week)
    previous = read_if_possible(None if start_from is None else Path(start_from))
    task = following(make_task(network, exact_light_arcs(network), mcf_light_arcs(network)), week, previous)
    plan = build_plan(week, network, supervise(task), previous if task.reference else None)
    require_sound(plan)
    return with_rotations(plan)


def publish(plan: Plan, out: str | PathLike[str]) -> Path:
    """Verify the plan, write it to a new folder under `out`, point `out`/latest at it, and return that folder."""
    return publish_plan(plan, Path(out))
