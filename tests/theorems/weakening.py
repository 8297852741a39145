"""Weakens each hypothesis of a theorem in turn, and holds the prover against the refuter.

`python tests/theorems/weakening.py PATH...` does so for every theorem that is proved in those files.
"""

import sys
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

from lemmas.checker.theorems.terms import ZERO, less, numeral, power, scaled
from lemmas.errors import NotationError
from lemmas.notation.printer import show
from lemmas.notation.terms import ASYMPTOTICS, Term, compare
from verify.checks.proofs import prove_theorem
from verify.checks.refutations import refute_theorem
from verify.conditions.question import Question
from verify.reading.sources import find_sources

MIRROR = {"<": ">", "<=": ">=", ">": "<", ">=": "<=", "=": "="}
INFINITY = Term("oo", "scalar")
# What may stand for a limit that is bounded from below, and for one that is bounded from above.
FROM_BELOW = {"inf": ("liminf", "limsup"), "liminf": ("limsup",), "lim": ("limsup",)}
FROM_ABOVE = {"sup": ("limsup", "liminf"), "limsup": ("liminf",), "lim": ("liminf",)}
# `{c}` is the constant of the class.
CLASSES = {
    "cocoercive": [["monotone", "lipschitz(1/{c})"], ["cocoercive({c}/2)"]],
    "strongly_monotone": [["monotone"], ["strongly_monotone({c}/2)"]],
    "monotone": [["pseudomonotone"]],
    "maximal_monotone": [["monotone"]],
    "lipschitz": [["lipschitz(2*{c})"], ["uniformly_continuous"]],
    "firmly_nonexpansive": [["nonexpansive"]],
    "averaged": [["nonexpansive"]],
    "contraction": [["nonexpansive"]],
    "nonexpansive": [["quasi_nonexpansive"], ["strict_pseudocontraction(1/2)"], ["lipschitz(11/10)"]],
    "strict_pseudocontraction": [["demicontractive({c})"], ["strict_pseudocontraction((1 + {c})/2)"]],
    "quasi_nonexpansive": [["demicontractive(1/2)"]],
    "demicontractive": [["demicontractive((1 + {c})/2)"]],
    "linear": [["linear(2*{c})"]],
    "convex": [["weakly_convex(1/10)"]],
    "strongly_convex": [["convex"]],
    "smooth_convex": [["smooth_convex(2*{c})"], ["smooth({c})"]],
}


def limit(op: str, term: Term) -> Term:
    return Term(op, "scalar", (term,))


def weaker_conditions(link: Term) -> Iterator[Term]:
    """The slips that papers make. Beside the other hypotheses, most of them follow from the link."""
    if link.op not in MIRROR or link.args[0].kind != "scalar":
        return
    (left, right), relation = link.args, link.op
    if relation in ("<", ">") and INFINITY not in link.args:
        yield replace(link, op=f"{relation}=")
    if right.op in ASYMPTOTICS:
        left, right, relation = right, left, MIRROR[relation]
    if left.op == "sum":
        yield from weaker_series(left.args[0], diverges=relation == "=" and right == INFINITY)
    elif left.op in ASYMPTOTICS:
        yield from weaker_limits(left.op, left.args[0], relation, right)
    elif relation == "=":
        yield from (compare(left, weak, right) for weak in ("<=", ">="))
    else:
        low, high = (left, right) if relation in ("<", "<=") else (right, left)
        if ZERO not in (low, high):
            yield compare(low, "<", scaled(numeral(2), high))


def weaker_series(term: Term, diverges: bool) -> Iterator[Term]:
    if diverges:
        yield compare(term, ">", ZERO)
        yield compare(limit("sum", Term("sqrt", "scalar", (term,))), "=", INFINITY)
    else:
        yield compare(limit("lim", term), "=", ZERO)
        yield compare(limit("sum", power(term, 2)), "<", INFINITY)


def weaker_limits(op: str, term: Term, relation: str, bound: Term) -> Iterator[Term]:
    is_lower = relation in (">", ">=") or (relation == "=" and bound == INFINITY)
    for other in (FROM_BELOW if is_lower else FROM_ABOVE).get(op, ()):
        yield compare(limit(other, term), relation, bound)
    if bound == INFINITY:
        return
    if relation == "=":
        yield compare(limit("sup", Term("abs", "scalar", (term,))), "<", INFINITY)
        if term.op == "div":
            yield compare(limit(op, term.args[0]), "=", bound)
    else:
        yield compare(term, relation, bound)
        yield compare(limit("sum", less(term, bound) if is_lower else less(bound, term)), "=", INFINITY)


def weaker_classes(question: Question) -> Iterator[tuple[str, Question]]:
    for operator, texts in question.classes.items():
        for text in texts:
            name, bracket, constant = text.strip().partition("(")
            others = [other for other in texts if other != text]
            for forms in ([], *CLASSES.get(name, ())):
                classes = [*others, *(form.format(c=bracket + constant) for form in forms)]
                try:
                    edited = question.with_classes({operator: classes})
                except NotationError:  # The method cannot be written with these.
                    continue
                yield f"{operator} is {' and '.join(classes)}", edited


def weakenings(question: Question) -> Iterator[tuple[str, Question]]:
    """Each edit in words, with the edited theorem."""
    for text in question.assumed:
        others = question.without([text])
        yield f"without {text}", others
        for weaker in map(show, weaker_conditions(question.term(text))):
            if weaker not in question.assumed:
                yield f"{weaker} for {text}", others.assuming(weaker)
    yield from weaker_classes(question)


def is_proved(question: Question) -> bool:
    return prove_theorem(question.audit, question.theorem, question.seed).verdict == "proved"


def judged(question: Question, effort: str = "thorough") -> str:
    """`clash` means both a proof and a counterexample."""
    if not is_proved(question):
        return "not proved"
    return "clash" if refute_theorem(question.audit, question.theorem, question.seed, effort) else "proved"


def main(paths: list[str]) -> int:
    counts = Counter[str]()
    for source in (source for path in paths for source in find_sources(path)):
        for theorem in source.audit.theorems:
            if not is_proved(question := Question.of(source.audit, theorem, seed=0)):
                continue
            for edit, weaker in weakenings(question):
                counts[found := judged(weaker)] += 1
                print(f"{found:10}  {source.file}  {theorem.id}  {edit}", flush=True)
    print(dict(counts))
    return 1 if counts["clash"] else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
