"""The time and peak memory of a phase, child processes included."""

import contextlib
import threading
import time
from collections.abc import Iterator

import pandas as pd
import psutil


class Meter:
    def __init__(self) -> None:
        self._rows: list[tuple[str, float, float]] = []

    @contextlib.contextmanager
    def phase(self, name: str) -> Iterator[None]:
        done = threading.Event()
        peak = [_resident()]
        started = time.perf_counter()

        def sample() -> None:
            while not done.wait(0.1):
                peak[0] = max(peak[0], _resident())

        sampler = threading.Thread(target=sample)
        sampler.start()
        try:
            yield
        finally:
            done.set()
            sampler.join()
            self._rows.append(
                (name, round(time.perf_counter() - started, 2), round(max(peak[0], _resident()) / 1e9, 2))
            )

    def table(self) -> pd.DataFrame:
        return pd.DataFrame(self._rows, columns=["phase", "seconds", "peak_gb"])


def _resident() -> int:
    total = 0
    for process in [psutil.Process(), *psutil.Process().children(recursive=True)]:
        with contextlib.suppress(psutil.Error):
            total += process.memory_info().rss
    return total
