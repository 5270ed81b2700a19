"""The starters are one method, which is also written in Python, C and Fortran."""

from dataclasses import asdict

import pytest

from cgbench.problems import load
from tests.harness.audit.auditing import audit
from tests.native.test_solvers import requests_of
from tests.native.tools import STARTERS
from tests.native.twin import Twin
from tests.pipes.languages import each_language


@each_language
@pytest.mark.parametrize("name", ["rosenbrock", "cg-example"])
def test_the_same_method_makes_the_same_requests_and_gets_the_same_row(suffix, name):
    engine, problem = f"{STARTERS / 'mine'}.{suffix}:solve", load(name)
    assert requests_of(engine, problem) == requests_of(Twin(), problem)
    compared = ("outcome", "solved", "iterations", "nfunc", "ngrad", "f", "gnorm")
    for terms in ({}, {"max_evals": 21}, {"max_iter": 3}, {"stop": "norm(g) <= 1e-2 * norm(g0)"}):
        theirs, ours = (asdict(audit(each, problem, **terms)) for each in (engine, Twin()))
        assert {key: theirs[key] for key in compared} == {key: ours[key] for key in compared}
