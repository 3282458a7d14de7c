"""Names for the array types that cross module borders."""

import numpy as np
from numpy.typing import NDArray

Bits = NDArray[np.uint8]
Integers = NDArray[np.int64]
Reals = NDArray[np.float64]
Numbers = Integers | Reals
