import random
import re
from datetime import datetime, timedelta

import pytest

from locoplan._reading.columns import COLUMNS
from locoplan._reading.extract import Extract
from locoplan._reading.settings_file import read_settings
from locoplan._reading.tables import read_table
from locoplan._spellings.fault import Fault
from locoplan._spellings.running_days import days_text, parse_running_days
from locoplan._spellings.times import Time, parse_dates, parse_times
from locoplan._spellings.words import DayOffset, day_offset, railcar_work

MONDAY = (datetime(2026, 2, 2) - datetime(1900, 1, 1)).days * 1440
DAY = 1440


def minutes(*texts, order="auto"):
    times, _ = parse_times(texts, order)
    return [getattr(times[text], "minute", None) for text in texts]


def masks(texts, first_weekday=None):
    read = parse_running_days(texts, first_weekday).masks
    return {text: None if isinstance(mask, Fault) else mask for text, mask in read.items()}


@pytest.mark.parametrize(
    "cases",
    [
        {"8:05": 485, "08:05:29": 485, "08:05:30": 486, "24:03:30": 1444, "170:00": 10200, "23:59:45": 1440},
        {"8:05 PM": 1205, "12:10 am": 10, "12:10 p.m.": 730, "13:00 PM": None, "8pm": 1200, "8h05": 485},
        {"0805": 485, "805": 485, "5": 5, "2430": 1470, "0875": None, "805.0": 485, "17000": 10200},
        {"2026-02-02 08:05": MONDAY + 485, "2026-02-03T00:00:00": MONDAY + DAY, "2026-02-30 08:05": None},
        {"2-Feb-26 8:05": MONDAY + 485, "Mon, February 2, 2026 8:05 AM": MONDAY + 485, "2026-02-03": MONDAY + DAY},
        {"20260202T080500": MONDAY + 485, "2 Fob 2026 8:05": None},
        {"46055.33681": MONDAY + 485, "46055,5": MONDAY + 720, "46055": MONDAY},
        {"0.336806": 485, "0.25": 360, "1.5": 2160, "6.944444e-04": 1},
        {"0.2500": 360, "7.0833": 10200},
        {"0.0833": None, "8.0833": None, "14.5": None},
        {"0 days 08:05:00": 485, "1 day, 2:30:00": 1590},
        # What Excel, LibreOffice and pandas make of times that have no date.
        {"8:05": 485, "1/1/1900 0:03": 1443, "1/7/1900 2:00": 10200, "07.01.1900 02:00": 10200},
        {"1/0/1900 8:05": 485, "1/1/1900 0:03": 1443},
        {"08:05:00": 485, "1899-12-31 00:03": 1443, "1900-01-06 02:00": 10200},
        {"30/12/1899 08:05": 485, "31/12/1899 00:03": 1443},
        {"1900-01-01 08:05:00": 485, "1900-01-02 00:03:00": 1443},
        # Days after the start, in the time itself.
        {
            "06:30 (+1d)": 1830,
            "06:30+1": 1830,
            "0630+2": 3270,
            "+1 06:30": 1830,
            "06:30 next day": 1830,
            "J+1 6h30": 1830,
        },
        {"1.06:30:00": 1830, "1d 06:30": 1830, "06:30 +1 day": 1830, "2026-02-02 06:30+1": None},
        {"06:30h": 390, "06:30 hrs": 390, "6.30 Uhr": 390, "0630 hours": 390, "630pm": 1110, "6時30分": 390},
        {"0800H": 481, "0900": 540, "10:00½": 601},
        {"0800H": 480, "0900H": 540},
        {"08.05": 485, "14.30": 870, "9.3": 570},
        {"080500": 485, "143030": 871, "500": 5},
        {"2026-02-02 0805": MONDAY + 485, "202602020805": MONDAY + 485, "02FEB2026:08:05:00": MONDAY + 485},
        {"08:05 2026-02-02": MONDAY + 485, "Mo 02.02.2026 08.05": MONDAY + 485, "08:05 EST": None},
        # Seconds from midnight are the size of a spreadsheet's dates.
        {"43200": None, "46800": None},
        {"8:60": None, "8.05": None, "5": None, "-1:00": None, "noon": None, "2026-02-02": None, "nan": None},
    ],
)
def test_times(cases):
    assert minutes(*cases) == list(cases.values())


def test_day_and_month_are_settled_by_the_column_or_the_setting_and_never_guessed():
    assert minutes("03/02/2026 00:00", "13/02/2026 00:00") == [MONDAY + DAY, MONDAY + 11 * DAY]
    assert minutes("2/3/26 0:00", "2/13/26 0:00") == [MONDAY + DAY, MONDAY + 11 * DAY]
    assert minutes("02.02.2026 00:00", "03.02.2026 00:00") == [MONDAY, None]
    assert minutes("03.02.2026 00:00", "02/13/2026 00:00", order="day-first") == [MONDAY + DAY, None]
    assert minutes("03/02/2026 00:00", order="month-first") == [MONDAY + 28 * DAY]
    assert minutes("13/02/2026 00:00", "02/13/2026 00:00") == [None, None]
    assert "schedule.date_order" in parse_times(["03/02/2026 00:00"])[0]["03/02/2026 00:00"].remedy


@pytest.mark.parametrize(
    "form", ["%Y-%m-%dT%H:%M:%S", "%d/%m/%Y %H:%M", "%m/%d/%y %I:%M %p", "%d-%b-%Y %H:%M", "%a %d.%m.%Y %H:%M:%S"]
)
def test_what_python_writes_is_read_back(form):
    after = random.Random(0).sample(range(10**6), 300)
    texts = [(datetime(2026, 2, 2) + timedelta(minutes=minute)).strftime(form) for minute in after]
    assert minutes(*texts) == [MONDAY + minute for minute in after]


def test_bare_numbers_count_the_unit_that_the_user_names():
    for unit, text in (("minutes", "604"), ("seconds", "36240"), ("hours", "10.0667"), ("days", "0.41944")):
        assert parse_times([text], unit=unit)[0][text] == Time(604)


def test_a_time_may_name_its_weekday():
    times, _ = parse_times(["Mon 22:30", "0630 Tue", "Mi. 8:05", "10:00 PM (Sun)"])
    assert [(time.minute, time.weekday) for time in times.values()] == [(1350, 0), (390, 1), (485, 2), (1320, 6)]


def test_dates():
    texts = ["2026-02-02", "20260202", "46055", "2 Feb 2026", "2026-02-02T00:00:00", "Mon 2026-02-02", "02.02.2026"]
    assert set(parse_dates(texts)[0].values()) == {MONDAY // DAY}
    assert all(isinstance(day, Fault) for day in parse_dates(["08:00", "Mon", "135", "03/02/2026"])[0].values())


@pytest.mark.parametrize(
    ("days", "texts"),
    [
        (
            "Mon Wed Fri",
            "Mon Wed Fri|mon,WED; friday|Mon, Weds and Fri|MoWeFr|Mon-Wed-Fri|MWF|M,W,F|Mondays/Wednesdays/Fridays",
        ),
        (
            "Mon Wed Fri",
            "1010100|YNYNYNN|M-W-F--|-M-W-F-|1.3.5..|1030500|x.x.x..|1,0,1,0,1,0,0|MtWtFss|['Mon', 'Wed', 'Fri']",
        ),
        ("Mon Wed Fri", "135|1,3,5|1 3 5|1-3-5|135.0|X2467|월수금"),
        (
            "Mon Tue Wed Thu Fri",
            "Mon-Fri|Weekdays|Mon thru Fri|M-F|MTWTF|MTWRF|M T W Th F|-MTWTF-|1-5|12345|ex Sat, Sun",
        ),
        ("Mon Tue Wed Thu Fri Sat", "Daily except Sunday|Except Sun|daily (not Sundays)|MTWTFS|X7"),
        ("Mon Tue Wed Thu Fri Sat Sun", "Daily|every day|1234567|MTWTFSS|SMTWTFS|1-7|täglich"),
        ("Mon Tue Thu Fri", "Mon-Fri except Wed"),
        ("Mon Fri Sat Sun", "Fri - Mon|5-1|FrSaSuMo|FriSatSunMon"),
        ("Mon Tue", "MoTu|M,Tu"),
        ("Tue Thu", "TTh|TuTh|Tues & Thurs|TR"),
        ("Sat Sun", "weekends|SaSu|S-----S|-----SS|67|Sat+Sun only"),
        ("Tue Thu Sun", "Di Do So|mar, jeu, dim|wt, czw, nd|di do zo|tis tor sön"),
    ],
)
def test_running_days(days, texts):
    assert {text: days_text(masks([text])[text] or 0) for text in texts.split("|")} == dict.fromkeys(
        texts.split("|"), days
    )


@pytest.mark.parametrize(
    "text", ["Mon Xyz", "T", "S", "TF", "M-S", "Mon-", "101", "531", "0-4", "1", "127", "SO", "SX"]
)
def test_running_days_that_could_mean_several_things_are_refused(text):
    assert masks([text]) == {text: None}


def test_the_column_settles_what_one_value_of_running_days_cannot():
    assert masks(["1", "135"]) == {"1": 1, "135": 21}
    assert masks(["1", "1000000"]) == {"1": 64, "1000000": 1}
    assert masks(["127", "31", "Mon"]) == {"127": None, "31": None, "Mon": 1}
    assert masks(["------S", "-MTWTF-"]) == {"------S": 32, "-MTWTF-": 31}
    assert masks(["------S", "MTWTF--"]) == {"------S": 64, "MTWTF--": 31}
    assert masks(["So", "Mo-Mi"]) == {"So": 64, "Mo-Mi": 7}
    assert masks(["0111110", "17"], "Sun") == {"0111110": 31, "17": 96}
    assert "first_weekday" in parse_running_days(["0111110", "1000001"]).doubts[0].remedy
    assert "how many days a week" in parse_running_days(["3", "5", "7"]).doubts[0].remedy


def test_day_offsets():
    assert {day_offset(text) for text in ("1", "+1", "1.0", "D+1", "(+1d)", "day 1", "next day", "Y", "TRUE")} == {
        (1, None)
    }
    assert [day_offset(text) for text in ("N", "Tuesday", "Dienstag", "-1", "Di")] == [
        DayOffset(),
        (None, 1),
        (None, 1),
        None,
        None,
    ]


def test_railcar_work():
    kinds = {
        "N": 0,
        "false": 0,
        "Pick-up": 1,
        "P/U": 1,
        "set out": 2,
        "S/O": 2,
        "PU+SO": 3,
        "Yes": 3,
        "1": 3,
        "fuel": None,
    }
    assert {text: railcar_work(text) for text in kinds} == kinds


def mutations(seeds, count):
    chance = random.Random(5)
    pieces = [
        *"0123456789:.,/-+ TZapme\"';\t\n\\%\u0663²\uff18é\u202f\U0001f682",
        "99999999999",
        "1900",
        "24",
        "days",
        "Mon",
    ]
    for _ in range(count):
        text = list(chance.choice(seeds))
        for _ in range(chance.randint(1, 4)):
            at = chance.randrange(len(text) + 1)
            text[at : at + chance.randint(0, 2)] = chance.choices(pieces, k=chance.randint(0, 2))
        yield "".join(text)


def test_any_text_is_a_time_or_a_fault():
    seeds = ["8:05 PM", "0805", "170:00", "2026-02-02T08:05:00+01:00", "1/1/1900 0:03", "46055.3", "2 Feb 26 8:05"]
    seeds += ["Tue 06:30 (+1d)", "0800H", "202602020805"]
    texts = list(mutations(seeds, 20_000))
    found = [time for start in range(0, 20_000, 5) for time in parse_times(texts[start : start + 5])[0].values()]
    assert {type(time) for time in found} == {Time, Fault}
    assert all(0 <= time.minute < (5e9 if time.dated else 3e5) for time in found if isinstance(time, Time))


def test_any_text_is_a_set_of_days_or_none():
    found = masks(list(mutations(["Mon Wed Fri", "Fri-Mon", "1010100", "daily", "M-W-F--", "MoTu"], 5000)))
    assert None in found.values()
    assert set(found.values()) - {None} <= set(range(128))
    assert all(re.search(r"(?i)mo|su|m|1|d|\d ?- ?\d", text) for text, mask in found.items() if mask and mask & 1)


def test_any_header_gives_the_row_or_a_problem_with_its_place(tmp_path):
    settings, outcomes = read_settings(None, None, {}), set()
    for header in mutations([",".join(COLUMNS["transit_times"])], 300):
        (tmp_path / "transit_times.csv").write_text(header + "\nA,B,5\n")
        table = read_table(Extract(tmp_path), "transit_times", settings)
        outcomes.add(bool(table.problems))
        assert all(problem.file and problem.line and problem.remedy for problem in table.problems)
        assert table.problems or table.rows.iloc[-1].to_list()[1:4] == ["A", "B", "5"]
    assert outcomes == {True, False}


@pytest.mark.parametrize(
    "form",
    ["%Y-%m-%d %H:%M:%S", "%Y-%m-%dT%H:%M:%S.%fZ", "%d.%m.%Y %H:%M", "%m/%d/%Y %I:%M:%S %p", "%d%b%Y:%H:%M:%S"],
)
def test_moments_that_share_an_hour_each_keep_their_own_minute(form):
    moments = [datetime(2026, 2, 13, 11) + timedelta(seconds=second) for second in range(7199, 0, -37)]
    seconds = [(moment - datetime(1900, 1, 1)).total_seconds() for moment in moments]
    expected = [(second + 30 * ("%S" in form)) // 60 for second in seconds]
    assert minutes(*(moment.strftime(form) for moment in moments)) == expected
