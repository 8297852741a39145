"""Each operator against its class, in both arithmetics, and against a class that it is not in."""

from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import Phase, find, given, settings
from hypothesis import strategies as st
from scipy.sparse import csr_array
from scipy.sparse.linalg import aslinearoperator

from lemmas.meaning.classes import CLASSES, Point, inequalities
from solvers import operators as op

QUICK = settings(max_examples=25, derandomize=True, database=None, deadline=None)


def grid(*shape):
    """Multiples of 1/4, which make zeros, ties and rank deficiency common and are exact in both arithmetics."""
    size = int(np.prod(shape))
    return st.lists(st.integers(-12, 12), min_size=size, max_size=size).map(lambda v: np.reshape(v, shape) / 4)


def top(matrix):
    return np.linalg.norm(matrix, 2) + 1e-9


# name: (matrix, vector, number >= 0) -> operator, then a class that it is in, and one that it need not be in
CATALOGUE = {
    "skew": lambda m, v, c: (op.Affine(m @ m.T + m - m.T, v), ("monotone", None), ("cocoercive", 1)),
    "quadratic": lambda m, v, c: (op.Affine(m @ m.T, v), ("smooth_convex", top(m) ** 2), ("smooth_convex", 0.5)),
    "linear": lambda m, v, c: (op.Linear(m), ("linear", top(m)), ("linear", top(m) / 2)),
    "squares": lambda m, v, c: (op.LeastSquares(m[:2], v[:2]), ("smooth_convex", top(m) ** 2), ("smooth_convex", 0.5)),
    "scaling": lambda m, v, c: (op.Scaling(c, v), ("strongly_monotone", c), ("strongly_monotone", c + 0.5)),
    "l1": lambda m, v, c: (op.L1(abs(m[0]), v), ("convex", None), ("strongly_convex", 1)),
    "norm": lambda m, v, c: (op.Norm(c, v), ("convex", None), ("strongly_convex", 1)),
    "dead zone": lambda m, v, c: (op.DeadZone(c, abs(m[0]), v), ("convex", None), ("strongly_convex", 1)),
    "box": lambda m, v, c: (op.Box(v, v + abs(m[0])), ("convex_set", None), ("strongly_convex", 9)),
    "ball": lambda m, v, c: (op.Ball(c, v), ("convex_set", None), ("strongly_convex", 9)),
    "half-space": lambda m, v, c: (op.HalfSpace(v, c), ("convex_set", None), ("strongly_convex", 1)),
    "affine set": lambda m, v, c: (op.AffineSet(m[:2], m[:2] @ v), ("convex_set", None), ("strongly_convex", 1)),
    "l1 ball": lambda m, v, c: (op.L1Ball(c, v), ("convex_set", None), ("strongly_convex", 9)),
    "tilted": lambda m, v, c: (op.Combination(op.L1(), 2, c, v), ("strongly_convex", c), ("strongly_convex", c + 9)),
    "envelope": lambda m, v, c: (op.Envelope(op.Norm(c, v), 2), ("smooth_convex", 0.5), ("smooth_convex", 0.125)),
    "resolvent": lambda m, v, c: (
        op.Resolvent(op.Affine(m - m.T)), ("firmly_nonexpansive", None), ("contraction", 0.5)
    ),
    "reflection": lambda m, v, c: (op.Combination(op.Ball(c, v), 2, -1), ("nonexpansive", None), ("averaged", 0.5)),
    "composition": lambda m, v, c: (
        op.Composition(op.Ball(c), op.HalfSpace(v)), ("averaged", 2 / 3), ("contraction", 0.5)
    ),
}  # fmt: skip
CASES = st.tuples(grid(3, 3), grid(3), grid(1).map(lambda c: abs(c[0])), grid(2, 3), st.sampled_from([0.25, 1, 8]))


def margin(name, case, which, digits=None):
    *data, points, r = case
    operator, *classes = CATALOGUE[name](*data)
    cls, constant = CLASSES[classes[which][0]], classes[which][1]
    bound = operator.bound(digits)
    numbers, graph = bound.numbers, []
    for v in numbers.array(points):
        if cls.family == "map" and name not in ("skew", "scaling"):
            graph.append(Point(v, bound.apply(v)))
            continue
        x = bound.resolvent(numbers.scalar(r), v)
        if name in ("skew", "scaling", "quadratic", "squares", "envelope"):
            assert abs(bound.apply(x) - (v - x) / r).max() < (1e-35 if digits else 1e-9)
        graph.append(Point(x, (v - x) / r, bound.value(x) if cls.family == "function" else 0))
    constant = None if constant is None else numbers.scalar(constant)
    found = [i for pair in (graph, graph[::-1]) for i in inequalities([(cls, constant)], *pair, numbers.inner)]
    margins = np.array([float(np.ravel(each.margin)[0]) for each in found])
    return margins.min()


@pytest.mark.parametrize("name", CATALOGUE)
@QUICK
@given(case=CASES)
def test_operator_is_in_its_class(name, case):
    assert margin(name, case, 0) >= -1e-9
    assert margin(name, case, 0, digits=40) >= (-1e-14 if name == "composition" else -1e-33)


@pytest.mark.parametrize("name", CATALOGUE)
def test_a_class_that_is_too_small_is_caught(name):
    search = settings(QUICK, max_examples=300, phases=[Phase.generate])
    assert margin(name, find(CASES, lambda case: margin(name, case, 1) < -1e-3, settings=search), 1) < 0


BATCHED = {
    "affine": lambda r: op.Affine(
        np.eye(3) + (m := r.normal(size=(4, 3, 3))) - m.swapaxes(1, 2), r.normal(size=(4, 3))
    ),
    "squares": lambda r: op.LeastSquares(r.normal(size=(4, 2, 3)), r.normal(size=2)),
    "l1": lambda r: op.L1(r.random((4, 1)), r.normal(size=3)),
    "norm": lambda r: op.Norm(r.random(4)),
    "dead zone": lambda r: op.DeadZone(r.random((4, 3))),
    "box": lambda r: op.Box(-r.random((4, 3))),
    "ball": lambda r: op.Ball(3 * r.random(4), r.normal(size=(4, 3))),
    "half-space": lambda r: op.HalfSpace(r.normal(size=3), r.normal(size=4)),
    "affine set": lambda r: op.AffineSet(r.normal(size=(4, 2, 3)), r.normal(size=(4, 2))),
    "l1 ball": lambda r: op.L1Ball(4 * r.random(4)),
    "nested": lambda r: op.Envelope(op.Combination(op.Norm(r.random(4)), 1, r.random(4)), 1 + r.random(4)),
}


@pytest.mark.parametrize("digits", [None, 30])
@pytest.mark.parametrize("name", BATCHED)
def test_a_batch_is_its_instances_one_by_one(name, digits):
    random = np.random.default_rng(0)
    operator, points, steps = BATCHED[name](random), 2 * random.normal(size=(4, 3)), 0.1 + random.random(4)
    bound = operator.bound(digits)
    r, x = bound.numbers.scalar(steps), bound.numbers.array(points)
    singly = [operator.take(at).bound().resolvent(steps[at], points[at]) for at in range(4)]
    assert operator.batches() == {4}
    np.testing.assert_allclose(bound.resolvent(r, x).astype(float), singly, atol=1e-12)
    np.testing.assert_allclose(bound.resolvent_at(r)(x).astype(float), singly, atol=1e-12)


@pytest.mark.parametrize("form", [csr_array, aslinearoperator])
@pytest.mark.parametrize("batch", [(), (4,)])
def test_sparse_and_matrix_free_maps_agree_with_dense(form, batch):
    random = np.random.default_rng(1)
    wide, x = random.normal(size=(2, 5)), random.normal(size=(*batch, 5))
    square = wide.T @ wide + np.eye(5, k=1) - np.eye(5, k=-1)
    r = 0.5 + random.random((*batch, 1)) if batch else np.float64(0.7)
    for make, matrix in (op.Affine, square), (op.LeastSquares, wide), (op.AffineSet, wide):
        dense, other = (make(m, np.ones(len(matrix))).bound() for m in (matrix, form(matrix)))
        np.testing.assert_allclose(other.apply(x), dense.apply(x), atol=1e-10)
        np.testing.assert_allclose(other.resolvent(r, x), dense.resolvent(r, x), atol=1e-10)
    np.testing.assert_allclose(op.Linear(form(wide)).bound().adjoint(x[..., :2]), x[..., :2] @ wide)


@pytest.mark.parametrize("digits", [None, 30])
@pytest.mark.parametrize(
    ("operator", "point", "expected"),
    [
        (op.L1Ball(1), [0.25, -0.5], [0.25, -0.5]),
        (op.L1Ball(0), [3, -1], [0, 0]),
        (op.L1Ball(0), [0, 0], [0, 0]),
        (op.L1Ball(1), [2, -2], [0.5, -0.5]),
        (op.Ball(0), [0, 0], [0, 0]),
        (op.Ball(0, [1, 2]), [5, 5], [1, 2]),
        (op.Norm(0), [0, 0], [0, 0]),
        (op.HalfSpace([0, 0]), [1, 2], [1, 2]),
        (op.AffineSet([[0, 0], [1, 0], [2, 0]], [0, 1, 2]), [5, 5], [1, 5]),
        (op.DeadZone(), [0.5, 1.5, -3], [0.5, 1, -2]),
    ],
)
def test_edges(operator, point, expected, digits):
    assert operator.prox(1, point, digits).tolist() == expected


def test_exact_data_stays_exact():
    operator = op.Affine([["1/3", 1], [-1, Fraction(1, 3)]], ["1/7", 0])
    assert abs(operator.prox(1, [1, 0], digits=60) * 175 - np.array([72, 54])).max() < 1e-57
    assert abs(operator.at([Decimal("0.3"), 0], digits=60) * 70 - np.array([17, -21])).max() < 1e-57


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: op.Ball(-1), "radius of Ball cannot be negative"),
        (lambda: op.Box(1, 0), "Box is empty"),
        (lambda: op.HalfSpace([0, 0], -1), "HalfSpace is empty"),
        (lambda: op.AffineSet([[1, 1], [2, 2]], [1, 3]).bound(), "equation 2 contradicts"),
        (lambda: op.Affine(np.eye(2), [1, 2, 3]), "2 rows, and its vector 3 entries"),
        (lambda: op.Linear([1, 2]), "must be a matrix"),
        (lambda: op.Linear([[1, 2], [3]]), "must be a matrix"),
        (lambda: op.Linear([[1j]]), "must be a matrix"),
        (lambda: op.Linear(csr_array([[1j]])), "must be real"),
        (lambda: op.Resolvent(np.eye(2)), "inner of Resolvent must be an operator"),
        (lambda: op.Custom(resolvent=3), "must be a function"),
        (lambda: op.L1().prox(-1, [1]), "must be positive"),
        (lambda: op.L1("1/0"), "must be a vector"),
        (lambda: op.L1(float("nan")), "holds a NaN"),
        (lambda: op.Linear(aslinearoperator(np.eye(2))).bound(30), "computes in floats"),
        (lambda: op.Linear(csr_array(-np.eye(2))).bound().resolvent_at(np.float64(1)), "not monotone"),
    ],
)
def test_bad_data_is_refused(make, cause):
    with pytest.raises(ValueError, match=cause):
        make()
