"""The rules of the replay, followed minute by minute with lists and counters, as a second opinion."""

from collections import Counter, defaultdict
from types import SimpleNamespace

WEEK = 10080


def journeys_of(tables, operations):
    """Each is a list of moves. The trains come first, and then the light moves, in the order that settles ties."""
    aboard = defaultdict(Counter)
    for row in tables["consists"].itertuples():
        aboard[row.train_id, row.start_day, row.leg][row.type_id] = row.active + row.deadhead
    runs = defaultdict(list)
    for number, leg in enumerate(tables["assignments"].itertuples()):
        called = leg.departure_minute - operations.preparation_minutes
        freed = leg.arrival_minute + operations.inspection_minutes
        units = aboard[leg.train_id, leg.start_day, leg.leg]
        runs[leg.train_id, leg.start_day].append(_move(leg, number, called, freed, units))
    light = []
    for move in tables["light_moves"].sort_values(["to_terminal", "units"], kind="stable").itertuples():
        same = tables["light_consists"].query(
            "from_terminal == @move.from_terminal and to_terminal == @move.to_terminal"
            " and departure_minute == @move.departure_minute"
        )
        units = Counter(same.groupby("type_id")["units"].sum().to_dict())
        light.append([_move(move, None, move.departure_minute, move.arrival_minute, units)])
    return [runs[key] for key in sorted(runs)] + light


def _move(row, leg, called, freed, units):
    return SimpleNamespace(
        start=row.from_terminal, end=row.to_terminal, leg=leg, called=called, freed=freed, units=units
    )


def _exchanges(journey, place):
    units = [Counter(), *(move.units for move in journey), Counter()]
    return units[place + 1] - units[place], units[place + 1] - units[place + 2]


def least_stock(journeys):
    changes = defaultdict(Counter)
    for week in range(max(move.freed for journey in journeys for move in journey) // WEEK + 6):
        for journey in journeys:
            for place, move in enumerate(journey):
                joining, leaving = _exchanges(journey, place)
                for name in joining:
                    changes[move.start, name][week * WEEK + move.called] -= joining[name]
                for name in leaving:
                    changes[move.end, name][week * WEEK + move.freed] += leaving[name]
    return Counter(
        {
            pool: max(-sum(units for minute, units in steps.items() if minute <= until) for until in [-WEEK, *steps])
            for pool, steps in changes.items()
        }
    )


def minutes_held(journeys, lost, stock):
    """By week and journey, for those that were held."""
    stock = stock.copy()
    asking = defaultdict(list)
    freeing = defaultdict(list)
    queues = defaultdict(list)
    held = Counter()

    def go_on(week, number, place, late, has_power):
        for place in range(place, len(journeys[number])):  # noqa: B020
            move = journeys[number][place]
            joining, leaving = _exchanges(journeys[number], place)
            if joining and not has_power:
                asking[week * WEEK + move.called + late].append((week, number, place))
                return
            has_power = False
            late += 0 if move.leg is None else int(lost[week, move.leg])
            freeing[week * WEEK + move.freed + late] += [((move.end, name), leaving[name]) for name in leaving]

    def serve(minute):
        for pool, queue in queues.items():
            while queue and queue[0].lacking[pool[1]] <= stock[pool]:
                request = queue.pop(0)
                stock[pool] -= request.lacking.pop(pool[1])
                if not request.lacking:
                    week, number, place = request.key
                    move = journeys[number][place]
                    held[week, number] += (minute - request.minute) * (move.leg is not None)
                    go_on(week, number, place, minute - week * WEEK - move.called, True)

    for week in range(len(lost)):
        for number in range(len(journeys)):
            go_on(week, number, 0, 0, False)
    while asking or freeing:
        minute = min([*asking, *freeing])
        if minute in freeing:
            for pool, units in freeing.pop(minute):
                stock[pool] += units
        else:
            _, number, place = key = min(asking[minute])
            asking[minute].remove(key)
            if not asking[minute]:
                del asking[minute]
            request = SimpleNamespace(key=key, minute=minute, lacking=_exchanges(journeys[number], place)[0])
            for name in request.lacking:
                queues[journeys[number][place].start, name].append(request)
        serve(minute)
    return +held
