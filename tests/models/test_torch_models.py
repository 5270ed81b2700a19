"""Objectives and starts as people write them in PyTorch."""

import copy
import math

import numpy as np
import pytest

from cgbench.engines import minimize
from cgbench.harness.sweep.tasks.pickling import pickled
from cgbench.problems import Problem

pytestmark = pytest.mark.autodiff


@pytest.fixture
def torch():
    import torch

    torch.manual_seed(0)
    yield torch
    assert (torch.get_default_dtype(), torch.is_grad_enabled()) == (torch.float32, True)


@pytest.fixture
def data(torch):
    features = torch.randn(40, 3)
    return features, features @ torch.tensor([[1.0], [-2.0], [0.5]]) + 3.0 + 0.1 * torch.randn(40, 1)


def mse(model, features, targets):
    return ((model(features) - targets) ** 2).mean()


def least_squares(features, targets):
    return np.linalg.lstsq(np.c_[features.double(), np.ones(len(features))], targets.double()[:, 0])[0]


def flat(model):
    return np.concatenate([parameter.detach().ravel() for parameter in model.parameters()])


def test_a_module_with_its_data_in_args_runs_in_double(torch, data):
    result = minimize(mse, torch.nn.Linear(3, 1), args=data, engine="plbfgs", tol=1e-10)
    assert (result.success, result.precision, result.x.weight.dtype) == (True, "float64", torch.float32)
    np.testing.assert_allclose(flat(result.x), least_squares(*data), rtol=1e-6)
    assert (list(result.g), data[0].dtype) == (["weight", "bias"], torch.float32)


def test_a_module_that_closes_over_its_data_runs_in_its_own_precision(torch, data):
    model = torch.nn.Linear(3, 1)
    result = minimize(lambda _: mse(model, *data), model, engine="plbfgs", tol=1e-12)
    assert (result.success, result.precision) == (False, "float32")
    assert "The tolerance 1e-12 is beyond that precision" in result.message
    np.testing.assert_allclose(flat(result.x), least_squares(*data), atol=1e-3)


@pytest.mark.parametrize("fails", [False, True])
def test_the_users_module_is_left_as_it_was(torch, data, fails):
    nn = torch.nn
    model = nn.Sequential(nn.Linear(3, 4), nn.BatchNorm1d(4), nn.Tanh(), nn.Linear(4, 1))
    mse(model, *data).backward()
    before, generator = copy.deepcopy(model.state_dict()), torch.get_rng_state()
    places = [
        (parameter.data_ptr(), parameter.grad, parameter.grad.clone()) for parameter in model.parameters()
    ]
    calls = []

    def loss(model, *data):
        calls.append(model[2].eval())
        if fails and len(calls) == 20:
            raise KeyError("mine")
        return mse(model, *data)

    if fails:
        with pytest.raises(KeyError, match="mine"):
            minimize(loss, model, args=data)
    else:
        with torch.no_grad():
            result = minimize(loss, model, args=data, engine="plbfgs:maxiter=30")
        assert mse(result.x, *data).item() == pytest.approx(result.f, rel=1e-4)
        assert result.nfev == len(calls)
    torch.testing.assert_close(model.state_dict(), before, rtol=0, atol=0)
    for parameter, (address, grad, values) in zip(model.parameters(), places, strict=True):
        assert (parameter.data_ptr(), parameter.grad is grad, torch.equal(grad, values)) == (
            address,
            True,
            True,
        )
    assert all(part.training for part in model.modules())
    assert torch.equal(torch.get_rng_state(), generator)


def test_in_place_writes_into_the_users_parameters(torch, data):
    model = torch.nn.Linear(3, 1)
    weight = model.weight
    minimize(mse, model, args=data, in_place=True)
    assert model.weight is weight
    np.testing.assert_allclose(flat(model), least_squares(*data), rtol=1e-5)


def test_frozen_parameters_stay_and_tied_ones_are_one(torch):
    model = torch.nn.Sequential(torch.nn.Linear(1, 1), torch.nn.Linear(1, 1, bias=False))
    model[1].weight = model[0].weight
    torch.nn.init.ones_(model[0].weight)
    torch.nn.init.constant_(model[0].bias, 2.0).requires_grad_(False)
    problem = Problem("tied", model, mse, args=(torch.ones(1, 1), 15.0))  # w(w + 2) = 15
    assert (problem.n, problem.gradient([1.0]).tolist()) == (1, [2 * (3 - 15) * 4])
    fitted = minimize(mse, model, args=(torch.ones(1, 1), 15.0)).x
    assert fitted[1].weight is fitted[0].weight
    assert (fitted[0].weight.item(), fitted[0].bias.item()) == (pytest.approx(3.0), 2.0)


def test_bounds_go_by_the_names_of_parameters(torch, data):
    result = minimize(mse, torch.nn.Linear(3, 1), args=data, bounds={"weight": (0.7, None)}, engine="plbfgs")
    assert result.success
    assert 0.7 <= result.x.weight[0, 1].item() < 0.7 + 1e-7
    assert result.x.weight.min().item() >= 0.7


def test_a_module_may_lie_in_a_tree_and_a_list_of_parameters_is_a_start(torch, data):
    model, fit = torch.nn.Linear(3, 1), least_squares(*data)
    start = {"net": model, "shift": torch.zeros((), requires_grad=True), "frozen": torch.ones(())}
    both = minimize(
        lambda p, *data: mse(p["net"], *data) + (p["shift"] - p["frozen"]) ** 2, start, args=data
    ).x
    np.testing.assert_allclose([*flat(both["net"]), both["shift"].item()], [*fit, 1.0], rtol=1e-5)
    weight, _ = minimize(lambda _, *data: mse(model, *data), list(model.parameters()), args=data, tol=1e-3).x
    np.testing.assert_allclose(weight.detach()[0], fit[:3], atol=1e-2)


def test_dropout_is_warned_of_but_seeded_noise_is_not(torch, data, recwarn):
    model = torch.nn.Sequential(torch.nn.Dropout(), torch.nn.Linear(3, 1))
    with pytest.warns(UserWarning, match="eval"):
        assert minimize(mse, model, args=data, tol=1e-4).success

    def seeded(x):
        torch.manual_seed(3)
        return ((x - torch.randn_like(x)) ** 2).sum()

    result = minimize(seeded, torch.zeros(20), engine="plbfgs")
    assert seeded(torch.tensor(result.x, dtype=torch.float32)) < 1e-10
    assert not recwarn


def test_a_loss_that_ignores_the_parameters_is_refused(torch, data):
    with pytest.raises(ValueError, match="no gradient in x"):
        minimize(lambda model: mse(model, *data).item(), torch.nn.Linear(3, 1))


@pytest.mark.parametrize("as_tensor", [True, False])
def test_a_constant_barrier_is_no_error(torch, as_tensor):
    def barrier(x):
        if x[0] <= 0:
            return torch.tensor(math.inf) if as_tensor else math.inf
        return x[0] - 0.01 * torch.log(x[0])

    assert minimize(barrier, [0.5], "torch", engine="plbfgs").x == pytest.approx([0.01], rel=1e-5)


@pytest.mark.parametrize("tracked", [False, True])
def test_float32_constants_and_a_tracked_start_run(torch, tracked):
    def residual(x):
        return ((torch.eye(2) @ x - 1) ** 2).sum()

    start = torch.zeros(2, requires_grad=True) if tracked else np.zeros(2)
    result = minimize(residual, start, "torch")
    assert (result.x.tolist(), result.precision) == (pytest.approx([1, 1]), "float32")
    assert Problem("residual", start, residual).gradient([0, 0]).tolist() == [-2, -2]


@pytest.mark.filterwarnings("ignore:Converting a tensor")
def test_a_numpy_function_that_torch_gets_wrong_in_silence_runs_on_differences(torch):
    def half_tracked(x):
        return math.exp(x[0]) + x[1] ** 2

    problem = Problem("guessed", [0.0, 1.0], lambda x, unused: half_tracked(x), args=(torch.ones(1),))
    assert (problem.gradient_free, problem.gradient(problem.x0)) == (True, pytest.approx([1, 2]))
    assert not Problem("generic", [0.0, 1.0], lambda x, unused: x @ x, args=(torch.ones(1),)).gradient_free


def test_a_start_that_the_function_also_uses_stays_a_constant(torch):
    start = torch.ones(2, requires_grad=True)
    assert minimize(lambda x: ((x - start) ** 2 + x**2).sum(), start).x == pytest.approx([0.5, 0.5])
    assert start.grad is None


def test_a_float32_accumulator_is_noticed(torch):
    def summed(x):
        total = torch.zeros(())
        total += 100 * (x[1] - x[0] ** 2) ** 2 + (1 - x[0]) ** 2 + 10
        return total

    for function in (summed, lambda x: summed(x).double()):
        result = minimize(function, [-1.2, 1.0], "torch", engine="scipy:CG", tol=1e-9)
        assert (result.precision, "beyond that precision" in result.message) == ("float32", True)


def test_a_hessian_that_torch_gets_wrong_is_refused(torch):
    class Cosh(torch.autograd.Function):
        @staticmethod
        def forward(ctx, x):
            ctx.x = x.detach().numpy()
            return torch.tensor(np.cosh(ctx.x).sum())

        @staticmethod
        def backward(ctx, weight):
            return weight * torch.tensor(np.sinh(ctx.x))

    def injected(x):
        held = x.detach()
        return (torch.cosh(held) + torch.sinh(held) * (x - held) + x**2).sum()

    for function in (Cosh.apply, injected):
        with pytest.raises(ValueError, match="no Hessian"):
            minimize(function, [1.0, 2.0], "torch", engine="scipy:Newton-CG")
        assert minimize(function, [1.0, 2.0], "torch").x == pytest.approx([0, 0], abs=1e-6)


def test_a_problems_identity_follows_its_numbers_and_not_their_place_in_memory(torch, data):
    model = torch.nn.Linear(3, 1)
    first, twin = Problem("fit", model, mse, args=data), Problem("fit", copy.deepcopy(model), mse, args=data)
    twin.gradient(twin.x0)
    other = Problem("fit", model, mse, args=(data[0], data[1] + 1))
    digests = [pickled(problem, "fit").digest for problem in (first, twin, other)]
    assert digests[0] == digests[1] != digests[2]


def test_the_hessian_of_a_float32_module_is_right(torch, data):
    model, design = torch.nn.Linear(3, 1), np.c_[data[0], np.ones(40)]
    problem = Problem("fit", model, lambda model: mse(model, *data))
    np.testing.assert_allclose(problem.hess(problem.x0).toarray(), design.T @ design / 20, atol=1e-5)


def test_a_function_of_a_vector_that_partly_leaves_the_library_is_minimised_whole(torch):
    def late_penalty(x):
        return ((x - 3.0) ** 2).sum() + max(0.0, float(x[0]) - 1.0) ** 2

    def converts_and_leaves(x):
        return (torch.as_tensor(x)[0] - 2.0) ** 2 + math.cosh(x[1].item() - 3.0)

    def norm_at_zero(x):
        x = torch.as_tensor(x)
        return ((x - torch.tensor([4.0, 6.0])) ** 2).sum() + (x @ x).sqrt() ** 2

    for function in (late_penalty, converts_and_leaves, norm_at_zero):
        calls = []
        result = minimize(lambda x: calls.append(1) or function(x), torch.zeros(2))  # noqa: B023
        assert result.x == pytest.approx([2.0, 3.0], abs=1e-5)
        assert "by differences" in result.message
        assert len(calls) == result.nfev


def test_a_tree_whose_loss_partly_leaves_the_library_gets_a_warning(torch):
    with pytest.warns(UserWarning, match="disagrees with the objective's values"):
        minimize(lambda p: (p["a"][0] - 1.0) ** 2 + math.cosh(p["a"][1].item() - 2.0), {"a": torch.zeros(2)})
