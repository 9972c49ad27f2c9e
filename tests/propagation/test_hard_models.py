"""Models built to defeat the fast path, each with every box's extremes known another way."""

import itertools
from functools import reduce

import numpy as np
import pytest
from scipy.optimize import linprog, lsq_linear

import pba
from pba.bounds import Inputs
from pba.propagation import design, extremes
from pba.runs import Model


def corners(low, high):
    return np.array(list(itertools.product(*zip(low, high, strict=True))))


def of_one_variable(curve, turns):
    """The range of a curve over an interval, from the places where it can turn."""
    return lambda low, high: np.sort(curve(np.clip([low, high, *turns], low, high)))[[0, -1]]


def separable(curves, combine=np.add):
    """Curves of one parameter each, taken in turn and combined. Interval arithmetic is exact."""

    def build(n):
        used = list(itertools.islice(itertools.cycle(curves), n))

        def truth(low, high):
            spans = [of_one_variable(*c)(a, b) for c, a, b in zip(used, low, high, strict=True)]
            values = reduce(combine, corners(*np.transpose(spans)).T)
            return values.min(), values.max()

        return lambda x: reduce(combine, [c(x[:, i]) for i, (c, _) in enumerate(used)]), truth

    return build


def spike(x):
    return x + 1.5 * np.maximum(0, 1 - abs(x - 0.437) / 0.012)


PHASE = np.arccos(-1 / (0.2 * 24 * np.pi))
BOWL = (lambda x: (x - 0.37) ** 2, [0.37])
LINE = (lambda x: 0.5 * x, [])
IDLE = (lambda x: 0 * x, [])
FLIP = (lambda x: x - 0.45, [])
WAVE = (lambda x: np.sin(17 * x), (np.arange(6) + 0.5) * np.pi / 17)
KINK = (lambda x: abs(x - 0.41), [0.41])
PLATEAU = (lambda x: np.clip(abs(x - 0.5), 0.1, 0.3), [0.5])
STEP = (lambda x: 1.0 * ((x > 0.31) & (x < 0.36)), [0.33])
SPIKE = (spike, [0.425, 0.437, 0.449])
BRINK = (lambda x: abs(x - 0.9995), [0.9995])
# Rises through every twelfth, where the slices of the plainer p-boxes end.
RIPPLE = (
    lambda x: x + 0.2 * np.sin(24 * np.pi * x),
    [(2 * np.pi * k + s * PHASE) / (24 * np.pi) for k in range(13) for s in (1, -1)],
)


def valley(n):
    """A long slanting valley: least squares within bounds gives its floor."""
    matrix = np.random.default_rng(n).normal(size=(n, n)) + 2
    target = matrix @ np.linspace(0.3, 0.6, n)

    def model(x):
        return ((x @ matrix.T - target) ** 2).sum(axis=1)

    def truth(low, high):
        fit = lsq_linear(matrix, target, (low, high + 1e-13), method="bvls", tol=1e-14)
        return model(fit.x[None])[0], model(corners(low, high)).max()

    return model, truth


def creases(n):
    """The largest of several planes: a linear programme gives its floor."""
    planes = np.random.default_rng(n).normal(size=(n + 2, n))
    planes -= planes.mean(axis=0)

    def model(x):
        return ((x - 0.43) @ planes.T).max(axis=1)

    def truth(low, high):
        rows = np.column_stack([planes, -np.ones(n + 2)])
        bounds = [*zip(low - 0.43, high - 0.43, strict=True), (None, None)]
        floor = linprog(np.eye(n + 1)[-1], rows, np.zeros(n + 2), bounds=bounds).fun
        return floor, model(corners(low, high)).max()

    return model, truth


def wells(n):
    """The lowest of three round wells of nearly equal depth. Only its minimum is known."""
    centres = np.random.default_rng(n).uniform(0.1, 0.9, (3, n))
    depths, widths = np.array([1, 0.97, 0.9]), np.array([0.15, 0.25, 0.3])

    def model(x):
        return -(depths * np.exp(-((x[:, None] - centres) ** 2).sum(axis=2) / widths**2)).max(
            axis=1
        )

    return model, lambda low, high: (model(np.clip(centres, low, high)).min(), np.nan)


def hill(n):
    """A slope, with a small hill far from its top corner and a little higher."""
    centre = np.resize([0.62, 0.37, 0.45, 0.3], n)

    def model(x):
        return np.maximum(x.mean(axis=1), 1.05 - 30 * ((x - centre) ** 2).mean(axis=1))

    return model, lambda low, high: (np.nan, model(np.clip([high, centre], low, high)).max())


MODELS = {
    "inside": separable([BOWL]),
    "on a face": separable([BOWL, LINE, BOWL, BOWL]),
    "on an edge": separable([BOWL] + [LINE] * 5),
    "several optima": separable([WAVE, BOWL], np.multiply),
    "wells": wells,
    "hill": hill,
    "valley": valley,
    "abs": separable([KINK, LINE]),
    "min": separable([KINK, BOWL], np.minimum),
    "max": separable([KINK], np.maximum),
    "creases": creases,
    "turn at the brink": separable([BRINK] + [LINE] * 5),
    "step": separable([STEP, LINE]),
    "plateau": separable([PLATEAU]),
    "idle parameter": separable([BOWL, IDLE]),
    "flipping direction": separable([FLIP], np.multiply),
    "ripple off the lattice": separable([RIPPLE] + [LINE] * 5),
    "spike off the lattice": separable([SPIKE] + [LINE] * 5),
}
DATA = {
    "range": {},
    "median": {"median": 0.5},
    "mean": {"mean": 0.5},
    "sd": {"mean": 0.42, "sd": 0.06},
}
SIZES = [
    *[(n, "range", {"slices": 1}) for n in (1, 2, 3, 6)],
    (1, "sd", {"slices": 50}),
    (2, "mean", {"slices": 4}),
    (2, "sd", {"slices": 12}),
    (3, "mean", {"samples": 32}),
    (4, "sd", {"slices": 3}),
    (6, "median", {"slices": 2}),
]


def errors(name, n, data, resolution, seed=0):
    """How far each box's extremes fall short, as shares of the outcome's range."""
    model, truth = MODELS[name](n)
    scales = np.resize([1.0, 1e-9, 1e9], n)
    params = {
        f"x{i}": pba.pbox(min=0, max=scale, **{k: v * scale for k, v in DATA[data].items()})
        for i, scale in enumerate(scales)
    }

    def guarded(**values):
        x = np.column_stack(list(values.values()))
        assert np.all((x >= 0) & (x <= scales)), "called outside a parameter's range"
        return model(x / scales)

    inputs = Inputs(params)
    plan = design(inputs, resolution.get("slices"), resolution.get("samples"), None, seed)
    run = Model(guarded, inputs, plan.draws, vectorized=True, n_jobs=None, progress=False)
    found = extremes(run, plan, seed).value
    low, high = (end[:, :-1] / scales for end in plan.boxes.bounds(np.arange(len(plan.boxes))))
    exact = np.transpose([truth(*box) for box in zip(low, high, strict=True)]) * [[1], [-1]]
    return (found - exact) / np.ptp(found * [[1], [-1]]), run.evaluations


@pytest.mark.parametrize(("n", "data", "resolution"), SIZES, ids=str)
@pytest.mark.parametrize("name", MODELS)
def test_every_box_is_solved_to_a_millionth(name, n, data, resolution):
    assert np.nanmax(abs(errors(name, n, data, resolution)[0])) < 1e-6


@pytest.mark.parametrize("name", ["flipping direction", "on an edge", "spike off the lattice"])
def test_sampled_boxes_that_share_their_directions(name):
    assert abs(errors(name, 10, "mean", {"samples": 48})[0]).max() < 1e-6


def test_the_suite_fails_corners_alone(monkeypatch):
    monkeypatch.setattr("pba.search._multistart.Search.explore", lambda *_: None)
    monkeypatch.setattr("pba.search._multistart.Search.revisit", lambda *_: None)
    assert errors("ripple off the lattice", 2, "mean", {"slices": 4})[0].max() > 1e-4
