import pytest

import locoplan
from tests.weeks import LEGS, STOPS, write_input


def problems(tmp_path, **files):
    with pytest.raises(locoplan.InputError) as failure:
        locoplan.read_week(write_input(tmp_path, **files))
    return failure.value.problems


def test_every_problem_of_every_file_comes_at_once(tmp_path):
    found = problems(
        tmp_path,
        schedule="""train_id,days,stop_sequence,Place,arrival_day,arrival_time,departure_day,departure_time,locomotives
        R,Mon,1,A,,,0,08:00,9
        R,Mon,2,ZZ,0,07:00,0,06:00,1
        R,Mon,3,B,0,10:00,,,
        S,Moon,1,A,,,0,08:00,two
        S,Mon,2,B,0,9h,,,""",
        stations="station_id,latitude,longitude\nA,95,0\nB,1,1",
        transit_times="from_station,to_station,minutes\nA,QQ,5\nA,B,-5",
        baseline_work_events="station_id,events\nA,1",
        settings='columns.schedule.station_id = "Place"',
    )
    assert sorted((p.file, p.line, p.column or "", p.value or "") for p in found) == [
        ("baseline_work_events.csv", 1, "", ""),
        ("schedule.csv", 2, "locomotives", "9"),
        ("schedule.csv", 3, "Place", "ZZ"),
        ("schedule.csv", 3, "arrival_time", "07:00"),
        ("schedule.csv", 3, "departure_time", "06:00"),
        ("schedule.csv", 5, "days", "Moon"),
        ("schedule.csv", 5, "locomotives", "two"),
        ("schedule.csv", 6, "arrival_time", "9h"),
        ("stations.csv", 2, "latitude", "95.0"),
        ("transit_times.csv", 2, "to_station", "QQ"),
        ("transit_times.csv", 3, "minutes", "-5"),
    ]


@pytest.mark.parametrize(
    ("schedule", "words"),
    [
        (STOPS, "The schedule is empty"),
        (STOPS + "T,Mon,1,A,,08:00,1", "only this one stop"),
        (STOPS + "T,,1,A,,08:00,1\nT,,2,B,09:00,,", "no running days"),
        (
            STOPS + "T,Mon,1,A,,08:00,1\nT,Mon,2,B,09:00,,\nT,Mon,2,C,09:00,,",
            "a different row with this number at line 3",
        ),
        (
            STOPS + "T,Mon,1,A,,22:00,1\nT,Mon,2,B,23:00,23:30,1\nT,Tue,3,C,01:00,02:00,1\nT,Tue,4,D,03:00,,",
            "go on from the stops",
        ),
        (LEGS + "T,Mon-Tue,A,B,08:00,09:00\nT,Tue,A,B,10:00,11:00", "already starts on Tue"),
        (LEGS + "T,Mon,A,B,08:00,09:00\nT,Mon,C,D,10:00,11:00", "its leg before ended at B"),
        (LEGS + "T,,A,B,2026-02-02 08:00,09:00", "none on this one"),
        (LEGS + "T,,A,B,2026-02-02 08:00,2026-02-02 07:00", "Times run backwards"),
        (STOPS + "T,Mon,x,A,,25:00,1\nT,Mon,2,B,26:00,,", "Not a whole number"),
        (LEGS + "T,Mon-Fri,A,B,2026-02-02 08:00,2026-02-02 09:00", "on other days too"),
        (LEGS + ",Mon,A,B,08:00,09:00", "names no train"),
    ],
)
@pytest.mark.slow
def test_one_fault_gives_one_message(tmp_path, schedule, words):
    (problem,) = problems(tmp_path, schedule=schedule)
    assert words in problem.message


def test_a_filter_that_leaves_nothing_says_so(tmp_path):
    schedule = LEGS.strip() + ",power_class\nT,Mon,A,B,late,09:00,LOW"
    (problem,) = problems(tmp_path, schedule=schedule, settings='schedule.power_classes = ["HHP"]')
    assert "1 row(s) left out: power class LOW" in problem.message


def test_a_flood_of_one_kind_does_not_hide_another():
    flood = [locoplan.Problem("Bad.", "Mend it.", "a.csv", line) for line in range(100)]
    text = str(locoplan.InputError([*flood, locoplan.Problem("Rare.", "Look.", "a.csv", 500)]))
    assert ("75 more of the same kind" in text, "line 500: Rare." in text) == (True, True)
