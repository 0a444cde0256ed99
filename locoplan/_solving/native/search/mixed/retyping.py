"""Choose every train's types anew for a given fleet, close to a plan.

The annealing seldom frees a locomotive, or trades one for another type, as that takes changes all through the week.
Held to whole counts of each type, and with the plan's light trains paid for, the relaxation is nearly whole itself.
"""

import numpy as np

from locoplan._base.arrays import Floats, Ints
from locoplan._solving.native.parameters import REPAIRING
from locoplan._solving.native.resources import Resources
from locoplan._solving.native.scales import Scales
from locoplan._solving.native.search.mixed.relaxation import Relaxation, Valuation
from locoplan._solving.native.search.quotas import Quotas
from locoplan._solving.native.search.typed_core import TypedCore


def retyped(resources: Resources, typed: TypedCore, valuation: Valuation, slope: Floats, working: Ints) -> Ints:
    """By type and leg, consists that suit at most those units, if each pays `slope` towards its arc's fixed cost."""
    relaxation = Relaxation(typed, Quotas.of(resources.best.task).held_to(working), valuation)
    relaxation.share_fixed_costs(slope)
    temperature = REPAIRING.retyping_heat * Scales.of(resources.best).small
    stages, steps = REPAIRING.retyping_steps
    for fraction in resources.budget.stretch(stages):
        for _ in range(steps):
            relaxation.step(temperature)
            relaxation.step_prices(REPAIRING.price_pace * temperature)
        resources.charge_alone(steps * relaxation.step_work)
        if fraction > REPAIRING.deciding_from:
            relaxation.reinforce(REPAIRING.liking * temperature * (fraction - REPAIRING.deciding_from) ** 2)
    return np.asarray(relaxation.likeliest)
