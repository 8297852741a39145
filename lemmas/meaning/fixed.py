"""Terms at fixed indices, such as `t[1]` and `V[5]`, seen from an unknown n or from the first step."""

from collections.abc import Callable, Iterable

from lemmas.meaning.indices import first_index, first_step, fixed_terms, moving
from lemmas.meaning.setting import Setting
from lemmas.notation.terms import BINDERS, Term, at_index, rewritten, shifted

MOST_STEPS = 128  # from the first step to an index that is reached by unrolling


def unfolded_at(setting: Setting, term: Term, index: int) -> Term:
    """The term at `n = index`, with abbreviations written out down to the terms of states and sequences."""

    def image(part: Term) -> Term | None:
        if part.op == "at" and (body := setting.abbreviated(part.args[0])) is not None:
            return unfolded_at(setting, body, part.shift)
        return part if part.op in BINDERS else None

    return rewritten(at_index(term, index), image)


def _with_fixed(setting: Setting, term: Term, meaning: Callable[[Term], Term]) -> Term:
    def image(part: Term) -> Term | None:
        if not fixed_terms(setting, part, unroll=False):
            return part
        if part.op == "at":
            return meaning(part)
        body = setting.body(part)
        return None if body is None else rewritten(body, image)

    return rewritten(term, image)


def from_any_step(setting: Setting, term: Term) -> Term:
    """The term with `V[1]` written through `x[1]`. What remains fixed is an unknown constant."""
    return _with_fixed(setting, term, lambda part: unfolded_at(setting, part, 0))


def from_first_step(setting: Setting, term: Term) -> Term:
    """The term where n is the first step, so that `x[3]` is `x[n+2]`. Far indices stay unknown constants."""

    def meaning(part: Term) -> Term:
        steps = part.shift - first_step(setting)
        return from_first_step(setting, shifted(part.args[0], steps)) if abs(steps) <= MOST_STEPS else part

    return _with_fixed(setting, term, meaning)


def before_its_beginning(setting: Setting, terms: Iterable[Term]) -> Term | None:
    """A term such as `a[0]`, at an index that its sequence or state does not have."""
    for term in (part for whole in terms for part in setting.reads(whole) if part.op == "at"):
        for part in moving(setting, term.args[0]):
            first = first_index(setting, part)
            if first is not None and term.shift + part.shift < first:
                return term
    return None
