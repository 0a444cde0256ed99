"""The native engine's tuning. None of it bears on whether a plan is sound or a bound is true.

A heat is a temperature as a share of one of the `Scales`. Work is in seconds of one core. docs/engine.md has the words.
"""

from dataclasses import dataclass, replace
from typing import Literal, NamedTuple


class Run(NamedTuple):
    """A run of annealing: its most rounds, how unlikely an arc of its core may be, and how hot it starts.

    With several types it may start from the consists that the bound's prices expect, or from the best plan with all
    its types chosen anew. With fines, its heat is of the middle scale.
    """

    rounds: int
    bits: float
    heat: float = 1.0
    start: Literal["best", "beliefs", "retyped"] = "best"
    with_fines: bool = False
    stays_cool: bool = False  # Even after runs that found nothing.


class Runs(NamedTuple):
    """The `first` runs, and then `later` ones, until so many of their rounds in a row have found no better plan."""

    first: tuple[Run, ...]
    later: tuple[Run, ...]
    patience: int


@dataclass
class Scheduling:
    """How the time is shared between the bound and the plan."""

    legs_of_a_large_week: int = 10_000  # The runs' bits suit such a week.
    bits_for_a_halving: float = 2  # A smaller week can afford so many more,
    most_more_bits: float = 8  # up to these.
    legs_for_long_runs: int = 3000  # With several types.
    room_for_another: float = 3  # A run or a round is the last, and takes all the time, unless this many would fit.
    most_rounds: int = 20_000  # Of such a run.
    as_good_as_the_best: float = 0.001  # A kind of run gains no more turns by ending nearer to the best plan than this.
    worth_the_wait: float = 0.02  # The solve ends if it does not close this share of the gap
    standstill_seconds: float = 60  # in so long,
    standstill_share: float = 0.25  # or in this share of its time if that is longer.
    patience_if_followed: float = 1 / 4  # Of the usual, if a MIP solver takes over.
    bound_share: float = 0.5  # Of the time, at first.
    little_gain: float = 0.01  # A round of the bound that closes less of the gap than this
    share_kept: float = 2 / 3  # leaves the bound this much of its share,
    least_share: float = 0.05  # and below this it gets no more rounds.
    sweeps_to_go_abreast: int = 700  # With time for fewer, the bound goes first, and the plan has one run.
    sweeps_first: int = 450  # The bound then has at most these, as the plan gains more from the time.
    sweeps_alone: int = 500  # For a bound beside a MIP solver's plan,
    share_alone: float = 0.25  # in at most this much of the time.


@dataclass
class SweepSchedule:
    """How the rounds of one of the bound's kernels grow and cool."""

    first_sweeps: int  # The work of the first round, in whole sweeps.
    growth: float  # A later round has this part of the work of all so far,
    later_sweeps: tuple[int, int]  # within these limits.
    # The prices start, the first round does, and a later one does, at the greatest of these heats: of the smaller
    # scale, the middle one and the larger.
    starting_heat: tuple[float, float, float]
    first_heat: tuple[float, float, float]
    reheat: tuple[float, float, float]
    coldness: float  # A round ends at the smaller scale over this,
    coldness_a_sweep: float  # and this for each of its sweeps, as cooling further than they can follow gains nothing,
    coldness_an_earlier_sweep: float  # and this for each sweep before it.
    quench: float  # At its very end it cools by this factor too.
    sweeps_to_thaw: int  # After that, so many at the next round's start may pass nothing by.
    momentum: tuple[float, float]  # As a round begins, and as it ends.
    sure_bits: float  # Beyond these, two sides need not agree on how unlikely a choice is.
    spare_stock: int  # The least range of stock has this much room beyond a full train.
    step_work: tuple[float, ...]  # By action. A node's event and light trains together take about 2.


@dataclass
class Sweeping:
    """What the sweeps of both kernels share."""

    reading_heat: float = 1 / 40  # Of the smaller scale: the beliefs are read when it gets this cold.
    narrowing_heat: float = 1 / 8  # Below this, arcs are listed and steps passed by. Above it, too much is likely.
    quench_share: float = 0.2  # Of a round.
    most_earlier_sweeps: int = 4000  # That count towards a round's coldness.
    review_every: int = 13  # Sweeps between two looks at every light arc.
    likely_bits: float = 28  # The sweeps weigh the mixes within these,
    far_bits: float = 40  # and within these, the best for each count of a group's units.
    drift: float = 1.2  # They look at every mix again once the prices have typically moved by so many bits,
    drift_for_a_halving: float = 4  # where cooling by half counts as so many.
    caution: float = 8  # For each bit that the prices move in a sweep, two sides must agree on so many fewer,
    least_sure_bits: float = 8  # down to these.
    shared_step: float = 0.25  # Of a disagreement, in place of half, on a run or an arc that two regions share.
    items_for_a_node: int = 2000  # The lists of likely mixes may have so many items,
    more_items: int = 2_000_000  # and these besides,
    shorter_lists: float = 0.8  # or else they reach this share as many bits.
    resize_every: int = 8  # Sweeps between two changes to the ranges of stock,
    widest_range: int = 512  # which go up to this.
    pass_work: float = 200  # What any pass takes, however few its steps, in the unit of `step_work`.
    # For one more light train, far from settled and close to it. Several may be likely where two are not.
    negligible_bits: tuple[float, float] = (3, 60)
    open_bits: float = 14  # A step is open if it has a second choice within these bits,
    open_heat: float = 1 / 6  # or within this much of the smaller scale.
    narrow_sweeps: tuple[int, int] = (4, 40)  # The fewest and the most in a row,
    narrow_share: float = 0.03  # and how many for each sweep so far, as what is open soon changes at first.
    whole_sweeps: int = 2  # After each row of narrow ones, to bring the other prices up to date.
    narrow_sweeps_for_permits: int = 4
    most_listed_for_a_node: float = 2  # Where light trains cost next to nothing, listing them all gains nothing.
    proofs_at: tuple[float, ...] = (0.7, 0.85, 1.0)  # Shares of a round,
    sweeps_for_early_proofs: int = 300  # if it has this many sweeps. A shorter one proves only at its end.
    proof_sweeps: float = 6  # The work of a proof.
    most_rise: float = 8  # In the smaller scale: the most by which a proof raises a light price, with several kinds.
    cramped_temperatures: float = 2  # A range of stock grows if a proof loses more than this outside it.
    settling_sweeps: int = 20  # The kinds' prices stay put for these,
    pricing_heat: float = 1 / 200  # and above this share of the dearest, as the pieces expect far too many units.
    price_step: float = 3  # A kind's price moves by at most this many temperatures in a sweep,
    far_out: float = 0.1  # and does so if it is out by this share of its units.
    most_mixes: int = 1300  # Types are joined into kinds until a train has no more,
    fewest_sweeps: int = 180  # and the solve has time for these. With fewer, more kinds prove less.
    kinds_for_more_groups: int = 4  # With so many, a group of all but one of them adds to the bound,
    sweeps_for_more_groups: int = 6000  # if the solve has time for these.


@dataclass
class Searching:
    """How a run of annealing cools, and how it values units and quotas."""

    first_heat: float = 2.0  # Of the larger scale.
    last_heat: float = 1 / 12  # Of the smaller.
    hottest: float = 2.0  # In a unit's weekly costs: where whole locomotives come and go,
    runs_to_hottest: int = 3  # which it reaches after so many runs in a row have found nothing.
    settles_a_node: int = 20  # In a round, for each thread,
    more_settles: int = 20_000  # and these besides.
    settle_work: tuple[float, float] = (8e-8, 1.3e-7)  # With one type, and with several.
    rounds_for_full_heat: int = 400  # A shorter run starts cooler in proportion: it could not undo the disorder.
    time_share: float = 0.98  # The most that a run takes of what is left.
    freeze_at: float = 0.95  # The share of a run after which it only descends,
    descent_heat: float = 0.1  # at this share of its last temperature.
    pauses_until: float = 0.85  # It makes way for the bound only until then, so that its end is never cut short.
    dips_at: tuple[float, ...] = (0.5, 0.6, 0.7, 0.8, 0.88)  # It descends briefly there, to see how good it is,
    dip_rounds: int = 3
    rounds_for_dips: int = 200  # if it has these rounds.
    rounds_between_offers: int = 5
    rounds_between_splices: int = 10
    revaluings: int = 100  # In a run,
    rounds_between_revaluings: int = 5  # and no more often than this.
    paid_slope: float = 0.1  # Worths count this share of a fixed cost that the plan pays already,
    unpaid_slope: float = 0.8  # this of one that it does not,
    barred_slope: float = 20  # and this of an event for which there is no room.
    worth_inertia: float = 0.7  # The share of its last worths that a circulation's new ones keep.
    relaxation_steps: tuple[int, int] = (60, 10)  # At first, and at each revaluing,
    relaxation_heat: float = 0.25  # at this share of the run's temperature.
    price_step: float = 0.001  # A quota's price moves by this share of a unit's weekly cost at a time.
    fastest_fall: float = 0.4  # The relaxation overprices a small quota, so that of an unused one falls by this share,
    nearly_used_up: float = 0.1  # unless no more than this of it is left.
    urgency_steps: float = 8  # While a firm quota is broken, a surcharge grows by so many steps,
    urgency_growth: float = 1.2  # and by this factor.
    penalty: float = 16  # In a unit's weekly costs, for breaking an event or parking limit by one.
    steady_rounds: int = 300  # In a run for a steady plan,
    steady_heats: tuple[float, ...] = (1 / 4, 1 / 2, 1 / 8)  # in turn, of a change. Hotter, changes would spread.
    steady_patience: int = 3
    charge_kept: float = 1 / 3  # Of a change, after a run whose plan cost more than a steady plan may.
    least_charge: float = 0.01  # Of the smaller scale. Such a run uses up no patience until the charge is this low.
    regular_rounds: int = 3000  # In a run with a charge for irregular runs.
    least_habit: float = 6.0  # The least weight for regularity, in a run's last temperature.
    habit_rises: tuple[float, float] = (1.03, 1.1)  # Its factor for a round with other units than the usual ones,
    habit_falls: tuple[float, float] = (0.997, 1.0)  # and with those, before and after
    habits_set_at: float = 0.7  # this fraction of the run is over.


@dataclass
class Fining:
    """What a stretch pays for running one unit short, beyond that unit's own cost."""

    last_heat: float = 1 / 6  # Of the smaller scale, in a run with fines.
    least: tuple[float, float] = (8, 0.7)  # In a run's last temperature, and in its present one.
    growth: float = 0.1  # In a round for which it is short, at first,
    decay: float = 0.98  # and the factor on what it has grown, in any other round.
    last_pace: float = 0.5  # Both slow down to this share of that.
    most: float = 1000  # In the least.
    ends_from: float = 0.6  # After this share of a run all fines rise,
    last_factor: float = 300  # up to this factor.
    fewest_rounds: int = 120  # With time for fewer, a run starts from the best plan, and has no fines.
    mending_settles: int = 1000  # In a round after that, for each stretch that is short.


class Moving(NamedTuple):
    """How the annealing draws its moves. A share is of the draws that no earlier kind of move has taken."""

    undo_share: float = 0.5  # Takes back a steady plan's change.
    close_share: float = 0.3  # Drops the arc's last train.
    new_consist_share: float = 0.5
    trade_share: float = 0.5  # Trades one type for another,
    uneven_trade_share: float = 0.2  # and then not one for one.
    more_units: float = 0.7  # The scale of the exponential draw of units beyond the first.
    split_share: float = 0.4  # The units go on by different ways,
    pairs_share: float = 0.7  # and then one type for another.
    ground_gain: float = 0.25  # A move on the ground must gain this share of what it is allowed to lose.
    draws_for_a_seed: int = 10
    usual_search: int = 150  # Nodes, divided by a random fraction: most cycles are short, but some are not.


@dataclass
class Starting:
    """How first plans and worths are found."""

    whole_circulation_legs: int = 30_000  # Beyond these, one cold circulation takes longer than the sweeps would,
    legs_before_sweeps: int = 5000  # and beyond these, if the sweeps are sure to follow.
    reach_of_sweeps: float = 24  # In the smaller scale: how far out a worth may be for the sweeps to mend it.
    most_flat_share: float = 0.5  # A circulation's worths fall in steps, and flat ones evenly. The best lie between.
    quick_scaling_rounds: int = 4
    fleet_price_trials: int = 7  # In the search for a price that keeps limits.max_fleet,
    fleet_price_growth: float = 4  # which grows by this factor until it does,
    fleet_price_precision: float = 1.3  # and is then narrowed down to this one.
    usual_light_minutes: float = 300
    rounding_work: float = 2e-5  # To round the beliefs, for one node.
    fewest_bits_to_round: float = 8  # Rounding gains from a wider core than a short run of annealing can use.
    favoured_arcs: int = 1000  # A core has so many of the light arcs that a valuation favours, and one for each leg.
    much_overpriced: float = 0.25  # The week is valued anew if a run lowers a price by this share of a unit's cost.
    time_share: float = 0.15  # For a valuation, and for a dive.
    valuing_stages: int = 6
    valuing_steps: int = 120  # In a stage.
    valuing_heats: tuple[float, float] = (1 / 16, 1 / 24)  # First of a unit's weekly cost, last of the smaller scale.
    diving_stages: int = 120
    diving_steps: int = 5  # In a stage.
    diving_heats: tuple[float, float] = (1 / 12, 1 / 3)  # Of the smaller scale, first and last.
    sharing_units: tuple[float, float] = (2, 0.7)  # Those that share a fixed cost beside an arc's own, first and last.
    deciding_from: float = 0.2  # The share of a dive after which consists gather liking, and surplus events close.
    liking: float = 4  # In temperatures a stage, at the end.
    price_pace: float = 0.2  # In temperatures a step.
    in_use: float = 0.3  # An arc with more units than this counts as used.
    routing_work: float = 1e-5  # For one type on one node.
    typed_scaling_rounds: int = 3


@dataclass
class Opening:
    """How the first orders of an open horizon are found."""

    time_share: float = 0.3  # For the rounds in which light arcs are priced in,
    pricing_rounds: int = 12  # of which there are at most so many.
    arcs_a_round: int = 1000  # Beside the best at each node.
    sharing_units: float = 3.0  # Those that are expected to share a light train, and its change.
    routing_work: float = 2e-5  # For one type on one node.
    scaling_rounds: int = 3
    proving_share: float = 0.25  # Of the time that is then left, to prove the fewest missing units,
    most_groups: int = 30  # for at most so many groups of types.
    saving_share: float = 0.6  # Of the time after that, to do with fewer while changes and places are free,
    saving_patience: int = 48  # for at most so many fruitless runs in a row.
    # In place of the steady ones, while more may be missing than need be,
    heats: tuple[float, ...] = (1, 1 / 4, 16, 1 / 2)
    patience: int = 12  # and likewise.


@dataclass
class Repairing:
    """How a plan is carried over to another timetable."""

    valuings: int = 2  # To bring the carried worths up to date,
    slope: float = 0.7  # which count this share of each fixed cost.
    retyping_steps: tuple[int, int] = (600, 5)  # Its stages, and the steps in each,
    retyping_heat: float = 1 / 30  # at this share of the smaller scale.
    used_slope: float = 0.8  # It counts this share of a light train that the plan has for one unit.
    price_pace: float = 0.6  # This and the next two are as in a dive.
    deciding_from: float = 0.3
    liking: float = 0.35
    work: tuple[float, float] = (0.07, 1e-4)  # To lay out a week and route it: at the least, and for each leg.


SCHEDULING = Scheduling()
SWEEPING = Sweeping()
SEARCHING = Searching()
FINING = Fining()
MOVING = Moving()
STARTING = Starting()
OPENING = Opening()
REPAIRING = Repairing()
QUICK_RUN = Run(100, 5)  # Before the bound, if it can be made without beliefs.
# A large week gains most from short, cool runs, whose gains are spliced in. A small one needs long, hot ones.
ONE_TYPE_RUNS = Runs(
    first=(Run(100, 5), Run(400, 5, 0.6)),
    later=(
        Run(150, 16, 0.55, stays_cool=True),
        Run(1600, 14, 1.5),
        Run(4000, 16, 2),
        Run(4000, 30),
        Run(4000, 12, 4),
        Run(4000, 45),
    ),
    patience=32_000,
)
# Runs end far apart, so many short ones find more than a few long ones. Retyping suits trains that take one unit.
MIXED_RUNS = Runs(
    first=(Run(300, 8, 1, "beliefs", True), Run(1200, 8, 1, "beliefs", True)),
    later=(
        Run(100, 12, 0.3, "retyped"),
        Run(200, 12, 0.4, "beliefs", True),
        Run(600, 10, 0.6, "beliefs", True),
        Run(600, 14, 0.25, "best", True),
        Run(200, 30, 0.5),
        Run(2400, 8, 1.2, "beliefs", True),
    ),
    patience=24_000,
)
# In a large week, luck in one place is offset in another, so the longest run ends best.
LARGE_MIXED_RUNS = Runs(
    first=(*MIXED_RUNS.first, Run(4800, 8, 1.2, "beliefs", True)),
    later=(Run(600, 14, 0.25, "best", True), Run(20_000, 8, 1.2, "beliefs", True)),
    patience=24_000,
)
# A later round only warms the prices a little, so many short rounds prove as much as one long one.
ONE_KIND = SweepSchedule(
    first_sweeps=80,
    growth=0.25,
    later_sweeps=(100, 2000),
    starting_heat=(0, 0, 1 / 3),
    first_heat=(0, 0, 1 / 3),
    reheat=(1 / 9, 0, 1 / 30),
    coldness=60,
    coldness_a_sweep=1 / 3,
    coldness_an_earlier_sweep=1 / 10,
    quench=1,
    sweeps_to_thaw=0,
    momentum=(0.6, 0.6),
    sure_bits=40,
    spare_stock=8,
    step_work=(0.05, 0.9, 1.2, 0.3),
)
# The chains of several groups blur the minimum until it is very cold, so prices that suit a warm one are far off.
MIXED = SweepSchedule(
    first_sweeps=300,
    growth=3,
    later_sweeps=(400, 5000),
    starting_heat=(0, 1 / 10, 0),
    first_heat=(0, 1 / 15, 0),
    reheat=(0, 1 / 15, 0),
    coldness=25,
    coldness_a_sweep=1 / 16,
    coldness_an_earlier_sweep=0,
    quench=20,
    sweeps_to_thaw=8,
    momentum=(0.95, 0.8),
    sure_bits=14,
    spare_stock=0,
    step_work=(0.05, 1.3, 0.7, 0.4),
)
# More groups blur it more, and settle more slowly.
MANY_GROUPS = replace(MIXED, growth=10, reheat=(0, 1 / 30, 0), coldness_a_sweep=1 / 6)
