"""The steps before the solve. They are quick, so a run that leaves them out makes them again where it must."""

from collections.abc import Sequence

import dagster as dg

from locoplan.assets.project import Project
from locoplan.pipelines.quiet import QUIET

_SOURCES = dg.AssetSelection.groups("extract")
_EARLY = dg.AssetSelection.groups("extract", "cleaning", "network")


class EarlySteps:
    """Names and makes the early ones among some assets."""

    def __init__(self, assets: Sequence[dg.AssetsDefinition]) -> None:
        self._assets = assets

    def sources_of(self, asset: str) -> set[str]:
        """The settings and the raw tables that the asset is made from, or is."""
        return self._names(dg.AssetSelection.assets(asset).upstream() & _SOURCES)

    def leading_to(self, asset: str) -> set[str]:
        """The asset and all that it is made from. Empty if it is not early."""
        return self._names((dg.AssetSelection.assets(asset) & _EARLY).upstream())

    def make(self, assets: list[str], partition: str, project: Project, store: dg.IOManager) -> None:
        """Make them into the `store`, which holds their other inputs. This leaves no run in the history."""
        resources = {"project": project, "io_manager": store}
        early_keys = _EARLY.resolve(self._assets)
        early = [asset for asset in self._assets if asset.key in early_keys]
        dg.materialize(early, QUIET, resources=resources, partition_key=partition, selection=assets)

    def _names(self, selection: dg.AssetSelection) -> set[str]:
        return {key.to_user_string() for key in selection.resolve(self._assets)}
