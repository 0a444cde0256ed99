"""Names for the array types in use, and for a count with no limit."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.signedinteger[Any]]
Floats = NDArray[np.floating[Any]]
Bools = NDArray[np.bool_]

# Stands for no limit in an array of whole numbers. Sums of many still fit 64 bits.
UNLIMITED = 2**40
