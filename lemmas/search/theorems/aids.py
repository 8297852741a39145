"""Inequalities that are proved once, so that the later searches may add them as they are."""

from collections.abc import Iterable

from lemmas.checker.theorems import terms
from lemmas.notation.terms import Term, compare
from lemmas.search.theorems.draft import Draft
from lemmas.search.theorems.parts import CALLS
from lemmas.search.theorems.references import Rest


def study_hints(draft: Draft, hints: Iterable[Term]) -> None:
    """The pointwise claims that the file suggests, each with those before it for its own hints."""
    proved: list[Term] = []
    for hint in hints:
        if draft.claim(hint, proved):
            proved.append(hint)
            if hint.op in ("<=", ">=") and draft.setting.reads_vectors(hint):
                draft.aids.append(hint)


def study_calls(rest: Rest, *roots: Term) -> None:
    """A half-space holds the solution, and a pseudomonotone map points away from it on the feasible set."""
    draft = rest.draft
    names = {draft.algebra.meaning(point): point for point in draft.points(*roots)}
    for call in filter(draft.algebra.moves, reversed(draft.calls(*roots))):
        value = names.get(call, call)
        if call.op == "project":
            angle = terms.dot(terms.less(call.args[-1], value), terms.less(value, rest.of(call)))
            _offer(draft, angle, call, [call.args[-1]])
        elif call.op == "apply" and draft.setting.operators[call.name].has("pseudomonotone"):
            point = call.args[0]
            inside = draft.written(point)
            if inside.op not in CALLS and any(len(found.parts) > 1 for found in draft.run.requirements):
                continue  # Only a projection is known to be feasible.
            angle = terms.dot(value, terms.less(point, rest.of(point)))
            _offer(draft, angle, call, [inside.args[-1] if inside.op == "P" else point])


def _offer(draft: Draft, angle: Term, call: Term, arbitrary: list[Term]) -> None:
    """The inner product is not negative, whatever the `arbitrary` vectors and the extrapolated points are."""
    says = compare(angle, ">=", terms.ZERO)
    shared = set(draft.unrolled(*call.args[:2])) if call.op == "project" else set()
    opaque = [*draft.plain_points(call), *(vector for vector in arbitrary if vector not in shared), *draft.letters()]
    if says not in draft.aids and draft.step(says, opaque, (), draft.ranges(says), guessed=True):
        draft.aids.append(says)
