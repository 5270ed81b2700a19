"""The examples in Octave and R fail what the matrix says, and so do their libraries without cgbench."""

import subprocess
from pathlib import Path

import pytest

from cgbench.common.pipes.programs import program_for
from tests.conformance.test_known_failures import TITLES, assert_fails_as_listed
from tests.pipes.languages import needs, only

ALONE = Path(__file__).with_name("alone")
EXAMPLES = Path(__file__).parents[2] / "examples" / "interpreted"


@pytest.mark.parametrize(
    "name",
    [
        pytest.param("octave_fminunc.m:solve", marks=needs("MATLAB")),
        *(pytest.param(f"optim.R:{method}", marks=needs("R")) for method in ("bfgs", "cg", "lbfgsb")),
    ],
)
@pytest.mark.parametrize("profile", ["core", "bounds"])
def test_the_list_and_the_matrix_are_what_the_checks_find(name, profile):
    assert_fails_as_listed(
        name, profile, f"{EXAMPLES / name}", TITLES | {"core": "Real optimisers in Octave and R"}
    )


def printed_by(language, *arguments):
    command = [program_for(language).command[0], *arguments]
    return set(subprocess.check_output(command, cwd=ALONE, text=True).splitlines())


@only("MATLAB")
def test_fminunc_alone():
    successes = {f"success {case}" for case in ("Inf", "-Inf", "NaN", "unbounded")}
    assert printed_by("MATLAB", "--quiet", "--eval", "octave_fminunc") == successes | {"one call uncounted"}


@only("R")
def test_optim_alone():
    errors = {f"{method} raises" for method in ("BFGS", "CG", "L-BFGS-B")}
    assert printed_by("R", "optim.R") == errors | {"BFGS other-f", "CG other-f", "CG other-count"}
