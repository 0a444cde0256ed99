"""Publications for the verifier's tests: written quickly, and edited as a careful forger would, in every copy.

Such a forger lists the digests again, so only the replay can find the edit.
"""

import hashlib
import json
import re

import duckdb
import pandas as pd
import pyarrow as pa

from locoplan._publishing.publication import Documents, write_plan
from locoplan.pipelines.cli import main
from tests.weeks import STOPS

# Power changes along two of the runs, and units must run light from D.
SCHEDULE = STOPS + (
    "T,Mon-Tue,1,A,,08:00,3\nT,Mon-Tue,2,B,10:00,11:00,1\nT,Mon-Tue,3,C,12:00,,\n"
    "U,Sun,1,C,,20:00,1\nU,Sun,2,B,22:00,23:00,2\nU,Sun,3,A,26:00,,\n"
    "W,Fri,1,A,,09:00,2\nW,Fri,2,D,12:00,,\n"
    "V,Wed,1,B,,06:00,2\nV,Wed,2,C,07:30,,"
)
TRANSIT_TIMES = "from_station,to_station,minutes\nA,B,100\nB,C,50\nC,D,70"


def written(plan, folder):
    """The plan's files, with no checks and with stand-ins for the report and the workbook."""
    folder.mkdir(parents=True)
    write_plan(plan, Documents(b"-", b"-"), folder)
    return folder


def list_digests_again(folder):
    files = [file for file in folder.iterdir() if file.name != "SHA256SUMS"]
    lines = [f"{hashlib.sha256(file.read_bytes()).hexdigest()}  {file.name}\n" for file in files]
    (folder / "SHA256SUMS").write_text("".join(lines))


def edit_summary(folder, change):
    """`change` alters the summary in place."""
    summary = json.loads((folder / "summary.json").read_text())
    change(summary)
    (folder / "summary.json").write_text(json.dumps(summary))
    list_digests_again(folder)


def claim_bound(folder, bound, source="prices"):
    """State that bound, with a gap and a status to match."""

    def claim(summary):
        gap = 1 - bound / summary["cost"]["total"]
        status = "optimal" if gap <= 0.0001 else "feasible"
        summary.update(lower_bound=bound, bound_source=source, gap=gap, status=status)

    edit_summary(folder, claim)


def edit_table(folder, name, change):
    """`change` returns the new table."""
    table = change(pd.read_parquet(folder / f"{name}.parquet"))
    table.to_parquet(folder / f"{name}.parquet", index=False)
    if (folder / f"{name}.csv").exists():
        table.to_csv(folder / f"{name}.csv", index=False)
        with duckdb.connect(folder / "plan.duckdb") as database:
            database.execute(f"DROP TABLE {name}")
            database.from_arrow(pa.Table.from_pandas(table, preserve_index=False)).create(name)
    list_digests_again(folder)


def as_format_3(folder):
    """Make it what an earlier release would have published."""
    edit_summary(folder, lambda summary: summary.update(format_version=3))
    edit_table(folder, "rotations", lambda steps: steps.assign(week=steps.start_minute // 10080 + 1))
    for pattern in ("connection_consists.*", "outages.*", "diagrams.*", "SHA256SUMS"):
        for file in folder.glob(pattern):
            file.unlink()


def with_cheaper_events(prices, by):
    columns = [column for column in prices if column.startswith("event_")]
    return prices.assign(**{column: prices[column] - by for column in columns})


def swallow_the_costs(folder):
    """Prices so large that, in floating point, the terminals' costs would vanish beside them."""
    edit_table(folder, "stock_prices", lambda prices: prices.assign(price=prices.price + 1e30))
    edit_table(folder, "node_prices", lambda prices: with_cheaper_events(prices, 1000))


def verify(capsys, *arguments):
    """The command's exit status and output, which must hold no traceback."""
    status = main(["verify", *map(str, arguments)])
    text = "".join(capsys.readouterr())
    assert "Traceback" not in text, text
    return status, text


def confirmed_bound(text):
    found = re.search(r"(?m)^Bound confirmed.* less than ([\d,]+\.\d)", text)
    return float(found[1].replace(",", "")) if found else 0.0
