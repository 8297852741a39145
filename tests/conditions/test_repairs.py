import pytest

from verify.conditions.coefficients import by_constant, places_of_constants
from verify.conditions.repairs import by_condition, by_relation


def edits(question, stands, repairs):
    """Each repair's proof is checked for the mended statement, under the claim's assumptions and the new ones."""
    for repair in repairs:
        assert (repair.proof.says, repair.proof.assume) == (repair.says, question.assumed + repair.assume)
        assert stands(question, repair.proof, "proved")
    return [repair.edit for repair in repairs]


@pytest.mark.parametrize(
    ("file", "id", "expected"),
    [
        ("viscosity_mann", "26-as-equality", ["write <= for ="]),
        ("operator_classes", "projection-reversed", ["write >= for <="]),
        ("mann", "residual-decreases-twin", ["write <= for <"]),
        ("tseng", "fejer-overstated", []),
        ("sequence_lemmas", "inertial-up-to-one", []),
    ],
)
def test_another_relation(ask, stands, file, id, expected):
    question = ask(file, id)
    assert edits(question, stands, by_relation(question)) == expected


def test_a_chain_is_mended_only_if_every_link_is(pose):
    (repair,) = by_relation(pose("0 <= 2*<u, v> + |u - v|^2 = 2*|u|^2 + |v|^2"))
    assert (repair.edit, repair.says) == ("write <= for = in link 2", "0 <= 2*<u, v> + |u - v|^2 <= 2*|u|^2 + |v|^2")
    assert by_relation(pose("<u, v> <= 0 = |u|^2")) == []


@pytest.mark.parametrize(
    ("file", "id", "expected"),
    [
        ("inertial-like-null-point", "3.11", "alpha + beta <= 1"),
        ("proximal_gradient", "value-long-step", "L*t <= 1"),
        ("hilbert", "three-point-any-weights", "a + b + c = 1"),
        ("reflected", "coercive-twin", "L*s <= 1/2"),
    ],
)
def test_one_more_condition(ask, stands, file, id, expected):
    question = ask(file, id)
    assert edits(question, stands, by_condition(question)) == [f"assume {expected}"]


def test_a_condition_that_leaves_no_room_is_not_offered(pose):
    assert by_condition(pose("t*|u|^2 <= 0", "t >= 0")) == []
    assert [repair.assume for repair in by_condition(pose("t*|u|^2 <= 0", "t >= -1"))] == [["t <= 0"]]


def test_a_condition_against_an_assumed_limit_is_not_offered(ask):
    question = ask("viscosity_mann", "26")
    assert by_condition(question.saying("|z|^2 <= 2*alpha*|z|^2")) == []
    assert [r.assume for r in by_condition(question.saying("|z|^2 <= 2*beta*|z|^2"))] == [["beta >= 1/2"]]


BEST = {
    ("tseng", "fejer-overstated"): "- (1 - L^2*lambda^2)*|x[n] - w|^2",
    ("operator_classes", "monotone-forward-step"): "<= (1 + r^2*L^2)*|u - v|^2",
    ("mann", "complement-twin"): ">= 1/2*|u - T(u) - v + T(v)|^2",
}


@pytest.mark.parametrize(("file", "id"), BEST)
def test_the_best_coefficient(ask, stands, file, id):
    question = ask(file, id)
    repairs = by_constant(question, 0)
    assert len(edits(question, stands, repairs)) == 1 and repairs[0].says.endswith(BEST[file, id])


def test_a_wrong_sign_in_an_identity(pose, stands):
    question = pose("|u - v|^2 = |u|^2 + 2*<u, v> + |v|^2")
    repairs = [repair for place in places_of_constants(question) for repair in by_constant(question, place)]
    assert edits(question, stands, repairs) == ["write -2*<u, v> for 2*<u, v>"]
    assert stands(question, repairs[0].beyond, "refuted")
