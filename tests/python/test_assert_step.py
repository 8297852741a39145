"""A user's own step or loop against the algorithm of a file."""

import numpy as np
import pytest

from fejer import InputError, assert_step

INERTIAL = """
scalars = ["L"]
sequences = ["theta", "lambda"]
solution = "0 in A(z) + B(z)"
algorithm = ["w = x[n] + theta*(x[n] - x[n-1])", "x[n+1] = J(A, lambda, w - lambda*B(w))"]
operators = { A = "maximal_monotone", B = "cocoercive(1/L)" }
assume = { ranges = ["0 < theta < 1/3", "0 < lambda < 1/L"] }
theorems = [{ id = "weak" }]
"""


@pytest.fixture(scope="module")
def check(tmp_path_factory):
    file = tmp_path_factory.mktemp("audit") / "inertial.toml"
    file.write_text(INERTIAL)
    return lambda step, **options: assert_step(step, file, **{"examples": 12, "steps": 3, **options})


def step(x, x_prev, theta, lambda_, A, B):
    w = x + theta * (x - x_prev)
    return A.resolvent(lambda_, w - lambda_ * B(w))


def named_in_place(x, x_prev, theta, lambda_, A, B):
    x += theta * (x - x_prev)
    return {"w": x, "x": A.resolvent(lambda_, x - lambda_ * B(x))}


def generator(x, theta, lambda_, A, B, n):
    x_prev = x
    while True:
        x, x_prev, n = step(x, x_prev, theta(n), lambda_(n), A, B), x, n + 1
        yield x


def history(x, x_prev, L, A, B, steps, theta_of_mine=0.25):
    iterates = [x_prev, x]
    for _ in range(steps):
        iterates.append(step(iterates[-1], iterates[-2], theta_of_mine, 0.5 / L, A, B))
    return iterates


def single(x, x_prev, theta, lambda_, A, B):
    return step(x, x_prev, theta, lambda_, A, B).astype(np.float32)


@pytest.mark.parametrize("mine", [step, named_in_place, generator, single])
def test_correct_code_passes(check, mine):
    check(mine)


def test_set_gives_what_a_loop_chooses_itself(check):
    check(history, set={"theta": 0.25, "lambda": "0.5/L"})
    with pytest.raises(AssertionError, match=r"(?s)B should be used at w = .*but with theta = 0\.3"):
        check(history, set={"theta": 0.3, "lambda": "0.5/L"})


def test_the_first_named_point_that_differs_is_shown_on_a_small_problem(check):
    def backwards(x, x_prev, theta, lambda_, A, B):
        return named_in_place(x, x_prev, -theta, lambda_, A, B)

    with pytest.raises(AssertionError, match=r"at n = 1\n  w is \([^,]*\), and should be \([^,]*\)\n"):
        check(backwards)


def test_a_wrong_parameter_of_a_resolvent_is_named(check):
    def unscaled(x, x_prev, theta, lambda_, A, B):
        w = x + theta * (x - x_prev)
        return A.resolvent(1, w - lambda_ * B(w))

    with pytest.raises(AssertionError, match="A should be used with the parameter lambda = "):
        check(unscaled, examples=50)


def test_the_tolerance_can_be_set(check):
    def rough(x, x_prev, theta, lambda_, A, B):
        return step(x, x_prev, theta, lambda_, A, B) + 1e-7

    check(rough, tolerance=1e-6)
    with pytest.raises(AssertionError, match=r"x\[n\+1\] is"):
        check(rough)


def test_an_error_in_the_code_is_a_failure_with_its_cause(check):
    with pytest.raises(AssertionError, match="raises ZeroDivisionError at n = 1") as caught:
        check(lambda x, n: x * (1 / (n - 1)))
    assert isinstance(caught.value.__cause__, ZeroDivisionError)


@pytest.mark.parametrize(
    ("mine", "options", "cause"),
    [
        ("x + 1", {}, "a function"),
        (lambda x, x_prv: x, {}, "did you mean 'x_prev'"),
        (lambda x: None, {}, "return the new x"),
        (lambda x: (x, 1), {}, "return the new x"),
        (lambda x: {"y": x}, {}, "names are w, x"),
        (lambda x: {"w": x}, {}, "must return the new value of x"),
        (step, {"set": {"thta": 0}}, "did you mean 'theta'"),
        (step, {"set": {"theta": "1/(n-1)"}}, "nothing was compared"),
        (step, {"steps": 0}, "positive whole number"),
        (step, {"tolerance": np.inf}, "between 0 and 1"),
    ],
)
def test_bad_input(check, mine, options, cause):
    with pytest.raises(InputError, match=cause):
        check(mine, **options)
