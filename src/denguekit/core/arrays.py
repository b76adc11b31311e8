"""The array type that the package passes around, and read-only arrays for results."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Indices = NDArray[np.int64]
Mask = NDArray[np.bool_]
Columns = Mapping[str, Array]
"""Many parameter sets, as an array of values for each name."""

DAY = np.timedelta64(1, "D")


def read_only(array: NDArray[Any]) -> NDArray[Any]:
    array.flags.writeable = False
    return array
