"""The types that kernels are annotated with. `types.pxd` gives each its meaning in C.

Arrays must be contiguous and of exactly the dtype named. Only the `Mut` ones can be written to.
Annotate a variable as `Int` if it may pass 2 ** 31: the `long` that Cython would infer for it has
only 32 bits on Windows.
"""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

INF = float("inf")

Int: TypeAlias = int
Bool: TypeAlias = bool
Void: TypeAlias = None

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.integer]
Int32s: TypeAlias = NDArray[np.integer]
Bools: TypeAlias = NDArray[np.bool_]
FloatRows: TypeAlias = Floats
IntRows: TypeAlias = Ints
BoolRows: TypeAlias = Bools

MutFloats: TypeAlias = Floats
MutInts: TypeAlias = Ints
MutInt32s: TypeAlias = Int32s
MutBools: TypeAlias = Bools
MutFloatRows: TypeAlias = Floats
MutIntRows: TypeAlias = Ints
MutBoolRows: TypeAlias = Bools
