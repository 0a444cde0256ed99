"""What a planner does with a page: reads its first screen, searches it, prints it, and swipes it on a phone."""

import pytest

from locoplan._report.plan_page import plan_page
from locoplan._rotations.rotations import with_rotations
from tests.browser import opened
from tests.weeks import make_week, plan_of

pytestmark = pytest.mark.slow
PHONE = {"viewport": {"width": 390, "height": 700}, "has_touch": True, "is_mobile": True}
A4_WIDTH = 703  # In pixels, less the margins.
ABOUT = {"input": "<b>extract</b>", "week": "2026-02-02", "scenario": "dear", "case": "q doubled"}


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    """One unit shuttles twelve times a day, so each end has 168 jobs. The last train leaves A on Sunday at 22:00."""
    runs = [[(*("BA" if hour % 2 else "AB"), 60 * hour, 60 * hour + 30, 1)] for hour in range(168)]
    times = {"operations__preparation_minutes": 0, "operations__inspection_minutes": 0}
    week = make_week(runs, {("A", "B"): 30}, [("A", "Sun", 1)], costs__ownership_per_week=22_500.57, **times)
    claims = {"lower_bound": 22_500.57, "gap": 0.000001}
    plan = with_rotations(week, plan_of(week)).adding(**ABOUT, **claims, trains_left_out={"runs on no day": 88})
    path = tmp_path_factory.mktemp("page") / "report.html"
    path.write_text(plan_page(week, plan, None))
    return path


def test_a_phone_s_first_screen_says_what_the_plan_is_and_a_swipe_scrolls(report):
    with opened(report, **PHONE) as page:
        title = "Locomotive plan: <b>extract</b> · week of 2026-02-02 · scenario dear · q doubled"
        assert page.title() == page.inner_text("h1") == title
        assert page.get_by_text("88 trains were left out: runs on no day.").bounding_box()["y"] < 200
        bound = page.locator(".headlines .card").nth(2).inner_text()
        assert (bound.split()[0], bound.split()[-1]) == ("0.01%", "22,500")

        chart = page.locator(".drawn").first
        chart.scroll_into_view_if_needed()
        axes = "chart => [chart.layout.xaxis.range, chart.layout.yaxis.range]"
        ranges = chart.evaluate(axes)
        top = page.evaluate("scrollY")
        start = chart.bounding_box()["y"] + 170
        screen = page.context.new_cdp_session(page)
        for step, kind in enumerate(["touchStart", *["touchMove"] * 8, "touchEnd"]):
            finger = [] if kind == "touchEnd" else [{"x": 200 - 4 * step, "y": start - 15 * step}]
            screen.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": finger})
        page.wait_for_function(f"scrollY > {top + 50}")
        assert chart.evaluate(axes) == ranges


def test_every_row_can_be_found_and_is_printed_within_the_paper(report):
    with opened(report) as page:
        page.select_option("#terminal", "A")
        page.wait_for_selector("body[data-drawn]")
        jobs = page.locator(".picker:has(#terminal) tbody tr")
        assert jobs.count() == 168
        found = page.evaluate("find('Sun 22:00') && getSelection().anchorNode.parentElement.closest('tr').innerText")
        assert found == jobs.nth(165).inner_text()  # The arrival whose unit goes on to that train.

        widths = "[...document.querySelectorAll('.svg-container > svg')].map(chart => chart.clientWidth)"
        on_screen = page.evaluate(widths)
        page.evaluate(f"addEventListener('beforeprint', () => window.onPaper = {widths})")
        page.pdf(format="A4")
        assert max(page.evaluate("onPaper")) <= A4_WIDTH < max(on_screen)
        page.wait_for_function(f"String({widths}) == String({on_screen})")

        page.emulate_media(media="print")
        page.set_viewport_size({"width": A4_WIDTH, "height": 1000})
        cut = "box => box.scrollHeight > box.clientHeight + 1 || box.scrollWidth > box.clientWidth + 1"
        assert page.locator(".scroll").evaluate_all(f"boxes => boxes.filter({cut}).length") == 0
