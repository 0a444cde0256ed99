"""The record of a given plan that breaks a rule: its report and its tables, in a place of their own."""

from functools import partial
from importlib.metadata import version
from pathlib import Path

from locoplan._evaluating.given import GivenPlan
from locoplan._evaluating.score import Score
from locoplan._plan.plan import PlanData
from locoplan._plan.schema import FORMAT_VERSION
from locoplan._planning.build import about_the_week
from locoplan._publishing.folder import publish_aside
from locoplan._publishing.publication import Documents, write_plan
from locoplan._publishing.workbook import plan_workbook
from locoplan._report.plan_page import plan_page
from locoplan._rotations.rotations import build_rotations
from locoplan._week.week import WeekData


def with_its_breaches(week: WeekData, given: GivenPlan, score: Score) -> PlanData:
    """The plan with a summary, and with the rotations of its own links if they can be followed."""
    plan = score.plan.adding(
        format_version=FORMAT_VERSION,
        locoplan_version=version("locoplan"),
        status="broken",
        engine="given",
        broken_rules=score.broken,
        given_plan=given.described(),
        warnings=list(week.warnings),
        **about_the_week(week),
    )
    if given.seats is None:
        return plan
    rotations = build_rotations(week, plan, given.seats)
    return plan.adding(rotations.tables, rotations=rotations.figures)


def record_breaches(week: WeekData, plan: PlanData, place: Path) -> Path:
    """Write the plan's folder, which no link leads to."""
    documents = Documents(plan_page(week, plan, None).encode(), plan_workbook(plan))
    return publish_aside(place / "broken", partial(write_plan, plan, documents))
