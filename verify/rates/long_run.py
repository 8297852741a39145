"""The factor per step in the long run: a Lyapunov function from above, and a linear instance from below."""

from contextlib import suppress
from fractions import Fraction
from itertools import islice

from lemmas.checker.rates.lower import check_lower
from lemmas.checker.rates.upper import obligations
from lemmas.checker.steps.argument import Part
from lemmas.checker.steps.context import Unsupported
from lemmas.checker.steps.evidence import check_proved
from lemmas.checker.steps.forms import Proof
from lemmas.checker.steps.operators import operator_from_json
from lemmas.explain import describe_operator
from lemmas.explain.arguments import argument_lines
from lemmas.explain.formulas import signed_sum
from lemmas.formulas.numbers import Rejected, rational, vector
from lemmas.meaning.setting import Setting
from lemmas.meaning.statement import state
from lemmas.notation.printer import show, write
from lemmas.notation.terms import Term, compare, number, shifted
from lemmas.search.direct import direct
from lemmas.search.rates.lyapunov import Candidate, candidates
from lemmas.search.rates.slowest import Slow, Slowest
from verify.rates.bounds import Bound
from verify.rates.question import RateQuestion, fresh_names

_CLOSE = Fraction(2, 10**4)
_MOST_CANDIDATES = 8


def long_run(question: RateQuestion) -> tuple[Bound, Bound]:
    """The lower bound and the upper."""
    setting = question.audit.setting
    quantity = setting.parse(question.of, "scalar")
    quantity = shifted(quantity, state(setting, compare(quantity, "<=", number(0))).early)  # This keeps the rate.
    search = Slowest(setting, quantity)
    slow = search.on_the_line()
    low = slow.factor if slow else Fraction(0)
    high = _high(setting, quantity, low, question.proofs)
    if high.value is None or Fraction(high.value) > low + _CLOSE:
        slow = search.in_the_plane(low) or slow
    return _low(setting, quantity, slow), high


def _low(setting: Setting, quantity: Term, slow: Slow | None) -> Bound:
    if slow is None:
        return Bound(value=None, lines=["no instance with linear operators was found"])
    run = slow.run
    check_lower(setting, quantity, run, rational(slow.factor))
    letter = next((letter for letter in "vtspq" if letter not in setting.names()), "v")
    given = [
        describe_operator(name, operator, operator_from_json(run["operators"][name]), letter)
        for name, operator in setting.operators.items()
    ]
    first = [f"{name} = {vector(point)}" for name, point in run["start"].items()]
    given.append(", ".join([*first, *(f"{name} = 0" for name in (*setting.vectors, *setting.vector_sequences))]))
    space = "On the real line" if run["dimension"] == 1 else f"In R^{run['dimension']}"
    lines = [f"{space}, take these, with n the first step:", *(f"    {line}" for line in given)]
    return Bound(value=str(slow.factor), lines=lines, evidence={"run": run, "factor": str(slow.factor)})


def _high(setting: Setting, quantity: Term, low: Fraction, explain: bool) -> Bound:
    try:
        tries = islice(candidates(setting, quantity, low), _MOST_CANDIDATES)
        found = next(filter(None, (_proved(setting, quantity, candidate, explain) for candidate in tries)), None)
    except (Rejected, Unsupported) as error:
        return Bound(value=None, lines=[str(error)])
    return found or Bound(value=None, lines=["no Lyapunov function was found"])


def _proved(setting: Setting, quantity: Term, candidate: Candidate, explain: bool) -> Bound | None:
    """The function is written as text, and the proofs are about that text as it is read back."""
    name = "V" if "V" not in setting.names() else next(fresh_names(setting, "V"))
    parts, formula = _written(setting, candidate) if candidate.weights else ([], write(quantity))
    let = [*parts, f"{name} = {formula}"]
    wider = setting.extended(let=let)
    claims, proofs = [], []
    for link in obligations(quantity, wider.parse(name, "scalar"), candidate.factor):
        if (checked := _proof(wider, link)) is None:
            return None
        proof, checked_parts = checked
        claims.append({"says": write(link), "proof": proof})
        if explain:
            proofs += [f"{show(link)}:", *(f"  {line}" for line in argument_lines(checked_parts))]
    lines = ["The Lyapunov function is:", f"    {let[-1]}"]
    if parts:
        lines += ["where:", *(f"    {part}" for part in parts)]
    lines += ["These are proved for every n:", *(f"    {claim['says']}" for claim in claims)]
    evidence = {"let": let, "claims": claims, "factor": str(candidate.factor)}
    return Bound(value=str(candidate.factor), lines=lines, evidence=evidence, proofs=proofs, lyapunov="; ".join(let))


def _proof(setting: Setting, link: Term) -> tuple[Proof, list[Part]] | None:
    """Evidence, and its parts as the checker has accepted them."""
    if (tree := direct(state(setting, link)).proof()) is not None:
        with suppress(Rejected):
            return {"proof": tree}, check_proved(setting, link, (), {"proof": tree})
    return None


def _written(setting: Setting, candidate: Candidate) -> tuple[list[str], str]:
    """A definition of each vector and each gap, and the function in their names."""
    vectors = dict(zip(fresh_names(setting, "d"), candidate.vectors, strict=False))
    gaps = dict(zip(fresh_names(setting, "gap"), candidate.gaps, strict=False))
    summands = []
    for key, weight in candidate.weights:
        names = [list(vectors if len(key) == 2 else gaps)[at] for at in key]
        text = names[0] if len(key) == 1 else f"|{names[0]}|^2" if key[0] == key[1] else f"<{', '.join(names)}>"
        summands.append(f"{show(number(weight))}*{text}")
    return [f"{name} = {write(term)}" for name, term in (vectors | gaps).items()], signed_sum(summands)
