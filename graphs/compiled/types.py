"""The annotations that give a kernel its machine signature."""

from collections.abc import Callable
from typing import Annotated, Any, cast

import numpy as np
from numpy.typing import NDArray

# Arrays are contiguous and one-dimensional. `Annotated[..., "numba type"]` spells any other type.
U8s = Annotated[NDArray[np.uint8], "uint8[::1]"]
U16s = Annotated[NDArray[np.uint16], "uint16[::1]"]
U32s = Annotated[NDArray[np.uint32], "uint32[::1]"]
U64s = Annotated[NDArray[np.uint64], "uint64[::1]"]
I32s = Annotated[NDArray[np.int32], "int32[::1]"]
I64s = Annotated[NDArray[np.int64], "int64[::1]"]
F64s = Annotated[NDArray[np.float64], "float64[::1]"]
Bools = Annotated[NDArray[np.bool_], "boolean[::1]"]
Bytes = Annotated[NDArray[np.uint8], "Array(uint8, 1, 'C', readonly=True)"]
U64 = Annotated[int, "uint64"]

# An unsigned index spares the test for a negative one. Mixing it with a plain int makes it signed again,
# and a variable that is assigned both kinds becomes a float: hence these constants.
u64 = cast(Callable[[Any], int], np.uint64)
i64 = cast(Callable[[Any], int], np.int64)
ZERO, ONE = u64(0), u64(1)
