"""Type aliases shared by every package. Samples are always in rows."""

import os
from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[np.floating[Any]]
Mask: TypeAlias = NDArray[np.bool_]
Indices: TypeAlias = NDArray[np.integer[Any]]
StrPath: TypeAlias = str | os.PathLike[str]
# Called with the name of a step and the share of it that is done, 0-1.
Progress: TypeAlias = Callable[[str, float], None]
# A sample of one colour: a scan, "FILE@X,Y", its R, G and B, or an array of its pixels.
SampleInput: TypeAlias = StrPath | Sequence[float] | NDArray[Any]
