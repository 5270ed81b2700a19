"""Loading a kernel's machine code, and calling it. The code is freed with the problem."""

import ctypes
import io
import threading
from functools import cache
from typing import NamedTuple, Self

import llvmlite.binding as llvm
import numpy as np
from numpy.typing import NDArray

from cgbench.problems.cutest.points import as_point
from cgbench.problems.protocol import Problem, Vector

ENTRY_POINT = "cgbench_evaluate"

_PROTOTYPE = ctypes.CFUNCTYPE(ctypes.c_double, ctypes.c_void_p, ctypes.c_void_p, ctypes.c_int)
_DOUBLE = np.dtype(np.float64)


class Program(NamedTuple):
    """A translated problem, the same on every processor. `kernel` says how its parts fit together."""

    source: str
    x0: Vector
    ints: NDArray[np.int32]
    constants: Vector
    work_size: int
    gradient_at: int

    def to_bytes(self) -> bytes:
        file = io.BytesIO()
        for part in self:
            np.save(file, np.asarray(part), allow_pickle=False)
        return file.getvalue()

    @classmethod
    def from_bytes(cls, data: bytes) -> Self:
        file = io.BytesIO(data)
        parts = (np.load(file) for _ in cls._fields)
        return cls._make(part if part.ndim else part.item() for part in parts)


@cache
def processor() -> tuple[str, str, str]:
    """What machine code depends on: the platform, the processor's model and its features."""
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    try:
        features = llvm.get_host_cpu_features().flatten()
    except RuntimeError:  # LLVM cannot tell on every platform
        features = ""
    return llvm.get_process_triple(), llvm.get_host_cpu_name(), features


def target_machine() -> llvm.TargetMachine:
    triple, model, features = processor()
    target = llvm.Target.from_triple(triple)
    relocation = {"x86": "static", "ppc": "pic"}.get(target.name[:3], "default")  # as Numba chooses
    return target.create_target_machine(model, features, reloc=relocation, codemodel="jitdefault", jit=True)


class _Kernel:
    """Machine code with its memory. It never sees a caller's array: x is copied in, and g out."""

    def __init__(self, title: str, program: Program, code: bytes) -> None:
        self._title = title
        self._engine = _link(code)
        self._evaluate = _PROTOTYPE(self._engine.get_function_address(ENTRY_POINT))
        self._ints = np.ascontiguousarray(program.ints, dtype=np.int32)
        self._reals = np.concatenate([np.zeros(program.work_size), program.constants])
        arrays = (ctypes.c_void_p(self._ints.ctypes.data), ctypes.c_void_p(self._reals.ctypes.data))
        self._for_value, self._for_both = ((*arrays, ctypes.c_int(flag)) for flag in (0, 1))
        self._shape = program.x0.shape
        self._x = self._reals[: program.x0.size]
        self._g = self._reals[program.gradient_at :][: program.x0.size]
        self._lock = threading.Lock()  # there is one work space

    # On a small problem each further Python call would add a tenth to the time, hence the repetition.

    def value(self, x: Vector) -> float:
        if type(x) is not np.ndarray or x.dtype is not _DOUBLE or x.shape != self._shape:
            x = as_point(x, self._x.size, self._title)
        with self._lock:
            self._x[...] = x
            f: float = self._evaluate(*self._for_value)
            return f

    def value_and_gradient(self, x: Vector) -> tuple[float, Vector]:
        if type(x) is not np.ndarray or x.dtype is not _DOUBLE or x.shape != self._shape:
            x = as_point(x, self._x.size, self._title)
        with self._lock:
            self._x[...] = x
            return self._evaluate(*self._for_both), self._g.copy()

    def gradient(self, x: Vector) -> Vector:
        return self.value_and_gradient(x)[1]


def compiled_problem(title: str, program: Program, code: bytes) -> Problem:
    kernel = _Kernel(title, program, code)
    return Problem(
        title, program.x0, kernel.value, kernel.gradient, kernel.value_and_gradient, evaluator="numba"
    )


def _link(code: bytes) -> llvm.ExecutionEngine:
    machine = target_machine()
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), machine)
    engine.add_object_file(llvm.ObjectFileRef.from_data(code))
    engine.finalize_object()
    return engine
