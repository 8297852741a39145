"""Edited and hand-made proofs. Each is refused, and its twin, which differs in the one point at issue, is accepted."""

import copy
import random

import msgspec
import pytest

from lemmas.checker.theorems.check import check_claim, check_theorem
from lemmas.checker.theorems.knowledge import Knowledge
from lemmas.checker.theorems.run import Run
from lemmas.checker.theorems.values import step_claims
from lemmas.formulas.numbers import Rejected
from lemmas.meaning.setting import Setting
from lemmas.search.steps.decision import decide_link
from lemmas.search.theorems.draft import Draft
from tests.theorems.test_traps import FALSE, check, outcome

EDITS = 25  # of each proof
WITNESS = {"p": "0", "b": "0", "r": "0", "t": "1", "c": "1", "e": "1/n^2"}


def setting_of(*assume, **keys):
    keys = {"algorithm": "x[n+1] = x[n]", "vectors": ["u"], **keys}
    return Setting(assume={"all": assume}, **keys)


def certificate(setting, lines):
    names = (*setting.scalars, *setting.sequences)
    return {"witness": {name: WITNESS[name] for name in names}, "lines": lines}


def shows(setting, says, *lines):
    return check_claim(setting, setting.conditions(says), certificate(setting, list(lines))).because


def step(setting, says, **keys):
    """A line for the inequality, with the certificate that the prover of single steps finds."""
    draft = Draft(Knowledge(Run(setting)), seed=0)
    read = {key: [draft.setting.parse(text) for text in texts] for key, texts in keys.items()}
    assert draft.step(draft.setting.parse(says), **read)
    return msgspec.to_builtins(draft.lines[-1].line)


# Subsequences

RECURSION = "p[n+1] <= (1 - t)*p + t*b - r"
XU = ("p >= 0", "r >= 0", "0 < t <= 1", "sum(t) = oo", RECURSION)
NAMES = {"sequences": ["p", "t", "b", "r"]}


def xu(*along, **keys):
    return {"by": "xu", "a": "p", "t": "t", "b": "b", "r": "r", "uses": [[RECURSION, "1"]], "along": along, **keys}


def vanishes(of, *uses):
    return {"by": "squeeze", "size": "vanishes", "of": of, "uses": [[says, "1"] for says in uses]}


@pytest.fixture(scope="module")
def small_gain():
    """Where `r <= t*b`, the gain r tends to 0. Elsewhere it need not."""
    return setting_of(*XU, "lim(b) = 0", **NAMES)


def test_a_fact_of_the_subsequence_holds_at_its_own_index(small_gain):
    assert shows(small_gain, "lim(p) = 0", xu(vanishes("r", "r <= t*b")))


@pytest.mark.parametrize(
    "along",
    [
        [vanishes("r[n-1]", "r[n-1] <= t[n-1]*b[n-1]")],
        [vanishes("r", "r <= t*b"), vanishes("r[n-1]")],
        [vanishes("r", "r <= t*b"), vanishes("r[n+1]")],
    ],
)
def test_a_fact_of_the_subsequence_is_not_shifted(small_gain, along):
    with pytest.raises(Rejected, match="not shown that r"):
        shows(small_gain, "lim(p) = 0", xu(*along))


def test_a_fact_of_the_subsequence_stays_in_its_scope(small_gain):
    with pytest.raises(Rejected, match="not shown that r <= t\\*b"):
        shows(small_gain, "lim(p) = 0", xu(), vanishes("r", "r <= t*b"))
    with pytest.raises(Rejected, match="do not show"):
        shows(small_gain, "lim(r) = 0", xu(vanishes("r", "r <= t*b")))


@pytest.mark.parametrize("line", [xu(), {"by": "fejer", "a": "p", "uses": []}, {"by": "gauge", "name": "R", "a": "p"}])
def test_no_lemma_on_recursions_is_used_along_a_subsequence(small_gain, line):
    with pytest.raises(Rejected, match="along a subsequence"):
        shows(small_gain, "lim(p) = 0", xu(line))


def test_a_series_with_terms_of_both_signs_says_nothing_of_its_positive_terms():
    """Take r = 0, and let b be 1 and -2 in turn, with t = 1 and 1/10. The sum is -oo, and p is 1 again and again."""
    assert shows(setting_of(*XU, "sum(b) < oo", "b >= 0", **NAMES), "lim(p) = 0", xu())
    with pytest.raises(Rejected, match="limsup"):
        shows(setting_of(*XU, "sum(b) < oo", **NAMES), "lim(p) = 0", xu())


def test_a_solution_is_not_chosen_on_the_strength_of_an_empty_subsequence():
    """Every point is a solution, and none is nearest to z + u. If one were, u would be 0."""
    setting = setting_of("c > 0", "e > 0", "sum(e) < oo", scalars=["c"], sequences=["e"], solution="0*z = 0")
    cluster = {"by": "cluster", "points": ["z + u"], "calls": [[]]}

    def lines(anchor, modulus):
        choice = {"by": "projection", "anchors": [anchor], "points": ["z + u"], "modulus": modulus}
        empty = {"by": "xu", "a": "0", "t": "1", "r": "c*e", "d": "c*e", "uses": [], "along": [choice]}
        return cluster, empty, choice

    assert shows(setting, "lim(e) = 0", *lines("u", "1"))
    with pytest.raises(Rejected, match="-c > 0"):
        shows(setting, "lim(|u|^2) = 0", *lines("z + u", "-c"))


# Calls whose use is a hypothesis


def test_a_proof_cannot_make_a_function_finite_by_naming_a_subgradient():
    """If u is outside the closure of the domain of f, then prox(f, e, u) keeps away from it."""
    keys, small = {"sequences": ["e"], "operators": {"f": "convex"}}, ("e > 0", "lim(e) = 0")
    finite = setting_of(*small, let="g = subgrad(f, u)", **keys)
    square = "|prox(f, e, u) - u|^2"
    bound = f"{square} <= e^2*|subgrad(f, u)|^2"
    lines = [step(finite, bound, signs=["e > 0"]), vanishes(square, bound)]
    says = f"eventually({square} >= 0)"
    assert shows(finite, says, *lines)
    with pytest.raises(Rejected, match="subgrad of f"):
        shows(setting_of(*small, **keys), says, *lines)


def shows_the_limit(setting, term, lines):
    """That the term tends to 0, with the proofs that it and each step have a value."""
    claims = {**step_claims(setting), term: setting.parse(f"{term} = {term}")}
    values = {key: decide_link(setting, claim, (), 0).evidence for key, claim in claims.items()}
    proof = {**certificate(setting, lines), "values": values}
    return check_claim(setting, setting.conditions(f"lim({term}) = 0"), proof).because


def test_a_claim_among_the_lines_cannot_make_a_value_finite():
    """The check of a claim takes f(u) to be finite. Only then does prox(f, e, u) tend to u."""
    keys = {"sequences": ["e"], "operators": {"f": "convex"}, "solution": "0 in subdiff(f, z)"}
    small, square = ("e > 0", "lim(e) = 0"), "|prox(f, e, u) - u|^2"
    bound = f"{square} <= e*max(f(u) - f(z), 0)"

    def tends_to_u(setting):
        evidence = decide_link(setting, setting.parse(bound), (), 0).evidence
        lines = {"by": "claim", "says": bound, "evidence": evidence}, vanishes(square, bound)
        return shows_the_limit(setting, square, lines)

    assert tends_to_u(setting_of(*small, "f(u) <= 1", **keys))
    with pytest.raises(Rejected, match="f\\(u\\) is finite"):
        tends_to_u(setting_of(*small, **keys))
    assert tends_to_u(setting_of(*small, algorithm="x[n+1] = f(u)*x[n]", **keys))
    with pytest.raises(Rejected, match="f\\(u\\) is finite"):  # The branch is never taken.
        tends_to_u(setting_of(*small, algorithm="x[n+1] = if(e < 0, f(u), 1)*x[n]", **keys))


def test_a_prox_with_the_parameter_0_does_not_make_a_value_finite():
    """The run stays at u, which may be outside the closure of the domain of f."""
    keys = {
        "sequences": ["e"],
        "operators": {"f": "convex"},
        "solution": "0 in subdiff(f, z)",
        "algorithm": "x[n+1] = prox(f, 0, u)",
    }
    small, square, gap = ("e > 0", "lim(e) = 0", "f(z) = 0"), "|prox(f, e, u) - u|^2", "f(x[n+1])"
    falls, bound = f"f(x[n+2]) <= {gap}", f"{square} <= e*{gap}"
    finite = setting_of(*small, "f(x[n]) <= 1", **keys)
    lines = [
        step(finite, f"{gap} >= 0", given=["f(z) = 0"]),
        step(finite, falls),
        {"by": "fejer", "a": gap, "uses": [[falls, "1"]]},
        step(finite, bound, signs=["e > 0"], given=["f(z) = 0"]),
        vanishes(square, bound),
    ]
    assert shows_the_limit(finite, square, lines)
    with pytest.raises(Rejected, match="has a value"):
        shows_the_limit(setting_of(*small, **keys), square, lines)


def test_the_value_of_a_function_is_not_known_on_a_sequence_with_no_algorithm():
    says, keys = "eventually(f(x[n]) <= f(x[n]))", {"operators": {"f": "convex"}, "algorithm": ()}
    assert shows(setting_of("f(x[n]) <= 1", **keys), says)
    with pytest.raises(Rejected, match="do not show"):
        shows(setting_of(**keys), says)


def test_a_proof_cannot_make_an_operator_maximal_by_naming_its_resolvent():
    line = {"by": "squeeze", "size": "bounded", "of": "|J(A, 1, u)|"}
    assert shows(setting_of(operators={"A": ["monotone", "lipschitz(1)"]}), "sup(|u|) < oo", line)
    with pytest.raises(Rejected, match="J of A"):
        shows(setting_of(operators={"A": "monotone"}), "sup(|u|) < oo", line)


def test_a_formula_that_binds_from_the_second_index_gives_no_first_term():
    setting = setting_of("e = w[n-1]", sequences=["e"], let="w = 1/sqrt(n + 1)")

    def by_formula(says):
        evidence = {"witness": {"e": "1/sqrt(n)"}, "lines": [{"by": "formula", "says": says}]}
        return check_claim(setting, setting.conditions(f"eventually({says})"), evidence).because

    assert by_formula("e <= 1")
    with pytest.raises(Rejected, match="not shown that"):
        by_formula("e <= e[1]")


# Weak limits


def test_elements_that_cancel_must_be_bounded():
    """A product of a vanishing distance and an unbounded element need not vanish."""
    keys = {"solution": "0 in A(z) + B(z)", "operators": {"A": "maximal_monotone", "B": "maximal_monotone"}}
    let = ["p = J(A, 1, x[n] + e)", "q = J(B, 1, x[n] - e)"]
    near = ["lim(|p - x[n]|) = 0", "lim(|q - x[n]|) = 0", "lim(|2*x[n] - p - q|) = 0", "sup(|x[n]|) < oo"]
    cluster = {"by": "cluster", "points": ["x[n]"], "calls": [[{"call": "p"}, {"call": "q"}]]}
    bounded = setting_of(*near, "sup(|e|) < oo", let=let, vector_sequences=["e"], **keys)
    assert shows(bounded, "sup(|x[n]|) < oo", cluster)
    with pytest.raises(Rejected, match="is bounded"):
        shows(setting_of(*near, let=let, vector_sequences=["e"], **keys), "sup(|x[n]|) < oo", cluster)


def test_opial_needs_the_distance_to_every_solution():
    keys = {"solution": "z = T(z)", "operators": {"T": "nonexpansive"}}
    keys["algorithm"] = "x[n+1] = (x[n] + T(x[n]))/2"
    setting = setting_of("lim(|x[n] - T(x[n])|) = 0", **keys)
    falls = "|x[n+1] - z|^2 <= |x[n] - z|^2"
    lines = [
        step(setting, falls),
        {"by": "fejer", "a": "|x[n] - z|^2", "uses": [[falls, "1"]]},
        {"by": "cluster", "points": ["x[n]"], "calls": [[{"call": "T(x[n])"}]]},
    ]
    opial = {"by": "opial", "points": ["x[n]"], "form": [["1", "x[n] - z", "x[n] - z"]]}
    assert check_theorem(setting, None, certificate(setting, [*lines, opial])).because
    choice = {"by": "projection", "anchors": ["u"], "points": ["x[n]"]}
    with pytest.raises(Rejected, match="every solution"):
        check_theorem(setting, None, certificate(setting, [*lines, choice, opial]))
    with pytest.raises(Rejected, match="separates"):
        flat = [{"by": "fejer", "a": "0", "uses": []}, {**opial, "form": [["0", "x[n] - z", "x[n] - z"]]}]
        check_theorem(setting, None, certificate(setting, [*lines, *flat]))


@pytest.mark.parametrize("point", ["z", "p", "q", "d"])
def test_a_run_does_not_stop_at_a_solution_that_it_has_not_reached(point):
    evidence = copy.deepcopy(outcome("stops", "true").evidence)
    evidence["proof"]["values"]["t"]["stops"]["point"] = point
    with pytest.raises(Rejected, match="no point that it reaches"):
        check("stops", "false", evidence)


# Any edit


def places(data):
    """Each list or table inside the data, with each of its keys."""
    for key in range(len(data)) if isinstance(data, list) else data:
        yield data, key
        if isinstance(data[key], (list, dict)):
            yield from places(data[key])


def edited(evidence, chance):
    evidence = copy.deepcopy(evidence)
    found = list(places(evidence["proof"]))
    (holder, key), (other, at) = chance.sample(found, 2)
    if chance.random() < 1 / 3:
        del holder[key]
    else:
        holder[key] = copy.deepcopy(chance.choice([other[at], "0", "1", "-1", "1/0", "z", "oo", [], {}, None, 7]))
    return evidence


@pytest.mark.parametrize("name", ["vanishing-parameter", "each-parity", "one-solution", "not-yet-bounded"])
def test_no_edit_of_a_true_proof_shows_the_false_twin_or_ends_in_a_traceback(name):
    assert (name, "false") in FALSE
    chance = random.Random(name)
    for _ in range(EDITS):
        with pytest.raises(Rejected):
            check(name, "false", edited(outcome(name, "true").evidence, chance))
