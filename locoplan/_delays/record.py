"""What happened in one replay."""

from typing import NamedTuple

from locoplan._base.arrays import Ints

# For what had not happened when the replay ended.
NEVER = 2**30


class Record(NamedTuple):
    """All but `margin` are in minutes."""

    held: Ints  # By week and journey: how long it waited for power, in all its waits that ended.
    late_asking: Ints  # By week and move, as is the next.
    late_arriving: Ints
    waited: Ints  # By week and request, as is the next.
    margin: Ints  # The pool's units that were left over when the request was made. Below 0, those that it lacked.
