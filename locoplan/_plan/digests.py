"""A publication's list of its files with their SHA-256 digests, in the form that `sha256sum --check` reads."""

import hashlib
import re
from pathlib import Path

from locoplan._plan.files import incomplete, opening

DIGESTS = "SHA256SUMS"
DIGESTS_SINCE = 4  # The first format that has the list.
_LARGEST_LIST = 2**16
_LINE = re.compile(r"([0-9a-f]{64})  (\w[\w.-]*)")


def digest_of(file: Path) -> str:
    with file.open("rb") as source:
        return hashlib.file_digest(source, "sha256").hexdigest()


def write_digests(folder: Path) -> None:
    """List all that is in the folder. Nothing may be written there afterwards."""
    lines = [f"{digest_of(file)}  {file.name}\n" for file in sorted(folder.iterdir())]
    (folder / DIGESTS).write_text("".join(lines), encoding="utf-8")


def read_digests(folder: Path) -> dict[str, str]:
    """The listed digests, by the name of their file. Raises InputError if the list cannot be read."""
    file = folder / DIGESTS
    with opening(file, _LARGEST_LIST):
        lines = file.read_text(encoding="utf-8").splitlines()
    digests: dict[str, str] = {}
    for number, line in enumerate(lines, 1):
        entry = _LINE.fullmatch(line)
        if not entry or entry[2] in digests:
            raise incomplete(file, f"line {number} is not a digest and the name of one more file in this folder")
        digests[entry[2]] = entry[1]
    return digests
