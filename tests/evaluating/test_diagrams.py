import io
import json

import openpyxl
import pytest

from locoplan import InputError
from locoplan._evaluating.breaches import with_its_breaches
from locoplan._evaluating.diagram_plan import plan_of
from locoplan._evaluating.given import read_given
from locoplan._evaluating.given_diagrams import read_diagrams
from locoplan._evaluating.score import score_plan
from locoplan._publishing.workbook import plan_workbook
from locoplan._rotations.rotations import build_rotations
from locoplan.pipelines.cli import main
from tests.rules.test_local_rules import LEGS, SHUTTLE, THROUGH, planned, week_of
from tests.rules.test_random_rules import with_a_plan
from tests.weeks import seeds, write_input

HEADER = "diagram,activity,train_id,day,from_station,to_station,departure_time,next_diagram"
# Two pairs come to B and two go back, so they can stay together or be broken up.
PAIRS = (
    f"{LEGS}\nI1,Mon,A,B,00:00,01:40,2\nI2,Mon,A,B,01:00,02:40,2\nO1,Mon,B,A,14:00,15:40,2\nO2,Mon,B,A,15:00,16:40,2"
)
TIMES = {"I1": "A,B,00:00", "I2": "A,B,01:00", "O1": "B,A,14:00", "O2": "B,A,15:00"}
HURRIED = {"schedule": SHUTTLE.replace("14:00", "11:00")}
ONE_UNIT = "1,,Out,Mon,A,B,08:00,\n1,,Back,Mon,B,A,11:00,"


def scored(folder, week, rows):
    given = plan_of(read_diagrams(write_input(folder / "given", diagrams=f"{HEADER}\n{rows}"), week), week)
    return given, score_plan(week, given)


@pytest.mark.parametrize(("onward", "busting"), [("O1 O1 O2 O2", 0), ("O1 O2 O1 O2", 1)])
def test_busting_is_scored_on_the_given_links(tmp_path, onward, busting):
    week = week_of(tmp_path, schedule=PAIRS)
    duties = zip(["I1", "I1", "I2", "I2"], onward.split(), strict=True)
    rows = [f"D{unit},,{train},Mon,{TIMES[train]}," for unit, trains in enumerate(duties) for train in trains]
    given, score = scored(tmp_path, week, "\n".join(rows))
    assert (score.broken, score.plan.total_cost) == ([], 4 * 7500)
    assert build_rotations(week, score.plan, given.seats).figures["consist_busting"] == busting


def test_a_sheet_as_a_planner_keeps_it(tmp_path):
    week = week_of(tmp_path, schedule=THROUGH, stations="station_id,name\nA,Ash\nB,Birch\nC,Cedar")
    rows = """North 1,Working,Out,Monday,Ash,Cedar,8:00,North 2
              ,,Back,Tuesday,Cedar,Ash,8:00,
              North 2,,Out,Mon,A,B,08:00,
              ,DIT,Out,Mon,B,C,10:00,
              ,dead in train,Back,Tue,C,B,08:00,
              ,,Back,Tue,B,A,10:00,North 1
              Spare,spare,,,Birch,Birch,,"""
    given, score = scored(tmp_path, week, rows)
    assert (score.broken, score.plan.total_cost) == ([], 3 * 7500 + 80)
    assert build_rotations(week, score.plan, given.seats).tables["rotation_summary"]["locomotives"].tolist() == [2, 1]


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        (ONE_UNIT, "line 2: diagram 1 turns at B in 80 minutes, where 240 are needed: 160 short"),
        ("1,,Out,Mon,A,B,08:00,\n2,,Back,Mon,B,A,11:00,", "line 2: diagram 1 reaches B, but goes on from A"),
        (ONE_UNIT.replace("08:00", "08:05"), "has train Out from A on Mon 08:05 to B, which is not in the schedule"),
    ],
)
@pytest.mark.slow
def test_a_link_that_cannot_be_made_is_a_broken_rule(tmp_path, rows, words):
    week = week_of(tmp_path, **HURRIED)
    given, score = scored(tmp_path, week, rows)
    assert words in " ".join(with_its_breaches(week, given, score).broken_rules)


def test_every_fault_of_a_sheet_is_refused_at_once(tmp_path):
    with pytest.raises(InputError) as failure:
        scored(tmp_path, week_of(tmp_path, **HURRIED), "1,flying,Out,Mon,A,B,08:00,9\n2,,Back,Someday,B,Z,noonish,")
    found = {(problem.line, problem.column) for problem in failure.value.problems}
    assert found == {(2, "activity"), (2, "next_diagram"), (3, "day"), (3, "to_station"), (3, "departure_time")}


def test_a_light_move_may_have_a_set_of_days(tmp_path):
    week = week_of(tmp_path, schedule=f"{LEGS}\nOut,Mon-Fri,A,B,08:00,09:40,1")
    moves = "from_terminal,to_terminal,departure_day,departure_time,units\nB,A,Mon-Fri,12:00,1"
    folder = write_input(
        tmp_path / "given", assignments="train_id,start_day,leg,deadhead\nOut,Mon-Fri,1,0", light_moves=moves
    )
    score = score_plan(week, read_given(folder, week))
    assert (score.broken, score.plan.total_cost) == ([], 7500 + 5 * 390)


@pytest.mark.parametrize("seed", seeds(4, quick=0))
def test_published_diagrams_and_their_printed_sheet_give_the_plan_back(tmp_path, seed):
    week, _, _ = with_a_plan(seed, tmp_path)
    plan = planned(week)
    plan.tables["diagrams"].to_csv(tmp_path / "diagrams.csv", index=False)
    book = openpyxl.load_workbook(io.BytesIO(plan_workbook(plan)))
    assert len(book["diagrams"].row_breaks.brk) == plan.fleet_size - 1
    for name in set(book.sheetnames) - {"diagrams"}:
        del book[name]
    book.save(tmp_path / "sheet.xlsx")
    for file in ("diagrams.csv", "sheet.xlsx"):
        given = plan_of(read_diagrams(tmp_path / file, week), week)
        score = score_plan(week, given)
        assert (score.broken, score.plan.total_cost) == ([], pytest.approx(plan.total_cost))
        cycles = build_rotations(week, score.plan, given.seats).figures
        assert cycles["tightest_turn_minutes"] == plan.summary["rotations"]["tightest_turn_minutes"]


@pytest.mark.slow
def test_a_plan_that_breaks_a_rule_gets_a_report_and_is_never_in_use(tmp_path, capsys):
    source, out = write_input(tmp_path / "input", **HURRIED), tmp_path / "out"
    given = write_input(tmp_path / "given", diagrams=f"{HEADER}\n{ONE_UNIT}")
    assert main(["plan", str(source), "--out", str(out)]) == 0
    in_use = (out / "latest").resolve()
    assert main(["evaluate", str(source), "--plan", str(given), "--out", str(out)]) == 3
    (broken,) = (out / "broken").iterdir()
    assert (out / "latest").resolve() == in_use
    assert "160 short" in (broken / "report.html").read_text()
    assert json.loads((broken / "summary.json").read_text())["fleet_size"] == 1
    capsys.readouterr()
    assert main(["compare", str(broken), str(in_use)]) == 0
    assert "breaks rules" in capsys.readouterr().out
    assert main(["verify", str(broken)]) == 1


def test_ids_that_a_program_has_written_as_decimals_are_the_same_ids(tmp_path):
    week = week_of(tmp_path, schedule=SHUTTLE.replace("Out", "101").replace("Back", "102.0"))
    _, score = scored(tmp_path, week, "1.0,,101.0,Mon,A,B,08:00,1\n,,102.0,Mon,B,A,14:00,")
    assert (score.broken, score.plan.total_cost) == ([], 7500)
