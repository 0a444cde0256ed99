"""Publish a study: a verified plan for each solve, study.csv and report.html."""

import json
import logging
from importlib.metadata import version
from pathlib import Path
from typing import Any

import pandas as pd

from locoplan._base.bound_wording import COVERED
from locoplan._base.errors import NoPlanError
from locoplan._base.listing import first_few
from locoplan._plan.schema import FORMAT_VERSION
from locoplan._planning.route import checked_plan, fill_folder, finished
from locoplan._publishing.folder import publish_folder
from locoplan._publishing.publication import Documents
from locoplan._publishing.workbook import plan_workbook
from locoplan._report.plan_page import plan_page
from locoplan._report.study_page import StudyResults, study_page
from locoplan._study import measures
from locoplan._study.sharing import outcomes
from locoplan._study.workspace import Workspace

log = logging.getLogger("locoplan")


def publish_study(space: Workspace, out: Path) -> Path:
    if not any(space.is_solved(name) for name in space.cases):
        raise NoPlanError(
            f"No solve of the study found a plan. The first said: {space.failure(next(iter(space.cases)))}"
        )
    log.info("Sharing plans and bounds, then verifying and publishing %d plans", len(space.cases))
    return publish_folder(out, lambda folder: _write(space, folder), space.week.settings.output.keep_publications)


def _relay_warnings(measured: dict[str, dict[str, Any]]) -> list[str]:
    """One warning for all the plans that have a relay, if any has. It is logged too."""
    names = [name for name, figures in measured.items() if figures["relays"]]
    if not names:
        return []
    warning = (
        f"The plans of {first_few(names)} have a relay. The bounds cover only plans {COVERED}, so these are not called "
        "optimal. Where one costs less than its bound, lower_bound is lowered to its cost."
    )
    log.warning("Warning: %s", warning)
    return [warning]


def _write(space: Workspace, folder: Path) -> None:
    measured: dict[str, dict[str, Any]] = {}
    events, progress, week = {}, [], space.week
    for outcome in outcomes(space):
        name = outcome.name
        plan = finished(outcome.week, checked_plan(outcome.week, outcome.network, outcome.solution))
        documents = Documents(plan_page(outcome.week, plan, None).encode(), plan_workbook(plan))
        (folder / "plans" / name).mkdir(parents=True)
        fill_folder(outcome.week, plan, documents, folder / "plans" / name)
        origin = {"own_cost": outcome.own_cost, "plan_from": outcome.plan_from, "bound_from": outcome.bound_from}
        measured[name] = {**measures.measure(week, plan, outcome.network.limits), **origin, "plan": f"plans/{name}"}
        events[name] = measures.events_of(plan)
        progress.append(plan.tables["progress"].assign(solve=name))

    rows = []
    for case in space.rows:
        rule = case.overrides.get("work_events.rule", week.settings.work_events.rule)
        arcs = case.overrides.get("solve.light_arcs", week.settings.solve.light_arcs)
        figures = measured.get(case.name, {"status": "no plan"}) | measures.compare(case, space.rows, measured, events)
        rows.append(
            {
                "solve": case.name,
                "rule": rule,
                **case.labels,
                "arcs": arcs,
                **figures,
                "error": space.failure(case.name),
            }
        )
    table = pd.DataFrame(rows, dtype=object)
    table = table[[*table.columns.drop("error"), "error"]]
    table.to_csv(folder / "study.csv", index=False, lineterminator="\n")
    timeline, sites = pd.concat(progress), None
    timeline.to_csv(folder / "progress.csv", index=False, lineterminator="\n")
    if space.design.kind == "restrictions":
        sites = measures.sites(space.rows, events, week.baseline.table)
        sites.to_csv(folder / "sites.csv", index=False, lineterminator="\n")
    warnings = [*_relay_warnings(measured), *week.warnings]
    results = StudyResults(space.design.kind, week, table.infer_objects(), timeline, events, sites, warnings)
    (folder / "report.html").write_text(study_page(results), encoding="utf-8")
    summary = {
        "format_version": FORMAT_VERSION,
        "locoplan_version": version("locoplan"),
        "study": space.design.kind,
        "solves": len(space.cases),
        "failed": [name for name in space.cases if not space.is_solved(name)],
        "settings": week.settings.model_dump(mode="json"),
        "input_digests": {file: f"sha256:{digest}" for file, digest in week.digests.items()},
        "bound_covers": f"plans {COVERED}",
        "warnings": warnings,
    }
    (folder / "summary.json").write_text(json.dumps(summary, indent=2) + "\n", encoding="utf-8")
