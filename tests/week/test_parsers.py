import pandas as pd
import pytest

from locoplan._sql import Database

MONDAY = (pd.Timestamp("2026-02-02") - pd.Timestamp("1900-01-01")).days * 1440


def minutes(*texts):
    with Database({"raw": pd.DataFrame({"arrival_time": texts, "departure_time": texts})}) as database:
        database.run("times")
        found = database.table("times").set_index("text")["minute"].to_dict()
    return [found.get(text) for text in texts]


@pytest.mark.parametrize(
    "cases",
    [
        {"8:05": 485, "08:05:29": 485, "08:05:30": 486, "24:03": 1443, "170:00": 10200, "23:59:45": 1440},
        {"8:05 PM": 1205, "12:10 am": 10, "12:10 p.m.": 730, "13:00 PM": None},
        {"0805": 485, "805": 485, "5": 5, "2430": 1470, "0875": None},
        {"2026-02-02 08:05": MONDAY + 485, "2026-02-03T00:00:00": MONDAY + 1440, "2026-02-30 08:05": None},
        {"46055.33681": MONDAY + 485, "46055,5": MONDAY + 720, "46055": MONDAY},
        {"0.336806": 485, "0.25": 360, "1.5": 2160},
        {"8:60": None, "8.05": None, "5": None, "-1:00": None, "noon": None, "02/03/2026 08:05": None, "nan": None},
    ],
)
def test_times(cases):
    assert minutes(*cases) == list(cases.values())


def test_days():
    cases = {"Mon Wed Fri": 21, "1010100": 21, "mon,WED; friday": 21, "Mon-Fri": 31, "Fri - Mon": 113, "Daily": 127}
    cases |= {"Sun": 64, "Sa-Su Tu": 98, "Mon Xyz": None, "T": None, "Mon-": None, "101": None, "Mon-Tue-Wed": None}
    with Database({}) as database:
        parse = "SELECT to_days(?)"
        assert {text: database._connection.execute(parse, [text]).fetchone()[0] for text in cases} == cases
