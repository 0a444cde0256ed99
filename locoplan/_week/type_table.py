"""The table of locomotive types: its columns, and what its blanks stand for."""

import pandas as pd

from locoplan._base.only_type import ONLY_TYPE
from locoplan._settings.declarations import Settings

TYPE_COLUMNS = {
    "type_id": "str",
    "horsepower": "float64",
    "axles": "int64",
    "ownership_per_week": "float64",
    "active_per_minute": "float64",
    "available": "Int64",
    "extra_per_week": "float64",
    "power_classes": "str",
    "shop_share": "float64",
}


def filled_types(stated: pd.DataFrame, settings: Settings) -> pd.DataFrame:
    """The types with exactly their columns, and with the default in each blank that has one."""
    defaults = {
        "axles": 0,
        "ownership_per_week": settings.costs.ownership_per_week,
        "active_per_minute": 0,
        "shop_share": settings.operations.shop_share,
    }
    types = stated.reindex(columns=list(TYPE_COLUMNS)).astype(TYPE_COLUMNS | {"axles": "Int64"})
    return types.fillna(defaults).astype(TYPE_COLUMNS).reset_index(drop=True)


def only_type(settings: Settings) -> pd.DataFrame:
    """The table that an input with no types stands for."""
    stated = pd.DataFrame({"type_id": [ONLY_TYPE], "horsepower": [settings.operations.unit_horsepower]})
    return filled_types(stated, settings)
