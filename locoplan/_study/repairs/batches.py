"""Make one batch of a study's repairs, and read back what the batches have found."""

import threading
from functools import partial

from locoplan._base.errors import NoPlanError
from locoplan._network.flow import Flow
from locoplan._solving.supervisor import Solution
from locoplan._solving.task import Incumbent, Task
from locoplan._study.apart import apart
from locoplan._study.case import BASE
from locoplan._study.repair_cases import BASES, LOOKED_AT_AGAIN, seconds_for_each
from locoplan._study.repairs.pricing import Order, Priced, polished, price_batch
from locoplan._study.repairs.variants import variant_labels
from locoplan._study.workspace import Workspace
from locoplan._week.week import WeekData


def repair_batch(space: Workspace, name: str, week: WeekData, task: Task, cancel: threading.Event) -> Solution:
    """Record the batch's prices. Returns the cheapest base plan that it ends with."""
    case = space.cases[name]
    batch = case.batch
    assert batch is not None
    bases = _bases(space, task, case.after)
    labels = variant_labels(space).iloc[:, 0].tolist()
    earlier = prices_of(space, case.after) if batch.of == "highest" else {}
    ranked = sorted(earlier, key=lambda number: -earlier[number].saving)[:LOOKED_AT_AGAIN]
    numbers = {"bases": range(len(bases)), "all": range(len(labels)), "highest": ranked}[batch.of]
    ours = list(numbers)[batch.number :: batch.count]
    seconds = seconds_for_each(task.options, batch, len(numbers))
    order = Order(week, space.added.table if space.added else None, bases, seconds, list(space.cases).index(name))
    priced: dict[int, Priced] = {}
    if batch.of == "bases":
        bases = apart(partial(polished, order, ours), cancel)
    else:
        variants = {labels[number]: earlier[number].flows if earlier else [] for number in ours}
        prices, bases = apart(partial(price_batch, order, variants), cancel)
        priced = dict(zip(ours, prices, strict=True))
    space.keep(name, "prices", {"numbers": [*priced], "priced": [*map(vars, priced.values())], "bases": bases})
    best = _best_of(task, bases)
    assert best.flow is not None
    engine = space.solution(next(filter(space.is_solved, BASES))).engine
    return Solution(best.flow, best.cost, engine, "finished", len(task.arcs))


def prices_of(space: Workspace, batches: tuple[str, ...]) -> dict[int, Priced]:
    """By the number of its variant, each price in those batches. A later one stands for an earlier."""
    kept = [space.kept(name, "prices") for name in batches if space.is_solved(name)]
    return {
        number: Priced(**one) for batch in kept for number, one in zip(batch["numbers"], batch["priced"], strict=True)
    }


def _bases(space: Workspace, task: Task, before: tuple[str, ...]) -> list[Flow]:
    """Each base plan, as the best that those solves have made of it."""
    if not (solved := list(filter(space.is_solved, BASES))):
        raise NoPlanError(f"There is no base plan to repair. {space.failure(BASE)}")
    lines = [[space.flow(name)] for name in solved]
    for name in before:
        if space.cases[name].batch and space.is_solved(name):
            for line, flow in zip(lines, space.kept(name, "prices")["bases"], strict=False):
                line.append(flow)
    return [flow for line in lines if (flow := _best_of(task, line).flow)]


def _best_of(task: Task, flows: list[Flow]) -> Incumbent:
    best = Incumbent(task, lambda _: None)
    for flow in flows:
        best.offer(flow)
    return best
