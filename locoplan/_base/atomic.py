"""Write a file so that no reader ever meets half of it."""

import secrets
from pathlib import Path


def write_atomically(path: Path, content: bytes) -> None:
    """Write the file under a hidden name, and then rename it. Its folder is made if need be."""
    path.parent.mkdir(parents=True, exist_ok=True)
    unfinished = path.with_name(f".{path.name}-{secrets.token_hex(4)}")
    try:
        unfinished.write_bytes(content)
        unfinished.replace(path)
    finally:
        unfinished.unlink(missing_ok=True)
