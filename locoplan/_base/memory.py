"""Hand freed memory back to the system, which the allocators would otherwise keep for this process."""

import ctypes
import sys

import pyarrow as pa


def give_back_freed_memory() -> None:
    """Worth calling before another process needs much, while this one only waits."""
    pa.default_memory_pool().release_unused()
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):  # Only glibc has it.
        trim(0)
