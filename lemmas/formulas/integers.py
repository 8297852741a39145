"""Floors, residues, waves and factorials of forms, simplified by the fact that n is a whole number."""

import math
from fractions import Fraction

from flint import ctx

from lemmas.formulas.forms import PI, Form, Unknown, constant, single
from lemmas.formulas.functions import cos, polynomial, power, sin, stirling
from lemmas.formulas.intervals import NEGATIVE, Encloser, exact
from lemmas.formulas.numbers import fraction
from lemmas.formulas.spans import Finer, Signer, Span

MAX_PERIOD = 120
MAX_FACTORIAL = 2000
MAX_FACTORS = 20


def _evidently_whole(x: Form) -> bool:
    return all(
        c.denominator == 1 and all(a.kind in ("n", "floor") and e.denominator == 1 and e > 0 for a, e in monomial)
        for monomial, c in x.terms.items()
    )


def residue(x: Form, modulus: int, span: Span) -> Fraction | None:
    """The value modulo `modulus` of a polynomial in n, if a short period makes that constant. May raise `Finer`."""
    poly = polynomial(x)
    if poly is None:
        return None
    for period in range(span.period, MAX_PERIOD + 1, span.period):
        # A polynomial is whole at every integer if it is so at one more consecutive integers than its degree.
        steps = (poly(span.lo + k * period) - poly(span.lo) for k in range(1, poly.degree() + 1))
        if all((step / modulus).q == 1 for step in steps):
            if period != span.period:
                raise Finer(period)
            return fraction(poly(span.lo)) % modulus
    return None


def wave(op: str, x: Form, span: Span) -> Form:
    """The sine or the cosine, with whole turns taken out of its argument."""
    turns = Form({m: c for m, c in (x * power(PI, -1)).terms.items() if polynomial(Form({m: c})) is not None})
    if turns.varies and (left := residue(turns, 2, span)) is not None:
        x += (constant(left) - turns) * PI
    return sin(x) if op == "sin" else cos(x)


def floor(x: Form, signer: Signer) -> Form:
    """With no atom, if the fractional part is constant or what is not whole stays between two whole numbers."""
    span = signer.span
    if (value := x.rational) is not None:
        return constant(math.floor(value))
    if _evidently_whole(x):
        return x
    if (left := residue(x, 1, span)) is not None:
        return x - left
    whole = Form({m: c for m, c in x.terms.items() if _evidently_whole(Form({m: c}))})
    rest = x - whole
    with ctx.workprec(span.precision * (1 if x.varies else 4)):
        guess = Encloser(span.lo, span.lo)(rest)
    if guess.hi - guess.lo < 1:
        highest = int(exact(guess.hi.floor()))
        for k in (highest, highest - 1):
            if -1 not in signer(rest - k) and signer(rest - (k + 1)) == NEGATIVE:
                return whole + k
    return single("floor", x)


def factorial(x: Form) -> Form:
    """Of a whole `x >= 0`. `(k n + j)!` is `(k n)!` times or over |j| factors, so the quotient of two such is exact."""
    if (value := x.rational) is not None:
        return constant(math.factorial(int(value))) if value <= MAX_FACTORIAL else stirling(x)
    offset = int(x.terms.get((), 0))
    main = x - offset
    if not (main.positive and _evidently_whole(main) and abs(offset) <= MAX_FACTORS):
        raise Unknown("the argument of a factorial is too involved")
    found = stirling(main)
    for k in range(1, offset + 1):
        found *= main + k
    for k in range(-offset):
        found *= power(main - k, -1)
    return found
