"""Names for the array types, and the one tolerance for comparing times."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
"""The type of a NumPy array of floating-point numbers."""
Ints = NDArray[np.intp]
"""The type of a NumPy array of indices."""
Flags = NDArray[np.bool_]

# Times within this relative tolerance are treated as equal, since converting units or summing in
# another order causes small differences.
SAME_TIME = 1e-9
JUST_BEFORE, JUST_AFTER = 1 - SAME_TIME, 1 + SAME_TIME


def sums(groups: Ints, values: Any, size: int = 0) -> Floats:
    """The sum of the values in each group."""
    return np.asarray(np.bincount(groups, values, size), float)
