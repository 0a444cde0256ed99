"""The stamp on what is cached: a digest of the code that made it. A result with another stamp is not there."""

import hashlib
from functools import cache
from pathlib import Path

from locoplan import expectations, sql

_SOURCES = (".py", ".sql", ".yaml", ".yml")


@cache
def code_stamp() -> str:
    """That of this installation. A checkout and the wheel that is built from it have the same."""
    library = [folder for folder in Path(__file__).parent.parent.glob("_*") if folder.is_dir()]
    return digest_of([*library, Path(sql.__path__[0]), Path(expectations.__path__[0])])


def digest_of(folders: list[Path]) -> str:
    """The SHA-256 of the names and contents of the source files in those folders, wherever the folders are."""
    files = {
        file.relative_to(folder.parent).as_posix(): file
        for folder in folders
        for file in folder.rglob("*")
        if file.suffix in _SOURCES
    }
    digest = hashlib.sha256()
    for name in sorted(files):
        digest.update(name.encode() + hashlib.sha256(files[name].read_bytes()).digest())
    return digest.hexdigest()
