"""A variant is the week less one of its trains, or with a quote's trains so many minutes later."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from locoplan._base.arrays import Ints
from locoplan._study.workspace import Workspace
from locoplan._week.shifting import shifted
from locoplan._week.week import WeekData


class Variant(NamedTuple):
    """The week so changed, and for each of its legs, the place of that among the base week's, or -1."""

    week: WeekData
    legs: Ints


def variant_labels(space: Workspace) -> pd.DataFrame:
    """The columns of study.csv that say which variant a row is. A variant's number is its place here."""
    if space.design.study == "quote":
        return pd.DataFrame({"minutes": space.design.slots})
    return space.week.legs[["train_id"]].drop_duplicates(ignore_index=True)


def variant_of(week: WeekData, added: pd.DataFrame | None, label: int | str) -> Variant:
    """A train that took its power from the one that is left out takes any."""
    legs = week.legs
    if added is not None:
        both = pd.concat([legs, shifted(added, int(label))])
        return Variant(week.with_legs(both), np.pad(np.arange(len(legs)), (0, len(added)), constant_values=-1))
    kept = legs[legs["train_id"] != label]
    kept = kept.assign(power_from=kept["power_from"].mask(kept["power_from"] == label))
    return Variant(week.with_legs(kept), kept.index.to_numpy())
