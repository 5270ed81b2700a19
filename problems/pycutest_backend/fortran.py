"""Loading a package that pycutest has built, and calling its Fortran."""

import contextlib
import importlib.util
import io
import platform
import sys
import sysconfig
import tempfile
import threading
import weakref
import zipfile
from importlib import metadata
from pathlib import Path
from types import ModuleType

import numpy as np

from cgbench.common.errors import InputError
from cgbench.common.plugins import fingerprint
from cgbench.problems.cutest.cache import cached
from cgbench.problems.cutest.catalogue import not_unconstrained
from cgbench.problems.cutest.points import as_point
from cgbench.problems.cutest.progress import showing_progress
from cgbench.problems.protocol import Problem, Vector
from cgbench.problems.pycutest_backend.builder import build_package
from cgbench.problems.pycutest_backend.sif import Request

_NO_BOUND = 1e20  # CUTEst's infinity


class _Fortran:
    """A problem that has been set up. Its state is global to its library, so all who load it share one."""

    def __init__(self, request: Request, key: str) -> None:
        with showing_progress(f"building {request.title} for the cache"):
            package = cached(f"{request.name}-{key}.pycutest", lambda: build_package(request))
        with tempfile.TemporaryDirectory(prefix="cgbench-") as folder:
            zipfile.ZipFile(io.BytesIO(package)).extractall(folder)
            module = _import(f"_cgbench_pycutest_{key}", Path(folder))
            with contextlib.chdir("."):  # setup() changes directory, and does not come back if it fails
                self.facts = module.setup()
        weakref.finalize(self, module.terminate).atexit = False
        self._objective = module.obj
        self._title = request.title

    # The C interface reads x as if it were contiguous, whatever its strides: hence the copies.

    def value(self, x: Vector) -> float:
        return float(self._objective(as_point(x, self.facts["n"], self._title)))

    def value_and_gradient(self, x: Vector) -> tuple[float, Vector]:
        f, g = self._objective(as_point(x, self.facts["n"], self._title), 1)
        return f, g

    def gradient(self, x: Vector) -> Vector:
        return self.value_and_gradient(x)[1]


_in_use: weakref.WeakValueDictionary[str, _Fortran] = weakref.WeakValueDictionary()
_loading = threading.Lock()


def load(request: Request) -> Problem:
    key = _cache_key(request)
    with _loading:
        fortran = _in_use[key] = _in_use.get(key) or _Fortran(request, key)
    facts = fortran.facts
    if facts["m"]:
        raise not_unconstrained(request.title, "has constraints")
    if (facts["bl"] > -_NO_BOUND).any() or (facts["bu"] < _NO_BOUND).any():
        raise not_unconstrained(request.title, "has bounds or fixed variables")
    if np.any(facts["vartype"]):
        raise InputError(f"{request.title} has integer variables")
    functions = (fortran.value, fortran.gradient, fortran.value_and_gradient)
    return Problem(request.title, facts["x"], *functions, evaluator="fortran")


def _cache_key(request: Request) -> str:
    tools = (request.installation.library.stat(), request.installation.decoder.stat())
    return fingerprint(
        [Path(__file__).with_name("builder.py")],
        request.fingerprint,
        *(f"{tool.st_size} {tool.st_mtime_ns}" for tool in tools),
        *map(metadata.version, ("pycutest", "numpy")),
        f"{sysconfig.get_config_var('EXT_SUFFIX')} {platform.machine()}",
    )


def _import(name: str, folder: Path) -> ModuleType:
    """A library can never be unloaded, so each is imported once, and told where its data now lies."""
    if name not in sys.modules:
        spec = importlib.util.spec_from_file_location(name, folder / "__init__.py")
        assert spec
        assert spec.loader
        sys.modules[name] = importlib.util.module_from_spec(spec)
        try:
            spec.loader.exec_module(sys.modules[name])
        except BaseException:
            del sys.modules[name]
            raise
    sys.modules[name]._pycutestitf.__file__ = str(folder / "_pycutestitf.so")
    return sys.modules[name]
