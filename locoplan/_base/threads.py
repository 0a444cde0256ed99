"""Threads for compiled kernels, which run free of the interpreter lock."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

import loky

Result = TypeVar("Result")


class Threads:
    """The calling thread, and a pool of others to make up `size`."""

    def __init__(self, size: int) -> None:
        self.size = size
        self._pool = ThreadPoolExecutor(max(size - 1, 1))

    def each(self, job: Callable[[int], Result], count: int) -> list[Result]:
        """The results of job(0) to job(count - 1), of which the first runs on this thread."""
        others = [self._pool.submit(job, number) for number in range(1, count)]
        return [job(0), *(other.result() for other in others)]


def cores() -> int:
    """How many cores this process can keep busy: those that it may run on, within its container's CPU quota."""
    return int(loky.cpu_count())


def threads_for(setting: int) -> int:
    """How many threads to use, given `solve.threads`."""
    return setting or cores()
