"""What a railway's own rules leave of each leg's consists: caps on a train, banned types, and outages."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from locoplan._base.arrays import Bools, Ints
from locoplan._base.errors import unmet_rules
from locoplan._week.fleet import Fleet, Need
from locoplan._week.stays import OUTAGE


def under_rules(fleet: Fleet, duties: pd.DataFrame, places: list[str], most_units: int) -> Fleet:
    """The fleet for those legs and stays, given that for the legs. Raises NoPlanError if one has no consist."""
    return narrowed_by_rules(_with_stays(fleet, duties), duties, places, most_units)


def narrowed_by_rules(fleet: Fleet, duties: pd.DataFrame, places: list[str], most_units: int) -> Fleet:
    """The fleet, which has a need for each of the duties, under their caps and the bans."""
    caps = [
        duties[cap].to_numpy(float, na_value=most_units).clip(0, most_units) for cap in ("max_units", "max_deadhead")
    ]
    barred = _barred(fleet.banned, duties, places)
    ruled = fleet.narrowed(np.vstack([*caps, barred]).astype(np.int64), _narrowed)
    if ruled.lacks_consist.any():
        raise unmet_rules(_without_consist(fleet, duties, ruled.lacks_consist, barred))
    return ruled


def _with_stays(fleet: Fleet, duties: pd.DataFrame) -> Fleet:
    """A stay has one unit of its type or, with no type, none."""
    type_ids = duties["type_id"].iloc[len(fleet.need_of_leg) :]
    types, number = np.unique(pd.Index(fleet.names).get_indexer(pd.Index(type_ids)), return_inverse=True)
    consists = [(np.arange(fleet.type_count) == type_).astype(np.int64) for type_ in types]
    needs = [Need(consist[None], int(consist.sum()), 0, np.zeros(fleet.type_count, bool)) for consist in consists]
    return replace(
        fleet, needs=fleet.needs + needs, need_of_leg=np.append(fleet.need_of_leg, len(fleet.needs) + number)
    )


def _barred(banned: Bools, duties: pd.DataFrame, places: list[str]) -> Bools:
    """By type and leg: it is banned wherever it could join the run until then, or wherever it could then leave."""
    run = (duties["leg"] == 1).cumsum().to_numpy()
    origin, destination = (
        pd.Index(places).get_indexer(pd.Index(duties[end])) for end in ("from_terminal", "to_terminal")
    )
    if not banned.any():
        return np.asarray(banned[:, origin])
    cannot_join = pd.DataFrame(banned[:, origin].T).groupby(run).cummin().to_numpy(bool)
    cannot_leave = pd.DataFrame(banned[:, destination].T[::-1]).groupby(run[::-1]).cummin().to_numpy(bool)[::-1]
    return np.asarray((cannot_join | cannot_leave).T)


def _narrowed(need: Need, rules: Ints) -> Need:
    most_units, most_idle, *barred = rules.tolist()
    need = Need(need.consists, min(need.most_units, most_units), min(need.most_idle, most_idle), np.array(barred, bool))
    is_left = (need.consists.sum(axis=1) <= need.most_units) & ~need.consists[:, need.barred].any(axis=1)
    return replace(need, consists=need.consists[is_left])


def _without_consist(fleet: Fleet, duties: pd.DataFrame, lacking: Bools, barred: Bools) -> Iterator[str]:
    for number in np.flatnonzero(lacking).tolist():
        leg = duties.iloc[number]
        consists = fleet.needs[fleet.need_of_leg[number]].consists
        sizes = consists[~consists[:, barred[:, number]].any(axis=1)].sum(axis=1)
        types = " or ".join(np.array(fleet.names)[barred[:, number] & consists.any(axis=0)])
        train = f"Train {leg['train_id']} from {leg['from_terminal']} to {leg['to_terminal']}"
        if leg["start_day"] == OUTAGE:
            yield f"An outage at {leg['from_terminal']} is of {types}, where banned_types allows none."
        elif len(sizes):
            cap = int(leg["max_units"])
            others = f" of other types than {types} (banned_types)" if types else ""
            yield f"{train} needs {sizes.min()} units{others}, where max_units allows {cap}: {sizes.min() - cap} over."
        else:
            fewest = consists[:, barred[:, number]].sum(axis=1).min()
            yield f"{train} needs {fewest} unit(s) of {types}, which banned_types keeps from joining or leaving it."
