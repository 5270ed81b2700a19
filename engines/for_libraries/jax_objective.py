"""A NumPy objective inside JAX's compiled code, which calls out to it through `jax.pure_callback`."""

import contextlib
import itertools
import logging
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from importlib import import_module
from typing import Any

import numpy as np

from cgbench.common.arrays import Vector, as_value, copied_vector
from cgbench.common.errors import InputError
from cgbench.common.objective import as_pair

jax: Any = import_module("jax")


class _AbortError(Exception):
    """Raised into JAX to end its computation. The exception that is the real cause waits in the `_Loan`."""


@dataclass
class _Loan:
    fun: Callable[..., Any]
    jac: Any
    callers_x64: bool
    """The objective may itself be written in JAX, and must not see our double precision."""
    raised: BaseException | None = None

    def answer(self, request: str, x: Vector) -> Vector:
        """What was requested, as one vector in which f comes before g."""
        n = len(x)
        if request == "value":
            return np.array([as_value(self.fun(x))])
        if request == "gradient":
            return copied_vector(self.jac(x), n, "the gradient")
        f, g = as_pair(self.fun(x))
        return np.concatenate(([as_value(f)], copied_vector(g, n, "the gradient")))


# Compiled code serves many runs and threads, so it is told by a number whose objective to call.
_LOANS: dict[int, _Loan] = {}
_TICKETS = itertools.count()


@contextlib.contextmanager
def lent_to_jax(fun: Callable[..., Any], jac: Any) -> Iterator[Any]:
    ticket, loan = next(_TICKETS) % 2**31, _Loan(fun, jac, jax.config.jax_enable_x64)
    _LOANS[ticket] = loan
    try:
        with jax.enable_x64(True):
            yield jax.tree_util.Partial(_joint if jac is True else _separate, jax.numpy.int32(ticket))
    except Exception:
        if loan.raised is None:
            raise
    finally:
        del _LOANS[ticket]
    if loan.raised is not None:  # JAX has raised an error of its own in its place, or has yet to.
        raise loan.raised


def _joint_value(ticket: Any, x: Any) -> Any:
    return _call_out("both", ticket, x)[0]


def _joint_tangent(primals: Any, tangents: Any) -> Any:
    both = _call_out("both", *primals)
    return both[0], both[1:] @ tangents[1]


def _value(ticket: Any, x: Any) -> Any:
    return _call_out("value", ticket, x)[0]


def _tangent(primals: Any, tangents: Any) -> Any:
    """The gradient is asked for only when the linear map is applied.

    Optimistix linearises at every trial point, but applies the map only at those that it accepts. On a
    function of its own kind it would pay for no other gradient, so it must not here.
    """
    f = _call_out("value", *primals)[0]

    def gradient(held: Any) -> Any:
        return _call_out("gradient", *held)

    # Holding f makes JAX ask for it first, as a backward pass follows a forward pass.
    tangent = jax.custom_derivatives.linear_call(
        lambda held, dx: gradient(held) @ dx,
        lambda held, weight: weight * gradient(held),
        (*primals, f),
        tangents[1],
    )
    return f, tangent


def _differentiable(value: Callable[..., Any], tangent: Callable[..., Any]) -> Any:
    function = jax.custom_jvp(value)
    function.defjvp(tangent)
    return function


_JOINT, _SEPARATE = _differentiable(_joint_value, _joint_tangent), _differentiable(_value, _tangent)


def _joint(ticket: Any, x: Any, args: Any = None) -> Any:
    """`args` is what Optimistix passes to every function."""
    return _JOINT(ticket, _as_vector(x))


def _separate(ticket: Any, x: Any, args: Any = None) -> Any:
    return _SEPARATE(ticket, _as_vector(x))


def _as_vector(x: Any) -> Any:
    if not jax.config.jax_enable_x64:
        raise InputError("the function of as_jax can be used only within its with block")
    return jax.numpy.ravel(x).astype(np.float64)


def _call_out(request: str, ticket: Any, x: Any, *after: Any) -> Any:
    """Doubles cross as pairs of 32-bit words, since the callback may run on a thread where x64 is off."""
    length = {"value": 1, "gradient": len(x), "both": len(x) + 1}[request]
    bitcast, words = jax.lax.bitcast_convert_type, jax.ShapeDtypeStruct((length, 2), np.uint32)
    given = (bitcast(doubles, np.uint32) for doubles in (x, *after))
    return bitcast(
        jax.pure_callback(_ANSWERS[request], words, ticket, *given, vmap_method="sequential"), np.float64
    )


def _answer(request: str, ticket: Any, x: Any, *after: Any) -> Any:
    loan = _LOANS.get(int(ticket))
    if loan is None:
        raise InputError("JAX was still computing when the block of as_jax ended; fetch its result within it")
    if loan.raised is None:
        try:
            with jax.enable_x64(loan.callers_x64):
                answer = loan.answer(request, np.array(x).view(np.float64).ravel())
            return answer.view(np.uint32).reshape(-1, 2)
        except BaseException as error:
            loan.raised = error
    raise _AbortError


_ANSWERS = {request: partial(_answer, request) for request in ("value", "gradient", "both")}


def _is_no_abort(record: logging.LogRecord) -> bool:
    return not (record.exc_info and isinstance(record.exc_info[1], _AbortError))


# JAX logs a traceback for each exception of a callback. If it renames this logger, stops are merely noisy.
logging.getLogger("jax._src.callback").addFilter(_is_no_abort)
