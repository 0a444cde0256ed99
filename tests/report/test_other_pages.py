import re

import pandas as pd
import pytest

from locoplan._plan.subject import Subject
from locoplan._report.stress_page import _spares_added
from locoplan._report.study_results import proven_range
from locoplan.pipelines.cli import main
from tests.browser import opened
from tests.weeks import write_input


def test_a_subject_is_what_a_summary_has_of_it():
    chosen = {"settings": {"schedule": {"week_of": "2026-02-02"}}}
    assert Subject.of({}).title("Stress test") == "Stress test"
    assert str(Subject.of(chosen | {"input": "feed.zip", "week": None})) == "feed.zip · week of 2026-02-02"
    assert Subject.of(chosen | {"week": "2026-03-02"}).week == "2026-03-02"
    assert str(Subject.of({"input": "extract", "what_if": True})) == "extract · what-if"
    assert Subject(trains_left_out={"a": 2, "b": 1}).left_out == "3 trains were left out: a (2); b (1)."


def test_added_spares_are_counted_by_type():
    """The second point has an electric unit at A in place of the diesel, and two more diesels at B."""
    rows = [(1, "A", "diesel", 1), (2, "A", "electric", 1), (2, "B", "diesel", 2)]
    spares = pd.DataFrame(rows, columns=["point", "terminal_id", "type_id", "units"])
    assert _spares_added(spares, 2) == "2 * diesel at B, 1 * electric at A".replace("*", "\N{MULTIPLICATION SIGN}")
    assert _spares_added(spares.assign(type_id="locomotive"), 2) == "2 at B"


def test_a_proven_range_is_rounded_outwards():
    assert proven_range(10.9, 20.1) == "+10 to +21"
    assert proven_range(None, -20.9) == "-20 or less"


@pytest.mark.slow
def test_a_study_says_what_it_is_of_rounds_its_bounds_down_and_leads_to_its_plans(tmp_path):
    """Three units at 7,500.19 cost 22,500.57."""
    week = write_input(
        tmp_path / "shuttle",
        schedule="""
            train_id,days,from_station,to_station,departure_time,arrival_time,locomotives
            K1,daily,A,B,06:00,10:00,3
            K2,daily,B,A,16:00,20:00,3
        """,
        settings='solve.engine = "highs"\n[scenarios.odd]\ncosts.ownership_per_week = 7500.19',
    )
    assert main(["study", "methods", str(week), "--scenario", "odd", "--out", str(tmp_path / "out")]) == 0
    with opened(next((tmp_path / "out").rglob("study.csv")).with_name("report.html")) as page:
        assert page.title() == "Methods study: shuttle · scenario odd"
        assert page.locator("tr:has(a)").first.inner_text().split()[:4] == ["exact", "3", "22,501", "22,500"]
        page.get_by_role("link", name="mcf", exact=True).click()
        page.wait_for_url(re.compile("plans/mcf/report.html$"))
        assert page.title().startswith("Locomotive plan: shuttle · scenario odd")
