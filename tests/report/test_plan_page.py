import pytest

import locoplan
from locoplan._base.bound_wording import gap_text
from locoplan._plan.plan import PlanData
from locoplan._report.plan_page import plan_page
from locoplan._rotations.rotations import with_rotations
from locoplan.pipelines.cli import main
from tests.browser import opened
from tests.mixed_weeks import Needs, mixed_week
from tests.rotations.test_rotations import mixed_plan
from tests.verifying.test_relays import RELAY
from tests.weeks import LEGS, write_input

pytestmark = pytest.mark.slow
TERMINAL, TRAIN = "<a href=x>'</script><img src=x onerror=alert(1)>", "<b>=1+1</b>"


def choose(page, name, value):
    """The table's rows and the chart's traces for that choice."""
    page.select_option(f"#{name}", value)
    page.wait_for_selector("body[data-drawn]")
    picker = page.locator(f".picker:has(#{name})")
    rows = picker.locator("tr").evaluate_all(
        "rows => rows.slice(1).map(row => [...row.cells].map(cell => cell.textContent))"
    )
    return rows, picker.locator(".drawn").evaluate("chart => chart.data")


def test_the_report_answers_and_its_pickers_show_the_tables(example, example_plan, tmp_path):
    locoplan.publish(example_plan, tmp_path / "out")
    for file in example.glob("*.csv"):
        file.write_text(file.read_text().replace("PDX", TERMINAL).replace("G0008", TRAIN))
    service = {"rotations.max_running_minutes": 60, "rotations.enforce_service": False}
    settings = {"solve.gap": 0.02, "work_events.rule": "baseline-doubled", **service}
    plan = locoplan.solve(locoplan.read_week(example, overrides=settings))
    with opened(locoplan.publish(plan, tmp_path / "out") / "report.html") as page:
        more = plan.fleet_size - example_plan.fleet_size
        units = {0: "Same fleet", 1: "+1 locomotive"}.get(more, f"{more:+} locomotives")
        change = f"{units}, {plan.total_cost - example_plan.total_cost:+,.0f}\xa0cost"
        assert page.locator(".headlines b").all_inner_texts() == [
            str(plan.fleet_size),
            f"{plan.total_cost:,.0f}",
            gap_text(plan.gap),
            change,
        ]
        assert page.locator(".plot-container").count() == 7
        assert page.locator(".heat thead tr").first.locator("th").count() == 4
        assert (
            page.get_by_text(f"Rotations that break the service limits: {plan.summary['rotations']['count']}").count()
            == 1
        )

        assert "service limits" in page.locator(".alert").inner_text()
        assert "no warnings" not in page.inner_text("body")
        assert page.locator("tr", has_text="work_events.rule").inner_text().split() == [
            "work_events.rule",
            '"unrestricted"',
            '"baseline-doubled"',
        ]

        rows, (stock,) = choose(page, "terminal", TERMINAL)
        events = plan.tables["work_events"].query("terminal_id == @TERMINAL")
        assert stock["y"][:-1] == list(plan.tables["terminal_inventory"].query("terminal_id == @TERMINAL").units)
        assert sorted(int(row[4]) for row in rows if row[1] in ("Pick up", "Set out")) == sorted(events.units)
        rows, (_, deadhead) = choose(page, "train", TRAIN)
        legs = plan.tables["assignments"].query("train_id == @TRAIN")
        assert (deadhead["y"], [row[2] for row in rows]) == (list(legs.deadhead), list(legs.from_terminal))
        last = plan.tables["rotation_summary"].iloc[-1]
        _, bars = choose(page, "rotation", f"{last.rotation_id} 0")
        assert sum(sum(trace["x"]) for trace in bars[:7]) == last.locomotives * 10080 * 60_000

        assert page.locator(".card a, .card img, .picker b").count() == 0
        assert page.locator(".chart text", has_text=TERMINAL).count() == 1


def test_a_mixed_fleet_is_shown_by_type_and_its_ids_stay_text(tmp_path):
    """Train T000 swaps one type for the other at B, and T001 swaps them back."""
    types = {TERMINAL: {"power_classes": "x", "available": 3}, "007": {"power_classes": "y"}}
    x, y = Needs(2, power_class="x"), Needs(1, power_class="y")
    out = [("A", "B", 600, 700, x), ("B", "C", 720, 780, y)]
    back = [("C", "B", 3000, 3060, y), ("B", "A", 3080, 3180, x)]
    free_events = {f"costs__event_{kind}": 0 for kind in ("aligned", "mismatched", "standalone")}
    week = mixed_week([out, back], {("A", "B"): 100, ("B", "C"): 60}, types, **free_events)
    plan = with_rotations(week, mixed_plan(week))
    (tmp_path / "report.html").write_text(plan_page(week, plan, None))
    two, one = f"2 \N{MULTIPLICATION SIGN} {TERMINAL}", "1 \N{MULTIPLICATION SIGN} 007"
    with opened(tmp_path / "report.html") as page:
        cells = page.locator(".card:has(h3:text-is('Types')) td").all_inner_texts()
        assert (cells[:4], cells[10:14]) == ([TERMINAL, "2", "3", "0"], ["007", "1", "any", "0"])
        cells = page.locator(".card:has(h3:has-text('by class')) td").all_inner_texts()
        assert cells == ["x", "7", "", "y", "", "2"]

        rows, bars = choose(page, "train", "T000")
        assert [row[6:] for row in rows] == [[two, "", ""], [one, "", f"set out {two} and pick up {one} at B"]]
        assert [trace["y"] for trace in bars] == [[2, 0], [0, 1]]
        rows, bands = choose(page, "terminal", "B")
        jobs = [("Pick up", one), ("Pick up", two), ("Set out", one), ("Set out", two)]
        assert (sorted((row[1], row[4]) for row in rows), [max(band["y"]) for band in bands]) == (jobs, [2, 1])
        rows, _ = choose(page, "rotation", "1 0")
        assert {row[-1] for row in rows} in ({one}, {two})
        assert page.locator(".card a, .card img").count() == 0


def test_a_work_list_says_where_each_type_of_a_split_consist_goes(tmp_path):
    """One train brings a unit of each type to B. Each type can pull only one of the trains back."""
    types = {"diesel": {"power_classes": "any|d"}, "electric": {"power_classes": "any|e"}}
    needs = {0: Needs(2, power_class="any"), 1000: Needs(1, power_class="e"), 2000: Needs(1, power_class="d")}
    runs = [[(*("BA" if minute else "AB"), minute, minute + 100, need)] for minute, need in needs.items()]
    week = mixed_week(runs, {("A", "B"): 50_000}, types)
    week.stations.table["name"] = "Springfield"
    (tmp_path / "report.html").write_text(plan_page(week, with_rotations(week, mixed_plan(week)), None))
    diesel, electric = (f"1 \N{MULTIPLICATION SIGN} {name}" for name in types)
    with opened(tmp_path / "report.html") as page:
        (arrival, *_), _ = choose(page, "terminal", "B")
        assert arrival[3:] == [
            "from Springfield (A)",
            f"{diesel} + {electric}",
            f"{electric} to T001 (Mon 16:40); {diesel} to T002 (Tue 09:20)",
        ]
        assert page.locator("#terminal option").all_inner_texts() == ["Springfield (A)", "Springfield (B)"]
        assert page.locator(".card:has(h3:text-is('Tightest turns')) td").first.inner_text() == "Springfield (B)"


def test_the_least_plan_has_a_report_with_a_diagram_and_its_warning(tmp_path):
    week = locoplan.read_week(write_input(tmp_path, schedule=LEGS + "T,Mon,A,A,08:00,08:00"))
    with opened(locoplan.publish(locoplan.solve(week), tmp_path / "out") / "report.html") as page:
        assert page.locator("h2", has_text="Schematic map").count() == 1
        assert page.locator(".alert li", has_text="1 leg(s) of zero minutes").count() == 1


@pytest.mark.parametrize("count", [0, 1, 12])
def test_the_first_warnings_are_on_the_first_screen_as_written(example_plan, tmp_path, count):
    warnings = [f'{number} {TERMINAL}:\n    [columns.schedule]\n    days = "Runs on"' for number in range(count)]
    (tmp_path / "report.html").write_text(
        plan_page(
            example_plan._week, PlanData(example_plan.tables, example_plan.summary).adding(warnings=warnings), None
        )
    )
    with opened(tmp_path / "report.html") as page:
        assert page.locator(".alert li").all_inner_texts() == warnings[:3]
        assert page.locator("#warnings li").all_inner_texts() == warnings
        assert page.locator(".alert").count() == (count > 0)
        if count:
            box = page.locator(".alert").bounding_box()
            assert box["y"] + box["height"] < page.viewport_size["height"]
        if count > 3:
            page.get_by_text("See the other 9").click()
            assert page.locator("#warnings").bounding_box()["y"] < page.viewport_size["height"]


def test_the_report_of_a_relay_states_no_gap(tmp_path):
    assert main(["evaluate", str(RELAY / "week"), "--plan", str(RELAY / "given"), "--out", str(tmp_path)]) == 0
    with opened(tmp_path / "latest/report.html") as page:
        headline = page.locator(".headlines .card").nth(2).inner_text()
        assert headline.startswith("Outside the bound")
        assert headline.endswith("no plan with direct light moves (no relays) costs less than 30,768")
        assert "relay at Hub" in page.locator(".alert li").first.inner_text()
