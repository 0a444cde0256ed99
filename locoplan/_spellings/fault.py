"""What a parser gives in place of a value."""

from typing import NamedTuple


class Fault(NamedTuple):
    """Why a text could not be read, and how to write it so that it can."""

    message: str
    remedy: str
