"""Half-spaces, subgradients, searches, fixed indices and several unknowns, against loops written by hand."""

import math

import numpy as np
import pytest

from solvers import Method, RunError, run
from solvers.operators import L1, AffineSet, Ball, Box, Combination, DeadZone, HalfSpace, L1Ball, Norm, Simplex

ARMIJO = Method(
    operators={"A": "pseudomonotone", "C": "convex_set"},
    scalars=["mu"],
    algorithm=[
        "t = backtrack(2, 1/2, t*|A(x[n]) - A(y)| <= mu*|x[n] - y|)",
        "y = P(C, x[n] - t*A(x[n]))",
        "x[n+1] = P(halfspace(x[n] - t*A(x[n]) - y, y), x[n] - t*A(y))",
    ],
)


def field(x):
    return (np.array([[1, -2], [2, 1]]) @ x - [4, 1]) * (1 + x @ x)


def by_hand(x, mu, steps):
    for _ in range(steps):
        t = 4
        while True:
            t /= 2
            y = np.clip(x - t * field(x), -1, 1)
            if t * np.linalg.norm(field(x) - field(y)) <= mu * np.linalg.norm(x - y):
                break
        normal, v = x - t * field(x) - y, x - t * field(y)
        x = v - normal * max(0, normal @ (v - y)) / (normal @ normal) if normal.any() else v
    return x


@pytest.mark.parametrize("digits", [None, 30])
def test_a_search_and_a_half_space_in_a_batch(digits):
    starts, mus = [[3, -2], [0, 1]], ["1/4", "3/4"]
    result = run(ARMIJO, {"A": field, "C": Box(-1, 1), "mu": mus}, starts, steps=6, digits=digits)
    expected = [by_hand(np.array(start, float), mu, 6) for start, mu in zip(starts, (0.25, 0.75), strict=True)]
    assert np.allclose(result.x.astype(float), expected)


def step(*algorithm, given=None, start=(1.0,), steps=1, **keys):
    return run(Method(algorithm=algorithm, **keys), given or {}, list(start), steps=steps)


def test_two_searches_keep_their_own_trials():
    searches = "s = backtrack(1, 1/2, s <= 1/5)", "t = backtrack(1, 1/3, t <= s)"
    assert step("x[n+1] = t*x[n]", *searches).x == pytest.approx([1 / 9])


@pytest.mark.parametrize(
    "algorithm", [["t = backtrack(1, 1/2, t < 0)", "x[n+1] = t*x[n]"], ["x[n+1] = P(halfspace(0, x[n], 1), x[n])"]]
)
def test_an_endless_search_and_an_empty_half_space_have_no_value(algorithm):
    result = step(*algorithm)
    assert result.status == "undefined"
    assert result.message.startswith(("backtrack(", "P(halfspace("))


def test_a_part_of_or_with_no_value_is_false():
    assert step("x[n+1] = if(1/(n - 1) > 0 or n > 5, 2, 3)*x[n]").x == [3]


@pytest.mark.parametrize("digits", [None, 30])
def test_fixed_indices_and_factorials(digits):
    method = Method(sequences=["a"], algorithm=["x[n+1] = x[n] + a[3]*x[1]/factorial(n)"])
    result = run(method, {"a": "n^2"}, [2], steps=4, record=["x[3]"], digits=digits)
    assert float(result.x[0]) == pytest.approx(2 + 18 * sum(1 / math.factorial(k) for k in range(1, 5)))
    assert result.history["x[3]"].astype(float).ravel() == pytest.approx([29] * 4)


def test_a_step_cannot_read_a_later_fixed_term():
    with pytest.raises(ValueError, match=r"x\[4\]"):
        step("x[n+1] = x[n] + x[4]")


def test_several_unknowns_and_a_vector_sequence():
    method = Method(
        unknowns={"p": "u", "q": "v"},
        vector_sequences=["e"],
        algorithm=["u[n+1] = u[n]", "v[n+1] = (v[n] + e)/2"],
    )
    result = run(method, {"v": [0, 0], "e": lambda n: [1, 2 + 0.5**n]}, [7], tol=1e-12)
    assert result.x == [7]
    assert result.states["v"] == pytest.approx([1, 2])


@pytest.mark.parametrize("f", [L1(2, 1), Norm(2, 1), DeadZone(1, 3), Combination(L1(), 2, 1, 3)], ids=repr)
def test_subgradients_support_the_function(f):
    points = np.random.default_rng(0).integers(-3, 4, size=(2, 200, 2)).astype(float)
    method = Method(operators={"f": "convex"}, algorithm=["x[n+1] = subgrad(f, x[n])"])
    slopes, value = run(method, {"f": f}, points[0], steps=1).x, f.bound().value
    assert np.all(value(points[1]) - value(points[0]) >= ((points[1] - points[0]) * slopes).sum(1)[:, None] - 1e-12)


def test_a_set_has_no_subgrad():
    with pytest.raises(RunError, match="finite everywhere"):
        step("x[n+1] = subgrad(f, x[n])", given={"f": Ball()}, operators={"f": "convex"})


@pytest.mark.parametrize("scale", [1e-300, 1e-170, 1, 1e170, 1e300])
def test_projections_at_any_scale(scale):
    point = np.array([3.0, -4, 0])
    assert HalfSpace([scale, 0, 0], scale).at(point) == pytest.approx([1, -4, 0])
    assert AffineSet([[scale, 0, 0], [0, 1 / scale, 0]], [scale, 0]).at(point) == pytest.approx([1, 0, 0])
    assert AffineSet([[1, 0, 0]], [scale]).at(point * scale) / scale == pytest.approx([1, -4, 0])
    assert Ball(scale).at(point * scale) / scale == pytest.approx([0.6, -0.8, 0])
    assert Norm(scale).prox(1, point * scale) / scale == pytest.approx([2.4, -3.2, 0])
    assert L1Ball(3 * scale).at(point * scale) / scale == pytest.approx([1, -2, 0])
    assert Simplex(5 * scale).at(point * scale) / scale == pytest.approx([4, 0, 1])
    given = {"a": [scale, 0, 0]}
    assert step("x[n+1] = P(halfspace(a, 0), x[n])", given=given, start=point, vectors=["a"]).x == pytest.approx(
        [0, -4, 0]
    )


def test_a_far_point_does_not_swamp_a_small_set():
    far = [1e200, -1e199]
    assert Ball(1e-200).at([1e200, 0]) * 1e200 == pytest.approx([1, 0])
    assert L1Ball().at(far).tolist() == Simplex().at(far).tolist() == [1, 0]


@pytest.mark.parametrize("digits", [None, 30])
def test_the_simplex_projection_meets_its_variational_inequality(digits):
    points = np.random.default_rng(1).normal(size=(50, 5)) * 2
    found = Simplex(2).at(points, digits).astype(float)
    assert found.min() >= 0
    assert found.sum(1) == pytest.approx(2)
    assert np.all(2 * (points - found).max(1) <= ((points - found) * found).sum(1) + 1e-12)
