"""The one description of an objective, which engines, problems and the harness all pass on.

A layer that counts, times or distorts an objective derives its own description from the one that it is given,
by `wrapped` or `dataclasses.replace`. So it cannot lose a fact that it knows nothing of.
"""

from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from typing import Any, Self

import numpy as np

from cgbench.common.arrays import Vector
from cgbench.common.bounds import Bounds
from cgbench.common.errors import InputError
from cgbench.common.precision import Precision

FUNCTIONS = ("value", "gradient", "value_and_gradient", "hess", "hessp")

_LONGEST_KEPT_PAIR = 10_000
"""An engine that asked for both f and g has no need to ask again. Beyond this n, keeping a copy of x and g in
case it does would cost every run more memory and time than it could save."""


@dataclass(frozen=True, kw_only=True)
class Description:
    """An objective's functions on flat vectors, and the facts about it that an engine needs."""

    value: Callable[[Vector], Any]
    gradient: Callable[[Vector], Any]
    value_and_gradient: Callable[[Vector], Any]
    hess: Callable[[Vector], Any] | None = None
    hessp: Callable[[Vector, Vector], Any] | None = None
    joint: bool = False
    """Whether f and g come from one call, so that asking for one of them alone saves nothing."""
    bounds: Bounds | None = None
    precision: Precision = Precision.FLOAT64
    """The format in which f is computed, as far as that is known before a run. x is always double."""
    gradient_free: bool = False
    """Whether engines are to be given differences of `value`. `gradient` then serves only to judge them."""

    @staticmethod
    def of(objective: Any) -> "Description":
        """The description of any object that has these attributes. The optional ones may be absent."""
        parts = {name: getattr(objective, name) for name in PARTS if hasattr(objective, name)}
        if not isinstance(parts.get("precision"), Precision):  # A statistical model has its own use for it.
            parts.pop("precision", None)
        return Description(**parts)

    @staticmethod
    def completed(
        value: Any = None, gradient: Any = None, value_and_gradient: Any = None, **rest: Any
    ) -> "Description":
        """From `value` and `gradient`, or `value_and_gradient`, with the rest made from those."""
        return Description(
            value=value or _HalfOfPair(value_and_gradient, 0),
            gradient=gradient or _HalfOfPair(value_and_gradient, 1),
            value_and_gradient=value_and_gradient or InTurn(value, gradient),
            **{"joint": value is None and gradient is None, **rest},
        )

    @property
    def parts(self) -> dict[str, Any]:
        """Every field by its name."""
        return {name: getattr(self, name) for name in PARTS}

    def wrapped(self, wrapper: Callable[[Any], Any]) -> Self:
        """This objective with each function that it has passed through `wrapper`."""
        present = {name: function for name in FUNCTIONS if (function := getattr(self, name)) is not None}
        return replace(self, **{name: wrapper(function) for name, function in present.items()})

    def answered_by(self, source: Any) -> Self:
        """This objective with each function that it has replaced by the method of `source` of that name."""
        present = (name for name in FUNCTIONS if getattr(self, name) is not None)
        return replace(self, **{name: getattr(source, name) for name in present})


PARTS = tuple(part.name for part in fields(Description))


def as_pair(answer: Any) -> tuple[Any, Any]:
    """What a `value_and_gradient` returned, or an error if that is not two things."""
    if not isinstance(answer, tuple | list) or len(answer) != 2:
        raise InputError(f"value_and_gradient must return the pair (f, g), not {type(answer).__name__}")
    return answer[0], answer[1]


# These two are classes because a closure cannot be pickled, and a problem travels to a worker by pickle.


@dataclass(frozen=True)
class InTurn:
    """A `value_and_gradient` that calls two separate functions."""

    value: Callable[[Vector], Any]
    gradient: Callable[[Vector], Any]

    def __call__(self, x: Vector) -> tuple[Any, Any]:
        return self.value(np.array(x)), self.gradient(x)  # the first call may overwrite its x


@dataclass(frozen=True)
class _HalfOfPair:
    both: Callable[[Vector], Any]
    index: int

    def __call__(self, x: Vector) -> Any:
        return as_pair(self.both(x))[self.index]


class LastCall:
    """Serves every request to a joint objective by one call, and a repeat at the same x by none.

    SciPy does the same for `jac=True`. `on_repeat` is told how many requests in a row have been free.
    """

    def __init__(
        self, both: Callable[[Vector], tuple[float, Vector]], on_repeat: Callable[[int], None] | None = None
    ) -> None:
        self._both, self._on_repeat = both, on_repeat
        self._last: tuple[bytes, float, Vector] | None = None
        self._repeats = 0

    def serving(self, objective: Description) -> Description:
        """`objective` with its requests for f and g answered here."""
        both = self.value_and_gradient
        return replace(objective, value=self.value, gradient=self.gradient, value_and_gradient=both)

    def value(self, x: Vector, /) -> float:
        return self._answer(x, keep=True)[0]

    def gradient(self, x: Vector, /) -> Vector:
        return self._answer(x, keep=True)[1]

    def value_and_gradient(self, x: Vector, /) -> tuple[float, Vector]:
        return self._answer(x, keep=len(x) <= _LONGEST_KEPT_PAIR)

    def _answer(self, x: Vector, *, keep: bool) -> tuple[float, Vector]:
        last = self._last  # It is read once, because another thread may replace it.
        place = np.asarray(x, np.float64).tobytes() if keep or last else None
        if last is not None and last[0] == place:
            self._repeats += 1
            if self._on_repeat:
                self._on_repeat(self._repeats)
            return last[1], last[2].copy()
        last = self._last = None  # The old vectors are freed before the objective makes new ones.
        self._repeats = 0
        f, g = self._both(x)
        if keep and place is not None:
            self._last = place, f, g.copy()
        return f, g
