"""Making a caller's x safe to hand to machine code."""

import numpy as np
from numpy.typing import ArrayLike

from cgbench.common.errors import InputError
from cgbench.problems.protocol import Vector


def as_point(x: ArrayLike, n: int, problem: str) -> Vector:
    """x as a new, contiguous vector of n doubles. A single row or column counts as a vector."""
    try:
        array = np.asarray(x)
    except ValueError as error:
        raise InputError(f"{problem} takes a vector of {n} real numbers: {error}") from None
    if array.dtype.kind not in "fiub":
        raise InputError(f"{problem} takes a vector of {n} real numbers, not of {array.dtype}")
    if array.size != n or max(array.shape, default=1) != n:
        raise InputError(f"{problem} takes a vector of {n} real numbers, not an array of shape {array.shape}")
    return array.astype(np.float64).ravel()
