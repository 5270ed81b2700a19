"""The compact form against the textbook's BFGS update, and the diagonal against known Hessians."""

import numpy as np
import pytest

from cgbench.engines.plbfgs import inverse_hessian
from cgbench.engines.plbfgs.diagonal import Diagonal, OlderPairs
from cgbench.engines.plbfgs.inverse_hessian import InverseHessian


def dense_bfgs(pairs):
    """Nocedal and Wright, Numerical Optimization, (7.16) and (7.20)."""
    s, y = pairs[-1]
    identity = np.eye(len(s))
    inverse = identity * (s @ y) / (y @ y)
    for s, y in pairs:
        v = identity - np.outer(y, s) / (s @ y)
        inverse = v.T @ inverse @ v + np.outer(s, s) / (s @ y)
    return inverse


@pytest.mark.parametrize("by_blocks", [False, True])
@pytest.mark.parametrize("memory", [1, 2, 5])
def test_the_direction_is_that_of_bfgs_on_the_last_pairs(memory, by_blocks, monkeypatch):
    monkeypatch.setattr(inverse_hessian, "_ROWS_AT_A_TIME", 2)
    if by_blocks:
        monkeypatch.setattr(inverse_hessian, "_CACHED_NUMBERS", 0)
        monkeypatch.setattr(inverse_hessian, "_BLOCK", 3)
    rng = np.random.default_rng(0)
    model, pairs, g = InverseHessian(8, memory, learns_diagonal=False), [], rng.standard_normal(8)
    for k in range(20):
        if k == 13:
            model.forget()
            pairs.clear()
        s = rng.standard_normal(8)
        y, (t, weight) = s * rng.uniform(0.5, 5.0, 8), rng.uniform(0.5, 2.0, 2)
        g = g + t * y
        model.learn(s, y, s, g, t, weight, quadratic=False)
        pairs.append((s, weight * y))
        assert model.direction(g) == pytest.approx(-dense_bfgs(pairs[-memory:]) @ g, rel=1e-9)


def test_a_pair_of_negative_curvature_is_left_out():
    model, s, y = InverseHessian(2, 3, learns_diagonal=True), np.array([1.0, 0.0]), np.array([2.0, 1.0])
    model.learn(s, y, s, y, 1.0, 1.0, quadratic=False)
    model.learn(s, -3.0 * y, s, -2.0 * y, 1.0, 1.0, quadratic=False)
    assert model.direction(-2.0 * y) == pytest.approx(2.0 * s)  # the secant equation of the first


def reviewed(hessian):
    steps = np.random.default_rng(1).standard_normal((6, len(hessian)))
    changes = steps @ hessian
    sy = (steps * changes).sum(axis=1)
    diagonal = Diagonal()
    diagonal.review(
        OlderPairs(np.array([steps, changes]), sy, [1, 2, 3, 4, 5]), steps[0], changes[0], sy[0], 0
    )
    return diagonal.entries


def test_a_diagonal_hessian_is_learnt():
    curvatures = np.geomspace(1.0, 1e3, 200)
    assert reviewed(np.diag(curvatures)) == pytest.approx(1.0 / curvatures, rel=1e-4)


def test_no_diagonal_is_taken_from_the_same_hessian_rotated():
    rotation, _ = np.linalg.qr(np.random.default_rng(2).standard_normal((200, 200)))
    assert reviewed(rotation * np.geomspace(1.0, 1e3, 200) @ rotation.T) is None
