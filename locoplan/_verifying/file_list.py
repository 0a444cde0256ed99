"""Check that a publication has all its files, and that each is the one whose digest was listed with it.

A digest shows that a file has not changed since the list was written. It does not show that the file is right, and
whoever can change a file can change the list.
"""

from collections.abc import Iterator
from pathlib import Path

from locoplan._base.listing import first_few
from locoplan._plan.digests import DIGESTS, DIGESTS_SINCE, digest_of, read_digests
from locoplan._plan.files import opening
from locoplan._plan.plan import PlanData
from locoplan._plan.upgrade import stored_columns

_CERTIFICATE = (
    "node_prices",
    "stock_prices",
    "type_prices",
    "group_prices",
    "arc_prices",
    "parking_caps",
    "depot_stops",
)
_DOCUMENTS = ("report.html", "plan.xlsx")
_MODEL = "model.mps"
# The tables that do not follow from the plan, and that nothing in it follows from.
_RECORDS = ("terminal_prices", "past_delays", "input_rows", "progress")
_MOST_NAMED = 20


def changed_files(folder: Path, plan: PlanData) -> Iterator[str]:
    """The files that are not as they were listed. Raises InputError if one is missing or cannot be read."""
    due = _published_files(folder, plan)
    has_list = plan.summary["format_version"] >= DIGESTS_SINCE
    listed = read_digests(folder) if has_list else {}
    for name in sorted({*due, *listed}):
        with opening(folder / name):
            if name in listed and digest_of(folder / name) != listed[name]:
                yield f"{name} is not the file that was published: its digest differs from that in {DIGESTS}."
            elif name not in listed and has_list:
                yield f"{name} has no digest in {DIGESTS}."


def coverage(folder: Path, plan: PlanData) -> Iterator[str]:
    """What is confirmed of the files, none of which has changed, and what in the folder is not covered."""
    version = plan.summary["format_version"]
    if version >= DIGESTS_SINCE:
        listed = read_digests(folder)
        ours = {DIGESTS, *listed}
        yield f"Files confirmed: all {len(listed):,} match {DIGESTS}, so none has changed, unless that list has too"
    else:
        ours = _published_files(folder, plan)
        files = [name for name in (*_DOCUMENTS, _MODEL) if name in ours]
        tables = [name for name in _RECORDS if f"{name}.parquet" in ours]
        yield (
            f"Not covered, as format {version} has no digests: {', '.join([*files, 'free text in summary.json'])}; "
            f"and the tables {', '.join(tables)}, whose copies only agree with each other"
        )
    if added := sorted(path.name for path in folder.iterdir() if path.name not in ours):
        names = [name if name.isprintable() else repr(name) for name in added]
        yield f"Not covered, as not part of the publication: {first_few(names, _MOST_NAMED)}"


def _published_files(folder: Path, plan: PlanData) -> set[str]:
    """The files that a publication of that plan has, but for the list of digests."""
    version = plan.summary["format_version"]
    tables = [name for name in plan.tables if stored_columns(version, name)]
    files = {"summary.json", *(f"{name}.{suffix}" for name in tables for suffix in ("csv", "parquet"))}
    if "orders" in plan.tables:
        return {*files, "orders.duckdb", "orders.xlsx", "report.html"}
    files.add("plan.duckdb")
    if "rotations" in plan.tables:  # The first publications had neither rotations nor documents.
        files.update(_DOCUMENTS)
    # The week and the engine decide which of these there are.
    optional = [*(f"{name}.parquet" for name in _CERTIFICATE), _MODEL]
    files.update(name for name in optional if (folder / name).exists())
    if version >= DIGESTS_SINCE and plan.summary["settings"]["solve"].get("export_mps"):
        files.add(_MODEL)
    return files
