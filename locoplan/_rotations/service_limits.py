"""Each type's service limits, as arrays."""

from dataclasses import dataclass, replace

import numpy as np

from locoplan._base.arrays import UNLIMITED, Bools, Ints
from locoplan._week.week import WeekData


@dataclass(frozen=True)
class ServiceLimits:
    """A unit is serviced whenever it stands idle for its type's `minutes` at one of its type's shops."""

    is_limited: Bools  # By type, as are the others. A type that is not limited needs no service.
    most_running: Ints
    minutes: Ints
    is_shop: Bools  # By type and place.

    @staticmethod
    def of(week: WeekData) -> "ServiceLimits":
        general = week.settings.rotations
        by_type = []
        for name in week.fleet.names:
            own = general.types[name].model_dump(exclude_none=True) if name in general.types else {}
            limits = general.model_copy(update=own)
            named = limits.service_terminals
            shops = week.places if named is None else [week.terminal_named(shop) for shop in named]
            is_limited = limits.max_running_minutes is not None or named is not None
            most_running = min(limits.max_running_minutes or UNLIMITED, UNLIMITED)
            by_type.append((is_limited, most_running, limits.service_minutes, [one in shops for one in week.places]))
        return ServiceLimits(*map(np.array, zip(*by_type, strict=True)))

    def at(self, places: Ints) -> "ServiceLimits":
        """For a network that has only those places."""
        return replace(self, is_shop=self.is_shop[:, places])
