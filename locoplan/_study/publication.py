"""Publish a study: a verified plan for each solve, study.csv and report.html."""

import json
import logging
import shutil
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from importlib.metadata import version
from pathlib import Path
from typing import Any

import pandas as pd

from locoplan._base.bound_wording import COVERED
from locoplan._base.errors import SolverFailedError
from locoplan._base.listing import first_few
from locoplan._plan.schema import FORMAT_VERSION
from locoplan._planning.gates import checked
from locoplan._planning.publication_files import fill_folder
from locoplan._planning.route import finished
from locoplan._publishing.csv_file import write_csv
from locoplan._publishing.folder import publish_folder
from locoplan._publishing.places import place_in
from locoplan._publishing.publication import Documents
from locoplan._publishing.workbook import plan_workbook
from locoplan._report.plan_page import plan_page
from locoplan._report.repair_page import repair_page
from locoplan._report.study_page import study_page
from locoplan._report.study_results import StudyResults
from locoplan._study import fleet_measures, measures
from locoplan._study.case import BASE, Case
from locoplan._study.case_plans import CasePlan, case_plans
from locoplan._study.design import USED_BY
from locoplan._study.measures import PlanRecord
from locoplan._study.repairs.results import repair_table
from locoplan._study.retiming import results as retiming
from locoplan._study.retiming.least_saving import least_saving
from locoplan._study.workspace import Workspace

log = logging.getLogger("locoplan")


def publish_study(space: Workspace, out: Path, overrides: Sequence[str] = ()) -> Path:
    """Publish a study whose solves are done, and return its folder. Raises NoPlanError if none found a plan.

    `overrides` are the KEY=VALUE texts that its settings were changed by.
    """
    space.require_a_plan()
    log.info("Sharing plans and bounds, then verifying and publishing %d plans", len(space.published))
    place = place_in(out, study=space.design.study)
    return publish_folder(place, partial(_write_study, space, overrides), space.week.settings.output.keep_publications)


def require_no_crash(folder: Path) -> None:
    """Raises SolverFailedError if a solver of that published study crashed."""
    summary = json.loads((folder / "summary.json").read_bytes())
    if summary["crashed"]:
        raise SolverFailedError(f"{summary['warnings'][0]} The study is published in {folder}")


def _write_study(space: Workspace, overrides: Sequence[str], folder: Path) -> None:
    records = {made.name: _write_plan(space, made, folder) for made in case_plans(space)}
    tables = _tables(space, records)
    for name, table in tables.items():
        write_csv(table, folder / f"{name}.csv")
    warnings = [*_crash_warnings(space.crashed), *_relay_warnings(records), *space.week.warnings]
    options = _options(space)
    events = {name: record.events for name, record in records.items()}
    results = StudyResults(space.design.study, space.week, tables, events, warnings, options)
    page = repair_page(results) if space.design.makes_repairs else study_page(results)
    (folder / "report.html").write_text(page, encoding="utf-8")
    summary = _summary(space, overrides, warnings) | {"options": options}
    (folder / "summary.json").write_text(json.dumps(summary, indent=2) + "\n", encoding="utf-8")


def _write_plan(space: Workspace, made: CasePlan, study_folder: Path) -> PlanRecord:
    """Verify a case's plan, and write it to a folder of its own."""
    week = made.week
    case = f"{space.design.study.capitalize()} study: {space.cases[made.name].text}"
    plan = finished(week, checked(week, made.plan.adding(case=case)))
    if is_retimed := space.design.study == "retiming":
        plan = retiming.with_shifts(plan, space.kept(made.name, "timetable")["table"])
    documents = Documents(plan_page(week, plan, None).encode(), plan_workbook(plan))
    path = f"plans/{made.name}"
    (study_folder / path).mkdir(parents=True)
    fill_folder(week, plan, documents, study_folder / path)
    own_cost = space.own_cost(made.name) if space.is_solved(made.name) else None
    origin = {"own_cost": own_cost, "plan_from": made.plan_from, "bound_from": made.bound_from, "plan": path}
    if not is_retimed:
        return measures.record_of(week, plan, origin)
    shutil.copytree(space.input_of(made.name), study_folder / "inputs" / made.name)
    origin |= {"trains_shifted": len(plan.tables["shifts"]), "schedule": f"inputs/{made.name}/schedule.csv"}
    record = measures.record_of(week, plan, origin | retiming.held_share(week, plan))
    return replace(record, shifts=retiming.shifts_explained(plan))


def _options(space: Workspace) -> dict[str, Any]:
    """Those of the design that the study uses. A file goes by its name."""
    design = space.design
    options = {name: getattr(design, name) for name, study in USED_BY.items() if study == design.study}
    if design.study == "retiming":
        options["least_saving"] = least_saving(space)
    if space.added:
        options["add"] = space.added.source.file
    return options


def _tables(space: Workspace, records: Mapping[str, PlanRecord]) -> dict[str, pd.DataFrame]:
    """The study's CSV files, by name."""
    tables = {"progress": pd.concat(record.progress.assign(solve=name) for name, record in records.items())}
    if space.design.makes_repairs:
        base = records[BASE].columns
        return tables | {"study": repair_table(space, base["lower_bound"]), "base": pd.DataFrame([base])}
    if space.design.study == "retiming":
        records = retiming.best_by_row(list(space.cases), records)
        shifts = {name: record.shifts for name, record in records.items()}
        tables["shifts"] = pd.concat(shifts, names=["solve"]).reset_index("solve")
    tables["study"] = _case_table(space, records)
    if space.design.study == "restrictions":
        tables["sites"] = measures.sites(space.rows, records, space.week.baseline.table)
    if space.design.study == "fleet":
        tables["fleets"] = fleet_measures.fleets(records)
    return tables


def _case_table(space: Workspace, records: Mapping[str, PlanRecord]) -> pd.DataFrame:
    """study.csv. Its columns hold objects, so that a count is written as one even where another row has none."""
    settings = space.week.settings
    is_retimed = space.design.study == "retiming"
    rows = [
        {
            "solve": None if case.answer else case.name,
            "rule": case.overrides.get("work_events.rule", settings.work_events.rule),
            **case.labels,
            "arcs": case.overrides.get("solve.light_arcs", settings.solve.light_arcs),
            **(records[case.name].columns if case.name in records else {"status": _status_without_a_plan(case)}),
            **measures.compare(case, space.rows, records),
            **(fleet_measures.fleet_columns(case, records) if space.design.study == "fleet" else {}),
            **(retiming.savings(records.get(case.name), records.get(case.reference or "")) if is_retimed else {}),
            "error": space.failure(case.name),
        }
        for case in space.rows
    ]
    table = pd.DataFrame(rows, dtype=object)
    return table[[*table.columns.drop("error"), "error"]]


def _status_without_a_plan(case: Case) -> str:
    return case.answer.status if case.answer else "no plan"


def _crash_warnings(names: list[str]) -> list[str]:
    """One warning for all the solves whose solver crashed, if any did."""
    if not names:
        return []
    return [
        f"The solver crashed in {first_few(names)}, and again when it was retried. Their plans may be far from the "
        "best, which bears on every comparison with them. Run the study again to retry them."
    ]


def _relay_warnings(records: Mapping[str, PlanRecord]) -> list[str]:
    """One warning for all the plans that have a relay, if any has. It is logged too."""
    names = [name for name, record in records.items() if record.columns["relays"]]
    if not names:
        return []
    warning = (
        f"The plans of {first_few(names)} have a relay. The bounds cover only plans {COVERED}, so these are not called "
        "optimal. Where one costs less than its bound, lower_bound is lowered to its cost."
    )
    log.warning("Warning: %s", warning)
    return [warning]


def _summary(space: Workspace, overrides: Sequence[str], warnings: list[str]) -> dict[str, Any]:
    return {
        "format_version": FORMAT_VERSION,
        "locoplan_version": version("locoplan"),
        "study": space.design.study,
        "input": space.week.run.input,
        "week_of": space.week.schedule.week_of,
        "trains_left_out": space.week.schedule.trains_left_out,
        "scenario": space.week.run.scenario,
        "overrides": list(overrides),
        "protected": space.is_protected,
        "solves": len(space.cases),
        "failed": [name for name in space.cases if not space.is_solved(name)],
        "crashed": space.crashed,
        "settings": space.week.settings.model_dump(mode="json"),
        "input_digests": {file: f"sha256:{digest}" for file, digest in space.week.digests.items()},
        "bound_covers": f"plans {COVERED}",
        "warnings": warnings,
    }
