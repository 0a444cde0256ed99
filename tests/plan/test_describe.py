from pathlib import Path

from locoplan._plan.describe import describe_plan
from locoplan._plan.plan import PlanData


def closing_lines(plan, warnings):
    """Those between the bound and the last."""
    return list(describe_plan(PlanData(plan.tables, plan.summary).adding(warnings=warnings), Path("out"), Path("x")))[
        6:-1
    ]


def test_the_closing_figures_repeat_the_warnings_briefly(example_plan):
    assert closing_lines(example_plan, []) == []
    assert closing_lines(example_plan, ["Short."]) == ["Warning: Short."]
    assert closing_lines(example_plan, ["Paste these:\n  [columns.schedule]", "x" * 500]) == [
        "Warning: Paste these: ...",
        f"Warning: {'x' * 200} ...",
        "The report has the warnings in full.",
    ]
    assert closing_lines(example_plan, list("abcdefg")) == [
        *(f"Warning: {letter}" for letter in "abcde"),
        "... and 2 more. The report has all the warnings in full.",
    ]
