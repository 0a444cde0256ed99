"""Write a verified plan: each table as CSV, as Parquet and in plan.duckdb; the summary, report and workbook."""

import json
from pathlib import Path

import duckdb
import pyarrow as pa
import pyarrow.parquet

from locoplan._network.light_arcs import exact_light_arcs
from locoplan._network.mcf_arcs import mcf_light_arcs
from locoplan._network.space_time import build_network
from locoplan._plan.plan import Plan
from locoplan._plan.stored import read_if_possible
from locoplan._plan.validation import require_sound
from locoplan._publishing.folder import latest_plan, publish_folder
from locoplan._publishing.workbook import plan_workbook
from locoplan._report.plan_page import plan_page
from locoplan._rotations.rotations import with_rotations
from locoplan._solving.task import make_task
from locoplan._sql import new_database


def publish_plan(plan: Plan, out: Path, report: bytes | None = None, workbook: bytes | None = None) -> Path:
    """Makes the report and the workbook, unless they are given."""
    require_sound(plan)
    plan = plan if "rotations" in plan.tables else with_rotations(plan)
    report = report or plan_page(plan, read_if_possible(latest_plan(out))).encode()
    keep = plan._week.settings.output.keep_publications
    return publish_folder(out, lambda folder: write_plan(plan, folder, report, workbook), keep)


def write_plan(plan: Plan, folder: Path, report: bytes, workbook: bytes | None = None) -> None:
    (folder / "report.html").write_bytes(report)
    (folder / "plan.xlsx").write_bytes(workbook or plan_workbook(plan))
    try:
        with new_database(folder / "plan.duckdb") as database:
            for name, frame in plan.tables.items():
                table = pa.Table.from_pandas(frame, preserve_index=False)
                # Given a path, these libraries look in it for ~ and for a URL's scheme, and need it to be UTF-8.
                with (folder / f"{name}.csv").open("wb") as file:
                    frame.to_csv(file, index=False, lineterminator="\n")
                with (folder / f"{name}.parquet").open("wb") as file:
                    pyarrow.parquet.write_table(table, file)
                database.from_arrow(table).create(name)
    except (duckdb.IOException, duckdb.TransactionException, duckdb.FatalException) as error:
        raise OSError(str(error)) from error
    for name, frame in plan._certificate.items():
        (folder / f"{name}.parquet").write_bytes(frame.to_parquet(index=False, compression="zstd"))
    (folder / "summary.json").write_text(json.dumps(plan.summary, indent=2, allow_nan=False) + "\n", encoding="utf-8")
    if plan._week.settings.solve.export_mps:
        _export_model(plan, folder / "model.mps")


def _export_model(plan: Plan, path: Path) -> None:
    from locoplan._solving.mip.highs_engine import write_mps
    from locoplan._solving.mip.model import build_model

    network = build_network(plan._week)
    arcs = make_task(network, exact_light_arcs(network), mcf_light_arcs(network)).arcs
    write_mps(build_model(network, arcs), path)
