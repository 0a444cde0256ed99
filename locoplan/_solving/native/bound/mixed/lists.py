"""Lists of small numbers, one for each of many things, which kernels write and the threads share out."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from locoplan._base.arrays import Floats, Ints
from locoplan._base.compiled import inline
from locoplan._base.threads import Threads
from locoplan._solving.native.bound.lanes import WIDTH


class Lists(NamedTuple):
    """List n is `length[n]` items from `start[n]`, which is a whole count of lanes."""

    start: Ints
    length: Ints
    items: NDArray[np.uint16]
    values: Floats  # One for each item, or none at all.
    end: Ints  # One number: how far the items reach. It may pass their room, and the lists are then worthless.

    @staticmethod
    def empty(count: int, room: int = 0, has_values: bool = False) -> "Lists":
        start, length = np.zeros((2, count), np.int64)
        items = np.zeros(room + WIDTH, np.uint16)
        return Lists(start, length, items, np.zeros(len(items) * has_values, np.float32), np.zeros(1, np.int64))


@inline
def add(lists: Lists, item: int) -> None:
    """Add an item to the list that is being written."""
    lists.items[min(lists.end[0], len(lists.items) - 1)] = item
    lists.end[0] += 1


@inline
def close(lists: Lists, number: int, start: int) -> None:
    """The items from `start` on are that list."""
    lists.start[number] = start
    lists.length[number] = lists.end[0] - start
    lists.end[0] += -lists.end[0] % WIDTH


@inline
def item(lists: Lists, place: int) -> int:
    """As an index that needs no check of its sign."""
    return np.uint64(lists.items[np.uint64(place)])  # type: ignore[return-value]


def written(
    write: Callable[[int, list[Lists]], None], like: list[Lists], most_items: float, threads: Threads
) -> list[Lists] | None:
    """The lists that `write` makes, part by part, or None if they would have too many items.

    They are as many as those that they are `like`, and are first given about as much room.
    """

    def write_part(part: int) -> list[Lists] | None:
        rooms = [2 * int(lists.end[0]) // threads.size for lists in like]
        while True:
            made = [
                Lists.empty(len(old.start), room, len(old.values) > 0) for old, room in zip(like, rooms, strict=True)
            ]
            write(part, made)
            rooms = [int(lists.end[0]) for lists in made]
            if sum(rooms) > most_items / threads.size:
                return None
            if all(lists.end[0] < len(lists.items) for lists in made):
                return made

    parts = [made for made in threads.each(write_part, threads.size) if made]
    return [_joined(alike) for alike in zip(*parts, strict=True)] if len(parts) == threads.size else None


def _joined(parts: tuple[Lists, ...]) -> Lists:
    """Each list is in one of the parts."""
    ends = np.cumsum([part.end[0] for part in parts])
    start = sum((part.start + end - part.end[0]) * (part.length > 0) for part, end in zip(parts, ends, strict=True))
    items = np.concatenate([*(part.items[: part.end[0]] for part in parts), np.zeros(WIDTH, np.uint16)])
    values = np.concatenate([part.values[: part.end[0]] for part in parts] + [parts[0].values[:WIDTH]])
    return Lists(np.asarray(start), np.sum([part.length for part in parts], axis=0), items, values, ends[-1:])
