"""A solver in C or Fortran, or in a built library, as an engine."""

import contextlib
import re
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from cgbench.common import specs
from cgbench.common.errors import InputError, unknown_name
from cgbench.common.foreign import ForeignFile
from cgbench.common.native import build, fortran_driver
from cgbench.common.native.fortran_text import Unit
from cgbench.common.native.library import Instance, Library
from cgbench.common.native.runtime import shipped_fingerprint
from cgbench.common.native.sources import Sources
from cgbench.common.plugins import fingerprint
from cgbench.engines.languages.declaration import manual_of
from cgbench.engines.languages.native_requests import Form, Session
from cgbench.engines.languages.shell import Claims, ForeignEngine, ForeignRun
from cgbench.engines.peers.adapter import NO_LIMIT
from cgbench.engines.protocol import StoppingRule

_FORMS_BY_ARGUMENTS = {2: Form.PLAIN, 15: Form.CG_DESCENT, 11: Form.E04DGF}
_PROFILES = {Form.CG_DESCENT: "cg-descent", Form.E04DGF: "e04dgf"}
_READS_BOUNDS = re.compile(r"(?:->|\.)\s*(?:lower|upper)\b|(?i:%\s*(?:lower|upper)\b|\bcgbench_bounds\s*\()")
_READS_OPTION = re.compile(r"""(?i)\bcgbench_option(?:_text)?\s*\([^,()]+,\s*(?:["']([^"']+)["']\s*,)?""")
_PARAMETER_FILE = re.compile(r"""(?i)["'](cg_descent\w*\.parm)["']""")


class _Solver(NamedTuple):
    library: Library
    symbol: str
    form: Form
    code: str | None
    """The source without comments. None for a library that was built by hand."""


class NativeEngine(ForeignEngine):
    """It runs in this process, since a request to another would cost more than most objectives do."""

    def __init__(self, file: ForeignFile) -> None:
        self._solver = solver = _built_by_hand(file) if file.language == specs.LIBRARY else _compiled(file)
        code = solver.code or ""
        read = _READS_OPTION.findall(code)
        parameter_files = [] if solver.form is Form.E04DGF else _PARAMETER_FILE.findall(code)
        self._parameter_file: str | None = next(iter(parameter_files), None)
        profile = "cg-descent" if self._parameter_file else _PROFILES.get(solver.form, "")
        is_unknown = solver.code is None and solver.form is Form.PLAIN
        super().__init__(
            file,
            reads_bounds=None if is_unknown else bool(_READS_BOUNDS.search(code)),
            reads_options=filter(None, read),
            manual=profile if read or self._parameter_file else "",
        )
        if not self.statuses and (manual := manual_of([profile])):
            self.statuses = manual.statuses
        if self.declared.options is None and solver.code is not None and all(read):
            # The source names every option that it reads, so any other is a slip.
            self.declared = replace(self.declared, options=tuple(read))
        solver.library.announce_needs()

    def fingerprint(self) -> str:
        return fingerprint([], super().fingerprint(), shipped_fingerprint())

    def comparison_options(self, rule: StoppingRule) -> dict[str, Any]:
        """A library does not show its options, so its limit is lifted in case it has one."""
        is_open = self.declared.options is None and not self.statuses
        return ({"maxiter": NO_LIMIT} if is_open else {}) | super().comparison_options(rule)

    def optimise(self, run: ForeignRun) -> Claims:
        run.own_seconds = 0.0
        solver, who = self._solver, f"{self.file.path.name}:{self.file.name}"
        with contextlib.closing(Instance(solver.library)) as instance, self._parameters(run) as on_request:
            return Session(run, solver.form, who, on_request).solve(instance, solver.symbol)

    @contextlib.contextmanager
    def _parameters(self, run: ForeignRun) -> Iterator[contextlib.ExitStack]:
        """CG_DESCENT reads its options from a file in the working folder, before its first request.

        So we write that file in a folder of our own, and work there until the stack is closed.
        """
        with contextlib.ExitStack() as elsewhere:
            if self._parameter_file:
                from cgbench.engines.cg_descent.parameter_file import write_parameter_file
                from cgbench.engines.cg_descent.parameters import OPTIONS

                folder = tempfile.TemporaryDirectory(prefix="cgbench-", ignore_cleanup_errors=True)
                path = Path(elsewhere.enter_context(folder), self._parameter_file)
                options = {name: value for name, value in run.options.items() if name in OPTIONS}
                if (limit := options.pop("maxiter", None)) is not None:
                    # The file has only a factor on n. The half keeps rounding from losing an iteration.
                    options["maxit_fac"] = (float(limit) + 0.5) / len(run.x0)
                options["maxit_fac"] = min(float(options.get("maxit_fac", 500.0)), 2e9 / len(run.x0))
                write_parameter_file(path, {"PrintFinal": False} | options)
                elsewhere.enter_context(contextlib.chdir(path.parent))
            yield elsewhere


def _compiled(file: ForeignFile) -> _Solver:
    sources = Sources(file)
    procedures, functions = sources.procedures(), sources.c_functions()
    if unit := procedures.get(file.name.lower()):
        symbol, form = unit.symbol, _form_of(unit, file)
    elif file.language == "Fortran" and file.name not in functions:
        raise InputError(f"{file.path}: {_not_found(file, sources)}")
    else:
        symbol, form = file.name, Form.PLAIN
        if file.name in functions and len(functions[file.name][1]) != 2:
            raise InputError(f"{file.path}: a solver is int {file.name}(const cgbench_run *run, double *x)")
    library = build.built(sources, [symbol], fortran_driver.rewriting_for(sources, []))
    if unit:
        library.require(unit)
    else:
        library.symbol_for(symbol, functions)
    return _Solver(library, symbol, form, "\n".join(source.code for source in sources.all))


def _not_found(file: ForeignFile, sources: Sources) -> InputError:
    build.built(sources, [], fortran_driver.rewriting_for(sources, []))  # A syntax error may be the cause.
    return unknown_name("routine", file.name, sources.procedures())


def _form_of(unit: Unit, file: ForeignFile) -> Form:
    form = _FORMS_BY_ARGUMENTS.get(len(unit.arguments))
    if form is None or (unit.kind == "function") != (form is Form.PLAIN):
        raise InputError(
            f"{file.path}: a solver is INTEGER FUNCTION {unit.name.upper()}(RUN, X), "
            "or a subroutine with the 15 arguments of CG_DESCENT or the 11 of E04DGF"
        )
    unit.require_plain_arrays(file.path)
    return form


def _built_by_hand(file: ForeignFile) -> _Solver:
    forms = {form.name.lower(): form for form in Form}
    stated = file.settings.get("form", "plain").lower().replace("-", "_")
    if stated not in forms:
        raise InputError(f"{file.path}: {unknown_name('form', stated, forms)}")
    library = Library.built_by_hand(file)
    return _Solver(library, library.symbol_for(file.name), forms[stated], None)
