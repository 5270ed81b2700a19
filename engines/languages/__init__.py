"""Solvers in other languages. `shell.py` has what they share, and each language has a bridge of its own."""

import importlib
from typing import TYPE_CHECKING

from cgbench.common.foreign import ForeignFile

if TYPE_CHECKING:
    from cgbench.engines.languages.shell import ForeignEngine

# For each language of `specs.parse`, the module and the class of its engine. It is made with a ForeignFile.
_BRIDGES: dict[str, tuple[str, str]] = {
    "C": ("native", "NativeEngine"),
    "Fortran": ("native", "NativeEngine"),
    "library": ("native", "NativeEngine"),
}
_THROUGH_A_PIPE = "piped", "PipedEngine"
"""For any other language, including one that a user has added."""


def engine_of(file: ForeignFile) -> "ForeignEngine":
    """The solver in a file, compiled or loaded far enough to show any error in it."""
    module, name = _BRIDGES.get(file.language, _THROUGH_A_PIPE)
    file.announce()
    engine: ForeignEngine = getattr(importlib.import_module(f"{__name__}.{module}"), name)(file)
    return engine
