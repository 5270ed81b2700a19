"""The directions against dense BFGS matrices, written from equation (2) of the e04dgc manual."""

import numpy as np
import pytest

from cgbench.engines.plma.directions import Directions, Pair, Preconditioner, quasi_newton_direction

N = 6


def inverse_update(h, s, y):
    ys = y @ s
    return h - (np.outer(h @ y, s) + np.outer(s, y @ h)) / ys + (1 + y @ h @ y / ys) * np.outer(s, s) / ys


def direct_update(b, s, y):
    return b - np.outer(b @ s, b @ s) / (s @ b @ s) + np.outer(y, y) / (y @ s)


@pytest.fixture(params=range(5))
def rng(request):
    return np.random.default_rng(request.param)


@pytest.fixture
def hessian(rng):
    root = rng.normal(size=(N, N))
    return root @ root.T + 3 * np.eye(N)


@pytest.mark.parametrize("count", [1, 2])
def test_direction_is_that_of_the_dense_matrix(rng, hessian, count):
    diagonal, g = rng.uniform(0.1, 10, N), rng.normal(size=N)
    pairs = [Pair(s, hessian @ s, s @ hessian @ s) for s in rng.normal(size=(count, N))]
    dense = np.diag(1 / diagonal)
    for s, y, _ in pairs:
        dense = inverse_update(dense, s, y)
    assert quasi_newton_direction(g, diagonal, pairs, np.empty(N)) == pytest.approx(-dense @ g, rel=1e-10)


def test_diagonal_is_that_of_the_direct_update(rng, hessian):
    g = rng.normal(size=N)
    s = -0.3 * g
    preconditioner = Preconditioner(N, np.empty(N))
    preconditioner.update(g.copy(), -g @ g, Pair(s, hessian @ s, s @ hessian @ s))
    assert preconditioner.diagonal == pytest.approx(np.diag(direct_update(np.eye(N), s, hessian @ s)))


def test_an_overstated_diagonal_is_scaled_to_the_curvature_and_keeps_its_shape(rng, hessian):
    g = rng.normal(size=N)
    s, y = -g, -1e-4 * hessian @ g
    preconditioner = Preconditioner(N, np.empty(N))
    preconditioner.update(g.copy(), -g @ g, Pair(s, y, y @ s))
    factors = preconditioner.diagonal / np.diag(direct_update(np.eye(N), s, y))
    assert factors == pytest.approx(np.full(N, factors[0]))
    assert y @ (y / preconditioner.diagonal) == pytest.approx(y @ s)


def test_cycles_sum_their_pairs_and_restart_after_n_minus_1_steps(rng, hessian):
    """L-BFGS would keep the last two pairs. PLMA keeps the newest, and the sum of the cycle's others."""
    directions, diagonal = Directions(N), np.ones(N)
    g = rng.normal(size=N)
    p, slope = directions.steepest(g)
    cycle = []
    for _ in range(2 * N):
        s = 0.9 * -slope / (p @ hessian @ p) * p
        y = hessian @ s
        updated = diagonal + g**2 / slope + y**2 / (y @ s)
        diagonal = np.where(updated > 0, updated, diagonal)
        cycle = cycle if len(cycle) < N - 1 else []
        dense = np.diag(1 / diagonal)
        if cycle:
            dense = inverse_update(dense, sum(cycle), hessian @ sum(cycle))
        dense = inverse_update(dense, s, y)
        cycle.append(s)
        # Equal decreases never call for an early restart.
        p, slope = directions.after_step(s.copy(), g.copy(), slope, g + y, decrease=1.0)
        g = g + y
        assert p == pytest.approx(-dense @ g, rel=1e-7)


def test_a_small_decrease_restarts_the_cycle(rng, hessian):
    def third_direction(last_decrease):
        directions, g = Directions(N), np.ones(N)
        p, slope = directions.steepest(g)
        for decrease in (1.0, 1.0, last_decrease):
            s = 0.5 * -slope / (p @ hessian @ p) * p
            p, slope = directions.after_step(s.copy(), g.copy(), slope, g + hessian @ s, decrease)
            g = g + hessian @ s
        return p

    assert third_direction(0.5) == pytest.approx(third_direction(1.0))
    assert third_direction(0.01) != pytest.approx(third_direction(1.0))


def test_negative_curvature_gives_steepest_descent():
    directions, g = Directions(2), np.array([1.0, 2.0])
    p, slope = directions.steepest(g)
    p, slope = directions.after_step(p, g.copy(), slope, 2 * g, 1.0)
    assert (list(p), slope) == ([-2.0, -4.0], -20.0)
