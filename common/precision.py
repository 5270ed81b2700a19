"""The floating-point format in which an objective is computed, and how we notice one coarser than double."""

import math
from enum import StrEnum
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cgbench.common.errors import InputError


class Precision(StrEnum):
    """A format, under the name that NumPy, JAX and PyTorch share for it."""

    FLOAT64 = "float64"
    FLOAT32 = "float32"
    FLOAT16 = "float16"
    BFLOAT16 = "bfloat16"

    @property
    def epsilon(self) -> float:
        """The gap between 1 and the next number, as `numpy.finfo` gives it."""
        return 2.0 ** -_FRACTION_BITS[self]

    @property
    def words(self) -> str:
        digits = round(-math.log10(self.epsilon))
        kind = {"float64": "double", "float32": "single"}.get(self, "half")
        return f"{self} ({kind} precision, about {digits} digits)"

    def remark(self, tol: float | None, f: float, *, solved: bool, stuck: bool) -> str:
        """What a run's message says of a precision below double. A `stuck` run could get no further."""
        if self is Precision.FLOAT64:
            return ""
        said = f"The objective is computed in {self.words}."
        if tol is None or not self.falls_short(tol, f, solved=solved, stuck=stuck):
            return said
        # An engine that is led by the gradient, and not by f, often gets below √ε.
        verb = "is" if self.falls_short(tol, f, solved=solved, stuck=False) else "may be"
        return f"{said} The tolerance {tol:g} {verb} beyond that precision."

    def falls_short(self, tol: float, f: float, *, solved: bool, stuck: bool) -> bool:
        """Whether a tolerance on the gradient asks for more than this precision can be relied on to give.

        Below ε·max(1, |f|) it is lost in rounding. Below √ε·max(1, |f|), a step to the minimiser changes a
        well-scaled f by less than its rounding error, which explains a run that is stuck.
        """
        size = abs(f) if 1.0 < abs(f) < math.inf and not solved else 1.0
        return tol < size * (math.sqrt(self.epsilon) if stuck and not solved else self.epsilon)

    @staticmethod
    def of(array: Any) -> "Precision | None":
        """The format of an array of any of the three libraries. None if it is no array of real floats."""
        return _BY_NAME.get(str(getattr(array, "dtype", "")).removeprefix("torch."))

    @staticmethod
    def coarsest(*formats: "Precision | None") -> "Precision":
        return max(filter(None, formats), key=lambda format: format.epsilon, default=Precision.FLOAT64)


_FRACTION_BITS = {"float64": 52, "float32": 23, "float16": 10, "bfloat16": 7}
_BY_NAME = {precision.value: precision for precision in Precision}
_OTHER_NAMES = {"double": "float64", "single": "float32", "half": "float16"}


def read_precision(given: Any) -> Precision | None:
    """A user's `precision=`: None, a name such as "float32" or "single", or a library's dtype."""
    if given is None:
        return None
    name = str(getattr(given, "__name__", given)).strip().lower().removeprefix("torch.")
    if precision := _BY_NAME.get(_OTHER_NAMES.get(name, name)):
        return precision
    raise InputError(f"precision must be one of {', '.join(Precision)}, not {given!r:.80}")


def is_single(values: ArrayLike) -> NDArray[np.bool_]:
    """Whether each value is a float32, as one that was computed in double precision seldom is."""
    with np.errstate(all="ignore"):
        return np.asarray(np.asarray(values).astype(np.float32) == np.asarray(values, dtype=np.float64))


class PrecisionWatch:
    """Learns an objective's precision from the values that it returns anyway, so that it costs no call.

    A value whose dtype is float32 settles the matter, and so does one that needs more bits than float32 has.
    But many objectives end in `float(loss)`, which hides the dtype. Such an objective is taken for float32
    from the first value that would be a coincidence in double precision, and until a value disproves it.
    """

    def __init__(self, declared: Precision) -> None:
        self.precision = declared
        self.undecided = self.awaits_gradient = declared is Precision.FLOAT64

    def see_gradient(self, g: Any) -> None:
        """A float32 model may sum its value in double, and then only its gradient has the telling dtype."""
        self.awaits_gradient = False
        if (dtype := Precision.of(g)) and dtype is not Precision.FLOAT64:
            self.precision, self.undecided = Precision.coarsest(dtype, self.precision), False

    def given_also(self, values: NDArray[np.float64]) -> Precision:
        """The precision in the light of further values of the same objective.

        Cancellation leaves a double with few bits, so a guess from a value near the minimum is easily wrong.
        """
        return Precision.FLOAT64 if self.undecided and not is_single(values).all() else self.precision

    def see(self, x: NDArray[np.float64], returned: Any, f: float) -> None:
        """The objective `returned` something at x, which as a Python float is f."""
        if not math.isfinite(f):
            return
        if (dtype := Precision.of(returned)) and dtype is not Precision.FLOAT64:
            self.precision, self.undecided = dtype, False
        elif not is_single(f):
            self.precision, self.undecided = Precision.FLOAT64, False
        elif self.precision is Precision.FLOAT64:
            # Exact arithmetic also gives few bits: at a start such as 0.5, or for a round f such as 12100.
            is_round = float(f"{f:.9g}") == f
            if not is_round and not is_single(x).all():
                self.precision = Precision.FLOAT32
