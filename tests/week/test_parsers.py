import random
import re
from datetime import datetime, timedelta

import pandas as pd
import pytest

from locoplan._reading.columns import COLUMNS
from locoplan._reading.extract import Extract
from locoplan._reading.settings_file import read_settings
from locoplan._reading.tables import read_table
from locoplan._sql import Database
from locoplan._week.times import Fault, Time, parse_times

MONDAY = (datetime(2026, 2, 2) - datetime(1900, 1, 1)).days * 1440
DAY = 1440


def minutes(*texts, order="auto"):
    times, _ = parse_times(texts, order)
    return [getattr(times[text], "minute", None) for text in texts]


def masks(texts):
    with Database({"texts": pd.DataFrame({"text": texts})}) as database:
        return dict(database._connection.execute("SELECT text, to_days(text) FROM texts").fetchall())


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


def test_days():
    cases = {"Mon Wed Fri": 21, "1010100": 21, "mon,WED; friday": 21, "Mon-Fri": 31, "Fri - Mon": 113, "Daily": 127}
    cases |= {"Sun": 64, "Sa-Su Tu": 98, "Mon Xyz": None, "T": None, "Mon-": None, "101": None, "Mon-Tue-Wed": None}
    cases |= {"YNYNYNN": 21, "M-W-F--": 21, "1.3.5..": 21, "MoWeFr": 21, "Mon, Weds and Fri": 21, "x.x.x..": 21}
    cases |= {"Weekdays": 31, "weekends": 96, "Mon thru Fri": 31, "135": None, "-MTWTF-": None, "Mon except Tue": None}
    assert masks(list(cases)) == cases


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
    texts = list(mutations(seeds, 20_000))
    found = [time for start in range(0, 20_000, 5) for time in parse_times(texts[start : start + 5])[0].values()]
    assert {type(time) for time in found} == {Time, Fault}
    assert all(0 <= time.minute < (5e9 if time.dated else 3e5) for time in found if isinstance(time, Time))


def test_any_text_is_a_set_of_days_or_none():
    found = masks(list(mutations(["Mon Wed Fri", "Fri-Mon", "1010100", "daily", "M-W-F--", "MoTu"], 5000)))
    assert None in found.values()
    assert set(found.values()) - {None} <= set(range(128))
    assert all(re.search("(?i)mo|su|m|1|d", text) for text, mask in found.items() if mask and mask & 1)


def test_any_header_gives_the_row_or_a_problem_with_its_place(tmp_path):
    settings, outcomes = read_settings(None, None, {}), set()
    for header in mutations([",".join(COLUMNS["transit_times"])], 300):
        (tmp_path / "transit_times.csv").write_text(header + "\nA,B,5\n")
        table = read_table(Extract(tmp_path), "transit_times", settings)
        outcomes.add(bool(table.problems))
        assert all(problem.file and problem.line and problem.remedy for problem in table.problems)
        assert table.problems or table.rows.iloc[-1].to_list()[1:] == ["A", "B", "5"]
    assert outcomes == {True, False}
