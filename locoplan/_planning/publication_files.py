"""All the files of one publication."""

from pathlib import Path

from locoplan._plan.plan import PlanData
from locoplan._planning.layout import arcs_on_offer, lay_out
from locoplan._publishing.publication import Documents, write_plan
from locoplan._week.week import WeekData


def fill_folder(week: WeekData, plan: PlanData, documents: Documents, folder: Path) -> None:
    """Write all of a publication's files, with the integer programme if the settings ask for it."""
    if week.settings.solve.export_mps:
        from locoplan._solving.mip.highs_engine import write_mps
        from locoplan._solving.mip.model import build_model

        layout = lay_out(week)
        arcs = arcs_on_offer(week, layout.network, layout.exact_arcs, layout.mcf_arcs)
        write_mps(build_model(layout.network, week.ruled_fleet, arcs), folder / "model.mps")
    write_plan(plan, documents, folder)  # Last, as it lists the digests of all the files.
