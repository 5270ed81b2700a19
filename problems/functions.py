"""From whichever functions a user gives for a problem to its full description, on flat vectors."""

from typing import Any

import numpy as np

from cgbench.common.autodiff import NotDifferentiableError, differentiated
from cgbench.common.autodiff.library import LIBRARIES, likely_libraries
from cgbench.common.bounds import Bounds
from cgbench.common.errors import InputError
from cgbench.common.layout import Layout
from cgbench.common.objective import Description
from cgbench.common.precision import Precision
from cgbench.common.shapes import needs_shape, on_flat_vectors
from cgbench.problems.careful_differences import CarefulGradient


def described(
    functions: dict[str, Any],
    layout: Layout,
    args: tuple[Any, ...],
    bounds: Bounds | None,
    precision: Precision | None,
) -> tuple[Description, str]:
    """The description, and what the user should be told of how the objective is run.

    `functions` are the user's by name, None where not given. The gradient may also be the name of a
    library, or False for differences.
    """
    value, gradient, both = functions["value"], functions["gradient"], functions["value_and_gradient"]
    library = gradient.lower() if isinstance(gradient, str) else None
    for name, function in functions.items():
        known = name == "gradient" and (library in LIBRARIES or function is False)
        if not (function is None or callable(function) or known):
            raise InputError(f"{name} must be a function, not {function!r:.80}")
    if value is None and (both is None or library or gradient is False):
        raise InputError("it needs a value, or a value_and_gradient")
    value_alone, remark = gradient is None and both is None, ""
    if libraries := [library] if library else likely_libraries(value, args, layout) if value_alone else []:
        try:
            model = differentiated(libraries, value, args, layout, bounds, precision)
        except NotDifferentiableError as error:
            if (
                library
                or (layout.is_tree and layout.library)
                or not _takes_numpy(value, args, layout, bounds)
            ):
                raise
            remark = f"The gradient is estimated by differences, since {error}."
        else:
            return model.described({name: functions[name] for name in ("hess", "hessp")}, args), model.remark
    shaped = needs_shape(lambda x: (value or both)(x, *args), layout, bounds)
    flat = on_flat_vectors(functions, args, layout if shaped else None)
    precision = Precision.coarsest(precision, layout.argument_precision)
    if gradient_free := value_alone or gradient is False:
        flat |= {"gradient": CarefulGradient(flat["value"], bounds, precision), "value_and_gradient": None}
    return Description.completed(**flat, precision=precision, gradient_free=gradient_free), remark


def _takes_numpy(value: Any, args: tuple[Any, ...], layout: Layout, bounds: Bounds | None) -> bool:
    """Whether differences can be had. If not, the library's error is the one that the user needs."""
    x0 = layout.x0.copy() if bounds is None else bounds.clip(layout.x0)
    try:
        with np.errstate(all="ignore"):
            value(layout.argument(x0), *args)
    except Exception:
        return False
    return True
