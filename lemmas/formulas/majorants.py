"""Bounds that hold whatever the iterates do, for terms such as `min(cap, eps/d) * d`, where d is a step length."""

from collections.abc import Callable, Iterable, Iterator
from fractions import Fraction
from itertools import islice, product

from lemmas.errors import Undefined
from lemmas.formulas.builder import Builder, Context, cases
from lemmas.formulas.constants import Fact
from lemmas.formulas.forms import ITERATES, ZERO, Atom, Form, Monomial, Unknown, grouped, merged, over, raised, total
from lemmas.formulas.functions import absolute, content, power
from lemmas.formulas.intervals import NEGATIVE, POSITIVE
from lemmas.formulas.pointwise import far_spans, is_impossible
from lemmas.formulas.spans import Signer, by_classes
from lemmas.notation.terms import Term

Cap = tuple[Monomial, Form]  # A product of lengths is at most a form in n.
MAX_DEPTH = 3
MAX_CHOICES = 24


def majorants(context: Context, closed: Term, side: int, good: Callable[[Form], bool]) -> list[Form] | None:
    """Good forms in n such that, at each large n, `side * closed` is at most one of them. None if none were found."""

    def is_good(form: Form) -> bool:
        try:
            return good(form)
        except Unknown:
            return False

    def on_classes(period: int) -> list[Form] | None:
        found = []
        for span in far_spans(period):
            signer = Signer(span, context.world)
            for case in cases(context, span, lambda builder: builder.value(closed) * side, merge=True):
                options = () if isinstance(case.result, Undefined) else _options(signer, case.result, case.guards)
                if (bound := next(filter(is_good, options), None)) is not None:
                    found.append(bound)
                elif not is_impossible(context, span, case.guards):
                    return None
        return found

    return by_classes(on_classes)


def switches(context: Context, closed: Term) -> tuple[list[str], list[Form]]:
    """The names of the lengths in a term or condition, and the values of a length at which a branch changes."""

    def read(builder: Builder) -> object:
        return builder.truth(closed) if closed.kind == "condition" else builder.value(closed)

    def on_classes(period: int) -> tuple[list[str], list[Form]]:
        span = far_spans(period)[0]
        found, signer = list(cases(context, span, read, merge=True)), Signer(span, context.world)
        guards = [guard for case in found for guard in case.guards]
        forms = [form for form, _ in guards] + [case.result for case in found if isinstance(case.result, Form)]
        names = [a.label for form in forms for a in form.atoms() if a.kind == "length" and a.label]
        caps = _caps(signer, guards, set())
        values = [power(cap, 1 / Fraction(m[0][1])) for m, cap in caps if cap and len(m) == 1]
        return list(dict.fromkeys(names)), list(dict.fromkeys(values))

    return by_classes(on_classes)


def _options(signer: Signer, form: Form, guards: tuple[Fact, ...]) -> Iterator[Form]:
    """Forms in n that are at least this one wherever the guards hold."""
    nonzero = {a for known, signs in guards for a, e in content(known)[0] if e < 0 or 0 not in signs}
    caps, choices = _caps(signer, guards, nonzero), []
    for monomial, c in grouped(form, ITERATES).items():
        if not monomial:
            choices.append([c])
        elif _is_lengths(monomial) and 1 not in signer(c):
            invertible = signer(c) == NEGATIVE and all(a in nonzero or e < 0 for a, e in monomial)
            inverses = _bounds(signer, raised(monomial, -1), power(c, -1), caps, MAX_DEPTH) if invertible else ()
            choices.append([ZERO, *(-power(bound, -1) for bound in inverses if signer(bound) == POSITIVE)])
        else:
            choices.append(list(dict.fromkeys(_bounds(signer, monomial, c, caps, MAX_DEPTH))))
    return map(total, islice(product(*choices), MAX_CHOICES))


def _settle_constants(signer: Signer, form: Form) -> None:
    """Split the world until each symbol of the form has one sign, if the form has not."""
    if len(signer(form)) <= 1:
        return
    for a in form.atoms():
        if a.kind == "symbol":
            signer.world.sign(a.form)


def _is_lengths(monomial: Monomial) -> bool:
    return all(a.nonnegative for a, _ in monomial)


def _caps(signer: Signer, guards: Iterable[Fact], nonzero: set[Atom]) -> list[Cap]:
    return [cap for guard in guards for cap in _caps_of(signer, guard, nonzero)]


def _caps_of(signer: Signer, guard: Fact, nonzero: set[Atom]) -> Iterator[Cap]:
    """From "a sum of positive terms is at most one positive term", a cap for each term of the sum."""
    form, signs = guard
    common, cleared = content(form)
    same_sign = all(a.positive or (a.nonnegative and e < 0) for a, e in common)
    for version, direction in product((form, cleared) if common and same_sign else (form,), (1, -1)):
        if direction in signs:
            continue
        parts = grouped(version * direction, ITERATES)
        for c in parts.values():
            _settle_constants(signer, c)
        below = [(m, -c) for m, c in parts.items() if signer(c) == NEGATIVE]
        above = [(m, c) for m, c in parts.items() if signer(c) == POSITIVE]
        if len(below) > 1 or len(below) + len(above) < len(parts) or not all(map(_is_lengths, parts)):
            continue
        top, limit = below[0] if below else ((), ZERO)
        for monomial, c in above:
            if all(e < 0 or a in nonzero for a, e in top) or all(e < 0 for _, e in monomial):  # So top is not 0.
                yield over(monomial, top), limit * power(c, -1)


def _bounds(signer: Signer, monomial: Monomial, c: Form, caps: list[Cap], depth: int) -> Iterator[Form]:
    """Forms in n that are at least |c * monomial|."""
    if not monomial:
        yield absolute(c)
    if not monomial or not depth:
        return
    powers = dict(monomial)
    for lengths, cap in caps + _denominators(signer, monomial):
        for ratio in {Fraction(powers.get(a, 0)) / e for a, e in lengths}:
            if ratio > 0:
                left = over(monomial, raised(lengths, ratio))
                yield from _bounds(signer, left, c * power(cap, ratio), caps, depth - 1)


def _denominators(signer: Signer, monomial: Monomial) -> list[Cap]:
    """A sum of positive terms is at least each of them."""
    found = []
    for a, e in monomial:
        parts = grouped(a.arg, ITERATES)
        if a.kind == "group" and e < 0 and all(_is_lengths(m) and signer(c) == POSITIVE for m, c in parts.items()):
            found += [(merged(m, ((a, -1),)), power(c, -1)) for m, c in parts.items()]
    return found
