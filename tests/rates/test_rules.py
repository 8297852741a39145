"""What the checker knows for the sake of numeric bounds: constants, definite forms, extrema and linear maps."""

from random import Random

import mpmath
import pytest
from flint import arb, ctx, fmpq

from lemmas.checker.steps.constants import Constants
from lemmas.checker.steps.proof import check_proof
from lemmas.checker.steps.ratio import generator
from lemmas.checker.steps.symbolic import QUOTIENTS
from lemmas.formulas.numbers import Rejected
from lemmas.meaning.statement import state
from lemmas.search.direct import least_factor
from lemmas.search.direct.field import Field, ball
from verify.reading.audits import Source

TWO, THREE, SIX, NESTED, FREE = map(generator, range(5))
TINY = fmpq(1, 10**120)


@pytest.fixture
def roots():
    """They are not independent: sqrt(6) is a product, and sqrt(5 + 2*sqrt(6)) is a sum."""
    constants = Constants()
    for variable, base in ((TWO, fmpq(2)), (THREE, fmpq(3)), (SIX, fmpq(6)), (NESTED, 5 + 2 * SIX)):
        constants.add_root(variable, base, 2)
    return constants


def statement(says, head='vectors = ["u", "v"]'):
    setting = Source(file="", text=f'{head}\n[[claims]]\nid = "a"\nsays = "{says}"').audit.setting
    return state(setting, setting.conditions(says)[0])


def stands(tree, says, *head):
    try:
        return bool(check_proof(statement(says, *head), tree))
    except Rejected:
        return False


@pytest.mark.parametrize("zero", [TWO * THREE - SIX, NESTED - TWO - THREE, 1 / (THREE - TWO) - NESTED])
def test_signs_are_exact_far_below_the_width_of_a_ball(roots, zero):
    assert [roots.sign(zero + change) for change in (-TINY, 0, TINY)] == [-1, 0, 1]


def test_a_conjugate_of_zero_is_not_zero(roots):
    assert roots.sign(TWO * THREE + SIX) == 1 and roots.sign(NESTED - THREE + TWO) == 1


def test_no_sign_is_given_to_a_parameter_or_to_a_division_by_zero(roots):
    assert roots.sign(TWO + FREE**2) is None and roots.sign(1 / (TWO * THREE - SIX)) is None
    assert not roots.is_semidefinite([[FREE**2]])


def test_signs_agree_with_mpmath(roots):
    random = Random(0)
    with mpmath.workdps(200):
        values = [mpmath.sqrt(a) for a in (2, 3, 6, 5 + 2 * mpmath.sqrt(6))]
        for _ in range(30):
            weights = [random.randint(1, 9) * random.choice((1, -1)) for _ in values]
            total = mpmath.fdot(weights, values)
            near = int(mpmath.nint(total * 10**100))
            value = sum(generator(i) * w for i, w in enumerate(weights)) - fmpq(near, 10**100)
            assert roots.sign(value) == mpmath.sign(total * 10**100 - near)


def test_the_field_finds_dependent_roots_and_recognises_its_numbers(roots):
    field = Field(roots)
    assert len(field.radicands) == 2
    number = field.number((7 * NESTED - 3) / (11 + SIX))
    assert roots.sign(field.coefficient(number) - (7 * NESTED - 3) / (11 + SIX)) == 0
    with ctx.workprec(300):
        assert field.recognise(ball(number), 200) == number
        assert field.recognise(arb.pi(), 200) is None


@pytest.mark.parametrize("forgotten", [[], [QUOTIENTS]])
def test_a_form_is_definite_only_if_its_matrix_is(forgotten):
    tree = {"forget": forgotten, "then": {"sum": {"definite": {"u": {"u": "1"}, "v": {"v": "1"}}}}}
    assert stands(tree, "2.8284*<u, v> <= |u|^2 + 2*sqrt(2)/sqrt(2)*|v|^2")
    assert not stands(tree, "2.8285*<u, v> <= |u|^2 + 2*sqrt(2)/sqrt(2)*|v|^2")


def test_a_definite_form_must_be_all_that_is_left():
    tree = {"sum": {"definite": {"u": {"u": "1", "v": "-1"}}}}
    assert stands(tree, "|u - v|^2 <= pi*|u - v|^2")
    assert not stands(tree, "|u - v|^2 + |v|^2 <= pi*|u - v|^2")
    assert not stands(tree, "|u - v|^2 + 1 <= pi*|u - v|^2")
    assert not stands(tree, "|u - v|^2 < pi*|u - v|^2")


def test_a_forgotten_extremum_is_bounded_on_its_own_side_alone():
    def tree(name, relation):
        text = f"{name}(|u|^2, |v|^2)"
        uses = {f"{text} {relation} |{vector}|^2": "1/2" for vector in "uv"}
        return {"forget": [text], "then": {"sum": {"uses": uses}}}

    assert stands(tree("min", "<="), "min(|u|^2, |v|^2) <= (|u|^2 + |v|^2)/2")
    assert stands(tree("max", ">="), "max(|u|^2, |v|^2) >= (|u|^2 + |v|^2)/2")
    for relation in ("<=", ">="):
        assert not stands(tree("max", relation), "max(|u|^2, |v|^2) <= (|u|^2 + |v|^2)/2")


@pytest.mark.parametrize(("cls", "holds"), [("linear(2)", True), ("linear(3)", False), ("lipschitz(2)", False)])
def test_only_a_linear_map_is_bounded_at_a_combination(cls, holds):
    tree = {"steps": [{"linear": "T", "at": {"u": "1", "v": "3"}}], "sum": {"uses": {"step 1": "1"}}}
    head = f'vectors = ["u", "v"]\noperators = {{ T = "{cls}" }}'
    assert stands(tree, "|T(u) + 3*T(v)|^2 <= 4*|u + 3*v|^2", head) == holds


def test_the_least_factor_is_that_of_drori_and_teboulle():
    head = 'solution = "grad(f, z) = 0"\nalgorithm = "x[n+1] = x[n] - grad(f, x[n])"\noperators.f = "smooth_convex(1)"'
    assert least_factor(statement("f(x[n+3]) - f(z) <= |x[n] - z|^2", head)) == pytest.approx(1 / 14)
    assert least_factor(statement("|x[n+3] - z|^2 <= f(x[n]) - f(z)", head)) is None
