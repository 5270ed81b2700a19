"""What the tests of C and Fortran share."""

import os
import shutil
import subprocess
import sys
from importlib import resources
from pathlib import Path

import pytest

from cgbench.common.native.tools import INCLUDE_FOLDER, LIBRARY_SUFFIX

SOURCES = Path(__file__).with_name("sources")
STARTERS = Path(str(resources.files("cgbench.engines.languages") / "starters"))
EXAMPLES = Path(__file__).parents[2] / "examples" / "native"

posix_only = pytest.mark.skipif(sys.platform == "win32", reason="it needs POSIX signals or run paths")


def require(is_there, what):
    if not is_there:
        (pytest.fail if os.environ.get("CI") and sys.platform == "linux" else pytest.skip)(
            f"{what} is missing"
        )


def require_compilers():
    require(shutil.which("gcc") and shutil.which("gfortran"), "gcc or gfortran")


def require_libraries(*names):
    require_compilers()
    for name in names:
        asked = ["gcc", f"-print-file-name=lib{name}{LIBRARY_SUFFIX}"]
        require(os.path.isabs(subprocess.check_output(asked, text=True).strip()), f"lib{name}")


def build_by_hand(library, *arguments, compiler="gcc"):
    command = [
        compiler,
        "-shared",
        "-fPIC",
        f"-I{INCLUDE_FOLDER}",
        *arguments,
        "-o",
        library + LIBRARY_SUFFIX,
    ]
    subprocess.run(command, check=True)
    return library + LIBRARY_SUFFIX


def write(name, text, encoding="utf-8"):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    Path(name).write_bytes(text.encode(encoding))
    return name
