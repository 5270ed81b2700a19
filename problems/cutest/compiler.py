"""The compiler's process: kernel sources in, object code out. `compiler_client` starts it."""

import os
import pickle
import sys

import llvmlite.binding as llvm
import numba

from cgbench.common.errors import describe
from cgbench.problems.cutest import native, routines

_SIGNATURE = "intp(intp, CPointer(intp), intp)"  # Python's METH_FASTCALL, with addresses for objects


def object_code(source: str) -> bytes:
    """Machine code for this processor that needs Python and the C library, but not Numba."""
    names = dict(routines.KERNEL_NAMES)
    exec(source, names)
    kernel = numba.cfunc(_SIGNATURE, error_model="numpy")(names["evaluate"])
    module = llvm.parse_assembly(kernel.inspect_llvm())
    for symbol in [*module.functions, *module.global_variables]:
        if symbol.name == kernel.native_name:
            symbol.name = native.ENTRY_POINT
        elif not symbol.is_declaration:
            symbol.linkage = "internal"  # lets the optimiser drop Numba's error handling, which is dead
    machine = native.target_machine()
    passes = llvm.create_pass_builder(machine, llvm.create_pipeline_tuning_options(speed_level=2))
    passes.getModulePassManager().run(module, passes)
    _require_self_contained(module)
    return bytes(machine.emit_object(module))


def _require_self_contained(module: llvm.ModuleRef) -> None:
    """LLVM ends a process that loads code with a symbol which it cannot find."""
    wanted = {function.name for function in module.functions if function.is_declaration}
    known = {*routines.C_FUNCTIONS, *native.PYTHON_FUNCTIONS}
    foreign = [name for name in wanted - known if not name.startswith("llvm.")]
    if foreign:
        raise RuntimeError(f"the kernel needs {', '.join(sorted(foreign))}")


def serve() -> None:
    """Answer each source with its code, or with the words of a failure, until the client is gone."""
    answers = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # what Numba prints must not mix with the answers
    while True:
        try:
            source = pickle.load(sys.stdin.buffer)
        except EOFError:
            return
        answer: bytes | str
        try:
            answer = object_code(source)
        except Exception as error:
            answer = describe(error)
        pickle.dump(answer, answers)
        answers.flush()


if __name__ == "__main__":
    serve()
    os._exit(0)  # taking Numba down in order is slow, and serves nobody
