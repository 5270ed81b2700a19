"""Building a problem through the cache, with S2MPJ's evaluator to fall back on."""

import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

from cgbench.common.cache import cached
from cgbench.common.errors import InputError, describe
from cgbench.problems.cutest import cache_keys, fallback
from cgbench.problems.cutest.compiled import compiled_problem
from cgbench.problems.cutest.compiler.hessian_kernel import write_hessian_kernel
from cgbench.problems.cutest.compiler.hessian_recipe import Recipe, write_recipe
from cgbench.problems.cutest.compiler.kernel import write_program
from cgbench.problems.cutest.compiler.machine_code import as_builtin
from cgbench.problems.cutest.compiler.numba_process import CompilerError, compile_kernel
from cgbench.problems.cutest.compiler.program import Program
from cgbench.problems.cutest.compiler.structure import Structure
from cgbench.problems.cutest.compiler.symbols import UntranslatableError
from cgbench.problems.cutest.hessian.compiled import CompiledHessian
from cgbench.problems.cutest.hessian.lazy import Hessian, LazyHessian
from cgbench.problems.cutest.progress import showing_progress
from cgbench.problems.cutest.request import Request
from cgbench.problems.cutest.translate import translate
from cgbench.problems.protocol import Problem

_WRITERS: dict[str, Callable[[Structure], Program | Recipe]] = {
    "program": write_program,
    "hessp": lambda structure: write_hessian_kernel(structure).program,
    "hess": write_recipe,
}


class FallbackWarning(UserWarning):
    """A problem, or its Hessian, is left to S2MPJ's evaluator."""


def load(request: Request) -> Problem:
    with showing_progress(f"building {request.title} for the cache"):
        try:
            program, kernel = _compiled(request, "program")
            hessian = LazyHessian(request.title, program.x0.size, partial(_compiled_hessian, request))
            return compiled_problem(request.title, program, kernel, hessian)
        except (UntranslatableError, CompilerError) as error:
            instance = _instance(request)
            reason = str(error)
    _warn_of_fallback(request.title, reason)
    hessian = LazyHessian(request.title, int(instance.n), partial(_interpreted_hessian, request, instance))
    return fallback.interpreted(request.title, instance, hessian)


def _compiled_hessian(request: Request) -> Hessian:
    with showing_progress(f"building the Hessian of {request.title} for the cache"):
        try:
            program, kernel = _compiled(request, "hessp")
            return CompiledHessian(request.title, program.x0.size, kernel, partial(_recipe, request))
        except (UntranslatableError, CompilerError) as error:
            instance = _instance(request)
            reason = str(error)
    _warn_of_fallback(f"the Hessian of {request.title}", reason)
    return _interpreted_hessian(request, instance)


def _recipe(request: Request) -> Recipe:
    with showing_progress(f"building the Hessian of {request.title} for the cache"):
        return Recipe.from_bytes(_translated(request, "hess"))


def _compiled(request: Request, kind: str) -> tuple[Program, Callable[..., float]]:
    program = Program.from_bytes(_translated(request, kind))
    return program, as_builtin(program, _machine_code(program.source))


def _translated(request: Request, kind: str) -> bytes:
    entry = cache_keys.program_entry(request, kind)
    return cached(entry, lambda: translate(request, _WRITERS[kind]).to_bytes())


def _machine_code(source: str) -> bytes:
    return cached(cache_keys.kernel_entry(source), lambda: compile_kernel(source))


def _instance(request: Request) -> Any:
    try:
        return fallback.instantiate(request.name, request.source, request.arguments)
    except Exception as error:
        raise InputError(f"S2MPJ cannot build {request.title}: {describe(error)}") from error


def _interpreted_hessian(request: Request, instance: Any) -> Hessian:
    from cgbench.problems.cutest.hessian.fallback import InterpretedHessian  # it imports SciPy

    return InterpretedHessian(request, instance)


def _warn_of_fallback(what: str, reason: str) -> None:
    message = f"{what} cannot be compiled ({reason}), so it falls back to S2MPJ's far slower evaluator"
    warnings.warn(message, FallbackWarning, stacklevel=4)
