"""The built-in examples: a small synthetic week, with one locomotive type and with four."""

import shutil
from pathlib import Path

from locoplan._base.errors import InputError, Problem
from locoplan._reading.columns import COLUMNS

EXAMPLE = Path(__file__).parent.parent / "example"
MIXED_EXAMPLE = EXAMPLE.with_name("mixed_example")


def write_example(folder: Path, mixed: bool = False) -> None:
    """Copy an example to a folder, which must not hold an input table or settings yet, in whatever format."""
    files = sorted(path for path in (MIXED_EXAMPLE if mixed else EXAMPLE).iterdir() if path.is_file())
    try:
        folder.mkdir(parents=True, exist_ok=True)
        taken = [path for path in folder.iterdir() if path.stem.lower() in {*COLUMNS, "settings"}]
        if taken:
            raise InputError(Problem("Already exists.", "Choose a new or empty folder.", str(path)) for path in taken)
        for file in files:
            shutil.copyfile(file, folder / file.name)
    except OSError as error:
        raise InputError(
            [Problem(f"Cannot write here: {error.strerror}.", "Choose another folder.", str(folder))]
        ) from None
