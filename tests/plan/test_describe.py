from pathlib import Path

from locoplan._base.bound_wording import relay_warning
from locoplan._plan.describe import describe_plan, figure_rows
from locoplan._plan.plan import PlanData


def closing_lines(plan, warnings, **summary):
    """Those between the bound and the last."""
    return all_lines(plan, warnings=warnings, **summary)[6:-1]


def all_lines(plan, **summary):
    return list(describe_plan(PlanData(plan.tables, plan.summary).adding(**summary), Path("out"), Path("x")))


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


def test_a_crash_and_a_relay_are_told_in_full_and_broken_service_limits_are_not_crowded_out(example_plan):
    told = ["x" * 300, relay_warning(["Hub"], 1, 2), *"abc", "Set rotations.enforce_service = true."]
    lines = closing_lines(example_plan, [*told[:5], "d", told[5]], stop_reason="solver_failed")
    assert lines == [*(f"Warning: {one}" for one in told), "... and 1 more. The report has all the warnings in full."]


def test_a_bound_is_rounded_down_and_a_gap_up(example_plan):
    figures = {"lower_bound": 22_500.57, "gap": 0.000_01}
    assert all_lines(example_plan, **figures)[5].endswith("costs less than 22,500.5: the gap is 0.01%")
    summary = example_plan.summary
    assert figure_rows(summary | figures, summary | {"gap": 0.012_31})[-1][1:3] == ["0.01%", "1.24%"]
