"""The results that NAG prints for the example programs of e04dgf and e04dgc."""

import numpy as np
import pytest

from tests.engines.plma.examples import solve

# Itn, Step, Nfun, F, ‖g‖, ‖x‖, ‖x(k−1) − x(k)‖
TRACE = [
    (0, None, 1, 1.839397, 8.2e-1, 1.4, None),
    (1, 3.7e-1, 3, 1.724275, 2.8e-1, 1.3, 3.0e-1),
    (2, 1.6e1, 8, 6.083488e-2, 9.2e-1, 9.3e-1, 2.2),
    (3, 1.6e-3, 14, 5.367978e-2, 1.0, 9.6e-1, 3.7e-2),
    (4, 4.8e-1, 16, 1.783392e-4, 5.8e-2, 1.1, 1.6e-1),
    (5, 1.0, 17, 1.671122e-5, 2.0e-2, 1.1, 6.7e-3),
    (6, 1.0, 18, 1.101991e-7, 1.7e-3, 1.1, 2.4e-3),
    (7, 1.0, 19, 2.332133e-9, 1.8e-4, 1.1, 1.5e-4),
    (8, 1.0, 20, 9.130942e-11, 3.3e-5, 1.1, 3.0e-5),
    (9, 1.0, 21, 1.085272e-12, 4.7e-6, 1.1, 7.0e-6),
    (10, 1.0, 22, 5.308300e-14, 1.2e-6, 1.1, 6.4e-7),
]


def test_every_printed_row_of_the_fortran_example(capsys):
    solve({"Print Level": 5})
    _, *rows = capsys.readouterr().out.strip().splitlines()
    for row, published in zip(rows, TRACE, strict=True):
        due = [entry for entry in published if entry is not None]
        # 1e-15 is the rounding of F itself, whose terms are of order 1.
        assert [float(word) for word in row.split()] == pytest.approx(due, rel=1e-6, abs=1e-15)


def test_result_of_the_fortran_example():
    result = solve()
    assert (result.status, result.iterations, result.nfunc, result.ncheck) == (0, 10, 22, 1)
    assert result.g == pytest.approx([9.1e-7, 8.3e-7], abs=5e-9)


def test_result_of_the_c_example():
    options = {"max_iter": 30, "verify_grad": "Nag_CheckObj", "max_line_step": 1e2, "f_est": 1.0}
    result = solve(options, "plma-c")
    assert (result.status.name, result.iterations, result.nfunc) == ("NE_NOERROR", 9, 19)
    assert result.x == pytest.approx([0.5, -1.0], abs=1e-7)


def test_the_diagonal_undoes_bad_scaling():
    """With two pairs and no preconditioner, this takes over ten thousand evaluations."""
    weights = np.geomspace(1.0, 1e6, 1000)
    result = solve(objective=lambda x: (0.5 * weights @ (x * x), weights * x), x0=np.ones(1000))
    assert result.success
    assert result.nfunc < 200
