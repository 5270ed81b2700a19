"""A NumPy objective as a function that JAX or PyTorch can differentiate, for those libraries' optimisers."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import Any, Literal

from cgbench.common.errors import InputError


def as_jax(fun: Callable[..., Any], jac: Callable[..., Any] | Literal[True]) -> AbstractContextManager[Any]:
    """`with as_jax(fun, jac) as f:` gives a function that JAX can compile and differentiate once.

    `fun` is called where JAX computes f, and `jac` only where it computes the gradient. With `jac=True`,
    `fun` returns both. Within the block JAX is in double precision. An exception from either function,
    such as the one with which the harness ends a run, aborts JAX's computation and is raised from the block.

    f is a pytree, so it can be passed to a compiled function, which need not then be compiled for each run.
    """
    _require_functions(fun, jac)
    from cgbench.engines.for_libraries.jax_objective import lent_to_jax

    return lent_to_jax(fun, jac)


def as_torch(
    fun: Callable[..., Any], jac: Callable[..., Any] | Literal[True], hessp: Callable[..., Any] | None = None
) -> Callable[[Any], Any]:
    """A function of a tensor whose forward pass calls `fun`, and whose backward pass calls `jac`.

    With `jac=True`, `fun` returns both. A second backward pass calls `hessp(x, v)`, and is an error if there
    is none. The value has the dtype of x, so start from doubles. Exceptions pass unchanged.
    """
    _require_functions(fun, jac)
    from cgbench.engines.for_libraries.torch_objective import TorchObjective

    return TorchObjective(fun, jac, hessp)


def _require_functions(fun: Any, jac: Any) -> None:
    if not callable(fun):
        raise InputError(f"fun must be a function, not {fun!r:.80}")
    if not (callable(jac) or jac is True):
        raise InputError(f"jac must be a function, or True if fun returns the pair (f, g), not {jac!r:.80}")
