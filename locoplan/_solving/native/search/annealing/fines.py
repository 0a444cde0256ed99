"""Let a stretch run one unit short for a while, against a fine.

To change which types pull a line takes many trains at once. With fines it can be done one train at a time. A short
stretch pays what the unit would have cost there, and a fine that grows until the stretch gets its unit.
"""

import numpy as np

from locoplan._solving.native.parameters import FINING
from locoplan._solving.native.search.annealing.tally import Records


class Fines:
    """Those of a core's stretches, in a run that ends at that temperature."""

    def __init__(self, count: int, cold: float) -> None:
        self._cold = cold
        self._grown = np.zeros(count)

    def update(self, stretches: Records, temperature: float, fraction: float) -> None:
        """Between two rounds. Late in the run, all fines rise so high that none is worth paying."""
        least = FINING.least[0] * self._cold + FINING.least[1] * temperature
        pace = FINING.last_pace**fraction
        grown = self._grown + FINING.growth * pace * (least + self._grown)
        self._grown = np.where(stretches["is_short"], grown, self._grown * FINING.decay**pace)
        self._grown = np.minimum(self._grown, FINING.most * least)
        late = max(fraction - FINING.ends_from, 0) / (1 - FINING.ends_from)
        stretches["fine"] = (least + self._grown) * FINING.last_factor**late
