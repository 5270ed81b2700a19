"""Engines and problems that are given as Python objects: how they travel, and what their identity is."""

import contextlib
import hashlib
import io
import pickle
import sys
from collections.abc import Iterable
from functools import cache
from importlib import import_module
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any, NamedTuple

import cloudpickle

from cgbench.common import plugins
from cgbench.common.arrays import as_doubles
from cgbench.common.errors import InputError, describe
from cgbench.common.own_sources import code_fingerprint
from cgbench.common.trees import library_of

# Caches that Python keeps in a class, and where in its file the class stands.
_NOT_BEHAVIOUR = {"__dict__", "__weakref__", "__slotnames__", "__firstlineno__", "_abc_impl"}
_PYTHON = f"{sys.version_info.major}.{sys.version_info.minor}"


class Pickled(NamedTuple):
    data: bytes
    digest: str
    """Of the code and the values that `data` holds."""
    modules: tuple[str, ...]
    """The modules that `data` only names."""
    python: str
    sources: tuple[str, ...]
    """The files of the code that `data` holds."""
    imports: tuple[str, ...]
    """The modules that this code imports when it runs."""

    def loaded(self) -> Any:
        if self.python != _PYTHON:  # its bytecode would crash us
            raise InputError(f"an object of Python {self.python} cannot run on Python {_PYTHON}")
        return pickle.loads(self.data)

    def fingerprint(self) -> str:
        """Changes with the object's code, the values that it uses, and the modules that it names."""
        return plugins.fingerprint([], self.digest, *map(_module_fingerprint, self.modules))


def pickled(thing: object, label: str) -> Pickled:
    """Pack an object for a worker. Code that a worker cannot import, such as a script's, goes by value."""
    try:
        with contextlib.ExitStack() as registered:
            by_value = {"__main__", *cloudpickle.list_registry_pickle_by_value()}
            while True:
                digest, survey = _survey(thing, by_value)
                strays = {name for name in survey.modules if not _importable(name)}
                if not strays:
                    code = tuple(sorted(survey.sources)), tuple(sorted(survey.imports))
                    return Pickled(
                        cloudpickle.dumps(thing), digest, _packages(survey.modules), _PYTHON, *code
                    )
                by_value |= strays
                for name in strays:
                    cloudpickle.register_pickle_by_value(sys.modules[name])
                    registered.callback(cloudpickle.unregister_pickle_by_value, sys.modules[name])
    except Exception as error:
        remedy = "put it in a file and name it FILE.py:NAME"
        if "ctypes" in str(error):
            remedy += ". A loaded problem p travels only whole: for p.value write lambda x: p.value(x)"
        raise InputError(f"cannot send {label} to a worker ({describe(error)}); {remedy}") from error


class _Surveyor(cloudpickle.Pickler):  # type: ignore[misc]
    """Writes what cloudpickle would, without what differs between two sessions of the same code.

    That is file names, line numbers, the order of sets and a random tag on each class. Its output is for a
    digest alone. Where it errs, it calls equal objects different, and a run is merely done again.
    """

    def __init__(self, file: io.BytesIO, by_value: set[str]) -> None:
        super().__init__(file)
        self._by_value = by_value
        self.modules: set[str] = set()
        self.sources: set[str] = set()
        self.imports: set[str] = set()

    def persistent_id(self, thing: Any) -> str | None:
        if type(thing) in (set, frozenset) and all(type(item) is str for item in thing):
            return f"{type(thing).__name__} {sorted(thing)}"
        return None

    def reducer_override(self, thing: Any) -> Any:
        if isinstance(thing, CodeType):
            self.sources.add(thing.co_filename)
            self.imports.update(plugins.names_imported_by(thing))
            arguments = (thing.co_argcount, thing.co_posonlyargcount, thing.co_kwonlyargcount, thing.co_flags)
            names = (thing.co_names, thing.co_varnames, thing.co_freevars, thing.co_cellvars)
            return tuple, ((thing.co_code, thing.co_exceptiontable, thing.co_consts, arguments, names),)
        if library_of(thing) == "torch" and str(thing.layout) == "torch.strided":
            # PyTorch's own pickle holds the address of the tensor's memory.
            numbers = as_doubles(thing, "a tensor") if thing.is_floating_point() else thing.numpy(force=True)
            return tuple, ((type(thing), str(thing.dtype), thing.requires_grad, numbers),)
        if isinstance(thing, type | FunctionType | ModuleType):
            module = thing.__name__ if isinstance(thing, ModuleType) else thing.__module__
            by_name = module in sys.modules and module not in self._by_value
            if by_name:
                self.modules.add(module)
            if isinstance(thing, FunctionType):  # or cloudpickle would put its module's __file__ here
                self.globals_ref.setdefault(id(thing.__globals__), {"__name__": module})
            if isinstance(thing, type) and not (by_name and _has_its_name(thing)):
                body = {name: value for name, value in vars(thing).items() if name not in _NOT_BEHAVIOUR}
                return str, (thing.__qualname__,), (thing.__bases__, body)
        return super().reducer_override(thing)


def _has_its_name(kind: type) -> bool:
    """False for a class that a function made, which cloudpickle sends by value from any module."""
    found: object = sys.modules[kind.__module__]
    for name in kind.__qualname__.split("."):
        found = getattr(found, name, None)
    return found is kind or kind.__module__ == "builtins"


def _survey(thing: object, by_value: set[str]) -> tuple[str, _Surveyor]:
    surveyor = _Surveyor(written := io.BytesIO(), by_value)
    surveyor.dump(thing)
    return hashlib.sha256(written.getbuffer()).hexdigest(), surveyor


def _importable(module: str) -> bool:
    """Whether a new interpreter with our path would find it; being in `sys.modules` does not show that."""
    top = module.partition(".")[0]
    return any(finder.find_spec(top, None) for finder in sys.meta_path)


def _packages(modules: Iterable[str]) -> tuple[str, ...]:
    """For each module outside the standard library, the outermost package around it that has a file.

    One of our own stands for itself, so that an object does not depend on engines that it never uses.
    """
    found = set()
    for module in modules:
        parts = module.split(".")
        if parts[0] == "cgbench":
            found.add(module)
        elif parts[0] not in sys.stdlib_module_names:
            names = (".".join(parts[:length]) for length in range(1, len(parts) + 1))
            found.add(next((name for name in names if getattr(sys.modules.get(name), "__file__", None)), ""))
    return tuple(sorted(found - {""}))


@cache
def _module_fingerprint(name: str) -> str:
    """An installed library goes by its version, and anything else by its source."""
    if name.startswith("cgbench."):
        return code_fingerprint(name)
    module = import_module(name)
    file = Path(module.__file__ or "")
    if {"site-packages", "dist-packages"} & set(file.parts) and hasattr(module, "__version__"):
        return f"{name} {module.__version__}"
    files = sorted(file.parent.rglob("*.py")) if hasattr(module, "__path__") else plugins.local_sources(file)
    return plugins.fingerprint(files, name)
