"""The locomotive types in words, for `locoplan check`."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from locoplan._base.listing import aligned, section
from locoplan._week.consists import class_key
from locoplan._week.week import WeekData

_NO_CLASS = "(no class)"


def describe_types(week: WeekData, most: int | None) -> Iterator[str]:
    """Each type's figures, and the classes that it can pull. `most` cuts the list of classes short."""
    if week.has_types:
        yield from section("Locomotive types", aligned(list(_type_rows(week.locomotive_types))))
        title = "Which types can pull which classes: the legs with a consist that has the type"
        yield from section(title, aligned(list(_class_rows(week))), most)


def _type_rows(types: pd.DataFrame) -> Iterator[list[str]]:
    def figure(value: float, if_blank: str) -> str:
        return if_blank if pd.isna(value) else f"{value:,.10g}"

    blanks = {
        "horsepower": "-",
        "axles": "-",
        "ownership_per_week": "-",
        "active_per_minute": "-",
        "available": "any",
        "extra_per_week": "no lease",
    }
    yield ["type", *blanks]
    for row in types.to_dict("records"):
        yield [row["type_id"], *(figure(row[column], if_blank) for column, if_blank in blanks.items())]


def _class_rows(week: WeekData) -> Iterator[list[str]]:
    fleet = week.fleet
    can_pull = np.array([consists.any(axis=0) for consists in fleet.consists])[fleet.need_of_leg]
    classes = week.legs["power_class"].fillna(_NO_CLASS)
    keys = classes.map(class_key)
    yield ["class", "legs", *fleet.names]
    for key in sorted(set(keys)):
        is_of_class = (keys == key).to_numpy()
        counts = [f"{count:,}" if count else "-" for count in can_pull[is_of_class].sum(axis=0)]
        yield [classes[is_of_class].iloc[0], f"{is_of_class.sum():,}", *counts]
