"""numba's cache files, each with its digest at its end. A damaged one counts as missing, and is compiled again.

numba itself checks nothing: it fails on a file that is cut short, and runs machine code that is garbled.
"""

import contextlib
import hashlib
import io
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from numba.core.caching import IndexDataCacheFile

_DIGEST_BYTES = hashlib.sha256().digest_size


class _CheckedFiles(IndexDataCacheFile):  # type: ignore[misc]
    """A kernel's index and data files. They are pickles, whose reader passes over whatever follows them."""

    @contextlib.contextmanager
    def _open_for_write(self, filepath: str) -> Iterator[io.BytesIO]:
        content = io.BytesIO()
        yield content
        with super()._open_for_write(filepath) as file:
            file.write(content.getvalue() + hashlib.sha256(content.getvalue()).digest())

    def _load_index(self) -> Any:
        return super()._load_index() if _is_whole(self._index_path) else {}

    def _load_data(self, name: str) -> Any:
        return super()._load_data(name) if _is_whole(self._data_path(name)) else None


def with_checked_files(dispatcher: Any) -> Any:
    """That cached numba function, which from now on writes and checks those digests."""
    dispatcher._cache._cache_file.__class__ = _CheckedFiles  # noqa: SLF001 (numba has no setting for it)
    return dispatcher


def _is_whole(path: str) -> bool:
    try:
        content = Path(path).read_bytes()
    except OSError:
        return False
    return hashlib.sha256(content[:-_DIGEST_BYTES]).digest() == content[-_DIGEST_BYTES:]
