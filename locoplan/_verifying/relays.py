"""Find the relays that put a plan outside what the bound covers.

The bound's light arcs begin where a train frees units and end where a train calls for them. So it counts light units
as gone from the last such freeing before they leave, and as there only from the first call after they arrive. A plan
that needs no more locomotives when it is counted in that way is covered. If it needs more at some terminal, then
units that have just arrived light go on light from there.
"""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from locoplan._base.arrays import Ints
from locoplan._base.clock import WEEK
from locoplan._verifying.census import Census, Spell
from locoplan._verifying.replay_rules import with_calls_of_the_bound


def relay_terminals(tables: Mapping[str, pd.DataFrame], operations: Mapping[str, int]) -> list[str]:
    """The terminals at which a plan relays light units, in order. The plan must balance."""
    moves = tables["light_moves"]
    # Only a terminal with light moves both in and out can have one.
    hubs = set(moves["from_terminal"]) & set(moves["to_terminal"])
    if not hubs:
        return []
    changes = Census.of_legs(with_calls_of_the_bound(tables, operations), tables).changes
    candidates = changes[changes["terminal_id"].isin(hubs)]
    by_type = candidates.groupby(["terminal_id", "type_id"])
    return sorted({str(terminal) for (terminal, _), here in by_type if _relays(here)})


def _relays(changes: pd.DataFrame) -> bool:
    """Whether those changes, of one type at one terminal, take more locomotives when counted as the bound does."""
    when, units, spell = (changes[column].to_numpy() for column in ("when", "change", "spell"))
    calls = np.sort(when[spell == Spell.CALLED] % WEEK)
    freeings = np.sort(-when[spell == Spell.FREED] % WEEK)  # With time running backwards.
    if not {Spell.ARRIVES_LIGHT, Spell.LEAVES_LIGHT} <= set(spell):
        return False
    if not len(calls) or not len(freeings):
        return True
    counted = when.copy()
    counted[spell == Spell.ARRIVES_LIGHT] = _next_of(calls, when[spell == Spell.ARRIVES_LIGHT])
    counted[spell == Spell.LEAVES_LIGHT] = -_next_of(freeings, -when[spell == Spell.LEAVES_LIGHT])
    # Within a minute, the bound takes freeings and light departures before light arrivals and calls.
    is_late = np.isin(spell, [Spell.ARRIVES_LIGHT, Spell.CALLED])
    return _locomotives(counted, is_late, units) > _locomotives(when, np.zeros(len(when), bool), units)


def _next_of(weekly: Ints, minutes: Ints) -> Ints:
    """For each of the minutes, the first moment from then on that is one of the sorted, weekly ones."""
    next_minute = np.append(weekly, weekly[0] + WEEK)[np.searchsorted(weekly, minutes % WEEK)]
    return np.asarray(minutes // WEEK * WEEK + next_minute)


def _locomotives(when: Ints, is_late: np.ndarray, units: Ints) -> int:
    """A terminal's share of the fleet: its part in the units that are away as the week turns, and its stock then."""
    away = sum(count * (minute // WEEK) for count, minute in zip(units.tolist(), when.tolist(), strict=True))
    moment = 2 * (when % WEEK) + is_late
    order = np.argsort(moment)
    levels = np.cumsum(units[order])[np.append(np.diff(moment[order]) > 0, True)]
    return int(away - levels.min())
