from datetime import date

import pytest

import locoplan
from locoplan._reading.extract import Extract
from locoplan._reading.settings_file import read_settings
from locoplan._reading.tables import read_table
from locoplan._week.cleaning import clean_schedule
from tests.weeks import LEGS, STOPS

DATED = "train_id,stop_sequence,station_id,arrival_time,departure_time\n"
# A degree of latitude is 111.2 km, so these are 10 km apart.
LINE = "station_id,latitude,longitude,terminal_id\nA,0,0,\nB,0.09,0,\nC,0.181,0,\nD,0.271,0,\nX,0.9,0,\nY,1.5,0,\n"


def legs(week, columns="start_day from_terminal to_terminal departure_minute arrival_minute"):
    return list(week.legs[columns.split()].itertuples(index=False, name=None))


def test_the_example(example_week):
    assert (len(example_week.legs), example_week.served) == (118, ["EUG", "HNK", "PDX", "SEA", "SPK"])
    rows = example_week.input_rows.query("file == 'schedule.csv'")
    assert list(rows.line) == list(range(2, 33))
    assert "left_out" not in set(rows.outcome)


def test_an_earlier_clock_time_is_on_the_next_day(read):
    week = read("added-day", schedule=STOPS + "T,Sun,30,C,01:00,,\nT,Sun,10,A,,22:30,2\nT,Sun,20,B,02:15,23:00,3")
    assert legs(week) == [("Sun", "A", "B", 9990, 10215), ("Sun", "B", "C", 11460, 11580)]
    assert list(week.legs.active) == [2, 3]


def test_hours_past_24(read):
    week = read(schedule=LEGS + "S,Sun,A,B,23:50,24:03\nT,Mon,A,B,00:00,170:00")
    assert legs(week, "departure_minute arrival_minute") == [(10070, 10083), (0, 10200)]


def test_a_train_may_keep_other_times_on_other_days(read):
    week = read(schedule=STOPS + "T,Mon-Tue,1,A,,08:00,1\nT,Mon-Tue,2,B,09:00,,\nT,Sat,1,A,,10:00,1\nT,Sat,2,C,11:00,,")
    assert legs(week) == [("Mon", "A", "B", 480, 540), ("Tue", "A", "B", 1920, 1980), ("Sat", "A", "C", 7800, 7860)]


def test_dated_runs_of_one_train_may_overlap(read):
    rows = "T,1,A,,2026-02-07 08:00\nT,2,B,2026-02-09 08:00,\nT,1,A,,2026-02-08 08:00\nT,2,B,2026-02-10 09:00,"
    assert legs(read("part-week", schedule=DATED + rows)) == [
        ("Sat", "A", "B", 7680, 10560),
        ("Sun", "A", "B", 9120, 12060),
    ]


def test_dated_legs_join_into_runs(read):
    rows = [
        f"T,,{a},{b},2026-02-0{d} {h}:00,2026-02-0{d} {h}:30"
        for d in (2, 3)
        for a, b, h in (("B", "A", 12), ("A", "B", 10))
    ]
    assert legs(read("part-week", schedule=LEGS + "\n".join(rows)), "start_day leg to_terminal") == [
        ("Mon", 1, "B"),
        ("Mon", 2, "A"),
        ("Tue", 1, "B"),
        ("Tue", 2, "A"),
    ]


def test_more_than_a_week_needs_a_choice(read, tmp_path):
    schedule = LEGS + "S,,A,B,2026-02-02 08:00,2026-02-02 09:00\nT,,B,A,2026-02-10 08:00,2026-02-10 09:00"
    with pytest.raises(locoplan.InputError, match=r"schedule\.week_of = 2026-02-02"):
        read(schedule=schedule)
    week = read(schedule=schedule, settings="schedule.week_of = 2026-02-04")
    assert legs(week) == [("Tue", "B", "A", 1920, 1980)]
    assert week.input_rows.reason[0] == "starts outside the week of 2026-02-04"
    defaults = read_settings(None, None, {})
    raw = [read_table(Extract(tmp_path), name, defaults) for name in ("schedule", "stations")]
    by_partition = clean_schedule(*raw, defaults, date(2026, 2, 2))
    assert list(by_partition.table.train_id) == ["S"]


def test_exact_duplicates_are_merged(read):
    week = read(schedule=LEGS + "T,Mon,A,B,08:00,09:00\n" * 2)
    assert len(week.legs) == 1
    assert week.input_rows.iloc[1].to_list() == ["schedule.csv", 3, "merged", "exact duplicate", 2]


def test_power_comes_from_units_then_tonnage_then_the_default(read):
    rows = "R,Mon,A,B,08:00,09:00,5,,\nS,Mon,A,B,08:00,09:00,,8000,1.1\n"
    rows += "T,Mon,A,B,08:00,09:00,,8001,1.1\nU,Mon,A,B,08:00,09:00,,,"
    week = read(
        schedule=LEGS.strip() + ",locomotives,tons,hp_per_ton\n" + rows, settings="schedule.default_locomotives = 4"
    )
    assert list(week.legs.active) == [5, 2, 3, 4]
    assert "applies to 1 schedule row(s)" in week.notes[0]


@pytest.mark.slow
def test_thousands_are_read_where_they_are_plain_and_refused_where_they_are_not(read):
    def schedule(*tons):
        rows = (f'T{number},Mon,A,B,08:00,09:00,"{weight}",1' for number, weight in enumerate(tons))
        return LEGS.strip() + ",tons,hp_per_ton\n" + "\n".join(rows)

    assert list(read(schedule=schedule("8,800.5", "8.800,5", "8 800", "8.800", "0.5")).legs.active) == [3, 3, 2, 1, 1]
    assert list(read(schedule=schedule("8.900", "900", "8,900")).legs.active) == [3, 1, 3]  # No train weighs 9 tons.
    with pytest.raises(locoplan.InputError) as failure:
        read(schedule=schedule("900"), transit_times="from_station,to_station,minutes\nA,B,1.200")
    assert [problem.value for problem in failure.value.problems] == ["1.200"]
    links = "from_station,to_station,minutes\nA,B,50.000\nB,A,45.000"
    assert list(read(schedule=schedule("900"), transit_times=links)._data.transit_table.minutes) == [50, 45]


def test_a_line_of_close_stations_does_not_chain(read):
    week = read(schedule=LEGS + "T,Mon,A,X,08:00,09:00", stations=LINE)
    assert list(week.terminals.terminal_id) == ["A", "A", "C", "C", "X", "Y"]


def test_terminal_id_overrides_distance(read):
    week = read(
        schedule=LEGS + "T,Mon,A,X,08:00,09:00",
        stations=LINE.replace("A,0,0,", "A,0,0,own").replace("Y,1.5,0,", "Y,1.5,0,X"),
    )
    assert list(week.terminals.terminal_id) == ["own", "B", "C", "C", "X", "X"]


def test_stops_inside_a_terminal_become_one(read):
    rows = """T,Mon,1,X,,08:00,2,none
    T,Mon,2,A,09:00,09:10,7,setout
    T,Mon,3,B,09:20,09:30,3,pickup
    T,Mon,4,Y,11:00,,,none
    U,Mon,1,C,,08:00,1,none
    U,Mon,2,D,08:30,08:40,2,none
    U,Mon,3,C,09:00,,,none"""
    week = read(schedule=STOPS.strip() + ",railcar_work\n" + rows, stations=LINE)
    assert legs(week, "from_terminal to_terminal departure_minute arrival_minute active railcar_work") == [
        ("X", "A", 480, 540, 2, "none"),
        ("A", "Y", 570, 660, 3, "both"),
        ("C", "C", 480, 540, 2, "none"),
    ]
    assert list(week.input_rows.query("outcome == 'merged'").line) == [7]


THINNED = """T,Mon,1,A,,08:00,1,none
T,Mon,2,X,09:00,09:05,1,none
T,Mon,3,B,10:00,10:30,1,none
T,Mon,4,C,11:00,11:01,2,none
T,Mon,5,X,12:00,12:01,2,setout
T,Mon,6,Y,13:00,,,none"""


@pytest.mark.parametrize(
    ("setting", "expected"),
    [
        (
            "min_dwell_minutes = 30",
            [("A", "B", 480, 600, 1), ("B", "C", 630, 660, 1), ("C", "X", 661, 720, 2), ("X", "Y", 721, 780, 2)],
        ),
        ("train_ends_only = true", [("A", "Y", 480, 780, 2)]),
    ],
)
def test_thinning_keeps_the_stops_where_power_can_change(read, setting, expected):
    week = read(schedule=STOPS.strip() + ",railcar_work\n" + THINNED, settings=f"schedule.{setting}")
    assert legs(week, "from_terminal to_terminal departure_minute arrival_minute active") == expected
    assert (week.input_rows.outcome == "used").sum() == len(expected) + 1


def test_a_thinned_round_trip_is_still_a_leg(read):
    rows = "T,Mon,1,A,,08:00,1\nT,Mon,2,B,09:00,09:01,1\nT,Mon,3,A,10:00,11:00,1\nT,Mon,4,C,12:00,,"
    week = read(schedule=STOPS + rows, settings="schedule.min_dwell_minutes = 30")
    assert legs(week) == [("Mon", "A", "A", 480, 600), ("Mon", "A", "C", 660, 720)]


def test_masks_that_lost_their_zeros_are_settled_by_a_full_one(read):
    rows = "S,11,A,B,08:00,09:00\nT,1000000,B,A,08:00,09:00"
    week = read(schedule=LEGS + rows)
    assert (list(week.legs.start_day), "read as 0000011" in week.notes[0]) == (["Sat", "Sun", "Mon"], True)
    with pytest.raises(locoplan.InputError, match="all seven digits"):
        read(schedule=LEGS + rows.replace("1000000", "0100000"))


@pytest.mark.slow
def test_thirty_thousand_numeric_ids_do_not_set_the_column_type(read):
    rows = [f"{number},Mon,A,B,08:00,09:00" for number in range(30_000)] + ["Q123,Mon,B,A,08:00,09:00"]
    rows[2046] = '2046,Mon,"Yard, ""East""",B,08:00,09:00'
    week = read("part-week", schedule=LEGS + "\n".join(rows))
    assert (len(week.legs), week.legs.train_id.iloc[-1]) == (30_001, "Q123")
    assert week.legs.query("line == 2048").from_terminal.item() == 'Yard, "East"'


def test_many_stations_at_one_spot_are_one_terminal(read):
    stations = "station_id,latitude,longitude\nA,9,9\n" + "\n".join(f"S{n},8,0" for n in range(5000))
    week = read(schedule=LEGS + "T,Mon,A,S77,08:00,23:00", stations=stations)
    assert set(week.terminals.terminal_id) == {"A", "S0"}


def test_transit_times_are_shortest_paths_over_directed_links(read):
    schedule = LEGS + "S,Mon,A,B,08:00,09:00\nT,Mon,A,B,08:00,08:50\nU,Mon,C,D,08:00,08:00"
    assert read(schedule=schedule)._data.transit_minutes.tolist() == [
        [0, 50, -1, -1],
        [50, 0, -1, -1],
        [-1, -1, 0, 0],
        [-1, -1, 0, 0],
    ]
    links = "from_station,to_station,minutes\nA,J,10\nJ,B,20\nB,J,25\nA,B,99"
    assert read(schedule=schedule, transit_times=links)._data.transit_minutes[:2, :2].tolist() == [[0, 30], [35, 0]]


def test_terminals_with_no_transit_time_are_noted(read):
    week = read(schedule=LEGS + "S,Mon,A,B,08:00,09:00", transit_times="from_station,to_station,minutes")
    assert week.notes[-1] == "2 terminal(s) have no transit time, and so no light travel: A, B."


def test_the_baseline_is_summed_over_a_terminal(read):
    week = read(
        schedule=LEGS + "T,Mon,A,X,08:00,09:00",
        stations=LINE,
        baseline_work_events="station_id,day,events\nA,Mon,1\nB,monday,2",
    )
    assert week._data.baseline.table.to_numpy().tolist() == [["A", "Mon", 3]]
