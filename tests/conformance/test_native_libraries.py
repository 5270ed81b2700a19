"""The examples in C and Fortran fail what the matrix says, and so do their libraries without cgbench."""

import subprocess
from pathlib import Path

import pytest

from cgbench.common.native.tools import INCLUDE_FOLDER
from tests.conformance.test_known_failures import assert_fails_as_listed
from tests.native.tools import EXAMPLES, require_libraries

ALONE = Path(__file__).with_name("alone")
STRICT = ("-Wall", "-Wextra", "-Werror", "-O2")
NOT_FINITE = ("inf", "-inf", "nan")


@pytest.fixture(autouse=True)
def folder(tmp_path, tmp_path_factory, monkeypatch):
    require_libraries("lbfgs", "gsl", "lbfgsb")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("CGBENCH_CACHE", str(tmp_path_factory.getbasetemp() / "native-cache"))


@pytest.mark.parametrize(
    "name", ["liblbfgs.c:solve", "gsl.c:bfgs2", "gsl.c:conjugate_pr", "lbfgsb.f90:solve"]
)
@pytest.mark.parametrize("profile", ["core", "bounds"])
def test_the_list_and_the_matrix_are_what_the_checks_find(name, profile):
    assert_fails_as_listed(name, profile, f"{EXAMPLES / name}")


def test_the_examples_compile_without_a_warning():
    subprocess.run(["gcc", *STRICT, f"-I{INCLUDE_FOLDER}", "-c", *EXAMPLES.glob("*.c")], check=True)
    fortran = [INCLUDE_FOLDER / "cgbench.f90", *EXAMPLES.glob("*.f90")]
    subprocess.run(["gfortran", *STRICT, "-c", *fortran], check=True)


def printed_by(*command):
    subprocess.run([*command, *STRICT, "-o", "alone.exe"], check=True)
    return set(subprocess.check_output([Path("alone.exe").absolute()], text=True).splitlines())


def test_liblbfgs_and_gsl_alone():
    successes = {f"{method} {f}" for method in ("lbfgs", "bfgs2", "conjugate_pr") for f in NOT_FINITE}
    printed = printed_by("gcc", ALONE / "libraries.c", "-llbfgs", "-lgsl", "-lgslcblas", "-lm")
    assert printed == successes | {"lbfgs g-nan", "lbfgs other-f"}


def test_lbfgsb_alone():
    assert printed_by("gfortran", ALONE / "lbfgsb.f90", "-llbfgsb") == {f"lbfgsb {f}" for f in NOT_FINITE}
