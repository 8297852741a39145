"""The values that an oscillating coefficient comes back to.

A phase is a monomial such as `n` or `sqrt(2) n^2` inside a sine or cosine. By the theorems of Weyl and Fejér, the
phases that `Torus` accepts are jointly equidistributed modulo any rational multiple of pi, along any arithmetic
progression. So a continuous function of them comes close to each of its values, for a positive share of all n.
A single phase that grows more slowly than n, such as log(n), has the first property alone.
"""

from collections.abc import Hashable, Iterator
from fractions import Fraction
from heapq import heappop, heappush
from itertools import islice, product
from math import lcm

from flint import arb

from lemmas.formulas.constants import World
from lemmas.formulas.forms import (
    INDEX,
    PI,
    VARYING,
    ZERO,
    Atom,
    Form,
    Monomial,
    Unknown,
    atom,
    constant,
    grouped,
    over,
    single,
    total,
)
from lemmas.formulas.functions import SURELY_PRIME, cos, polynomial, substituted
from lemmas.formulas.intervals import NEGATIVE, Encloser, Interval, ball, exact
from lemmas.formulas.scales import Scales

MAX_SAMPLES = 150
MAX_BOXES = 300


def _is_algebraic_power(phase: Monomial) -> bool:
    """Whether it is a positive power of n, times roots of primes. Distinct such roots are linearly independent."""
    roots = all(a.kind == "integer" and 0 < e < 1 and a.arg.first < SURELY_PRIME for a, e in phase[1:])
    return roots and phase[0][0] is INDEX and phase[0][1] > 0


class Torus:
    """A bounded coefficient as a function of its phases, each of which has become a free angle."""

    def __init__(self, coefficient: Form, world: World) -> None:
        self.world, self.coefficient = world, coefficient
        self.angles: dict[Monomial, Atom] = {}
        self.arguments: dict[Form, None] = {}
        self.form = substituted(coefficient, self._freed)
        self.equidistributed = all(map(_is_algebraic_power, self.angles))
        if "n" in self.form.kinds or "frac" in self.form.kinds or not (self.equidistributed or self._is_slow()):
            raise Unknown("the values that the oscillation comes back to are not known")

    def _angle(self, phase: Monomial) -> Atom:
        return self.angles.setdefault(phase, atom("free", label=f"angle {len(self.angles)}"))

    def _freed(self, a: Atom) -> Form | None:
        if a.kind == "frac" and a.varies:
            return self._sawtooth(a)
        if a.kind not in ("sin", "cos") or not a.varies:
            return None
        parts = []
        for monomial, c in a.arg.terms.items():
            part = Form({monomial: c})
            if part.kinds & {"sin", "cos", "frac", "step"}:
                part = substituted(part, self._freed)
            elif part.varies:
                part = self._angle(monomial).form * c
            parts.append(part)
        self.arguments[total(parts)] = None
        return single(a.kind, total(parts))

    def _sawtooth(self, a: Atom) -> Form | None:
        """A lone fractional part that is dense in [0, 1] comes back to the same values as (1 + sin)/2 does."""
        (phase, *others) = (monomial for monomial in a.arg.terms if any(factor.varies for factor, _ in monomial))
        lone = {b for b in self.coefficient.atoms() if b.varies and b.kind in ("sin", "cos", "frac", "step")} == {a}
        if others or not lone or polynomial(Form({phase: 1})) is not None or dict(phase).get(INDEX, 0) > 100:
            return None
        angle = self._angle(phase).form
        self.arguments[angle] = None
        return (single("sin", angle) + 1) * Fraction(1, 2)

    def _is_slow(self) -> bool:
        (phase, *others), scales = self.angles, Scales(self.world)
        scale = tuple(factor for factor in phase if factor[0].varies)
        if others or not all(a.positive or a.varies for a, _ in phase) or not _is_scale(scale):
            return False
        return scales.growth(scale) > 0 and scales.growth(over(scale, ((INDEX, 1),))) < 0

    def _slopes(self, angle: Atom) -> list[tuple[Fraction, Form]]:
        """The arguments that are `slope * angle + offset`."""
        found = [(Fraction(arg.terms.get(((angle, 1),), 0)), arg) for arg in self.arguments]
        return [(slope, grouped(arg, VARYING).get((), ZERO)) for slope, arg in found if slope]

    def _turns(self, angle: Atom) -> int:
        """The function repeats after this many full turns of the angle."""
        return lcm(*(slope.denominator for slope, _ in self._slopes(angle)))

    def samples(self) -> Iterator[Form]:
        """Exact values, at angles that make some argument a simple multiple of pi."""
        choices = []
        for angle in self.angles.values():
            turns = [Fraction(k, 2) for k in range(4)] + [Fraction(k, 4) for k in (1, 3, 5, 7)]
            found = [(PI * turn - offset) * (1 / slope) for turn in turns for slope, offset in self._slopes(angle)]
            choices.append(list(dict.fromkeys(found)))
        for point in islice(product(*choices), MAX_SAMPLES):
            try:
                yield self._at(dict(zip(self.angles.values(), point, strict=True)))
            except Unknown:
                continue

    def _at(self, point: dict[Atom, Form]) -> Form:
        def value(a: Atom) -> Form | None:
            if a.kind != "step":
                return point.get(a)
            sign = self.world.sign(substituted(a.arg, value))
            if sign == 0:
                raise Unknown("a jump")
            return constant(int(sign > 0))

        return substituted(self.form, value)

    def largest(self, source: Hashable) -> Form:
        """The upper limit: exactly if a sample attains it, and else as an unknown within close bounds."""
        best: Form | None = None
        for sample in self.samples():
            best = sample if best is None or self._exceeds(sample, best) else best
        if best is not None and self.world.model([(best - self.coefficient, NEGATIVE)], closure=True) is None:
            return best
        return between(self._bisect(), source)

    def _exceeds(self, left: Form, right: Form) -> bool:
        try:
            return self.world.sign(left - right) > 0
        except Unknown:
            return False

    def _enclose(self, box: list[tuple[Fraction, Fraction]]) -> Interval:
        enclose = Encloser()
        for angle, (lo, hi) in zip(self.angles.values(), box, strict=True):
            enclose.known[angle] = Interval.around(ball(lo), ball(hi))
        return enclose(self.form)

    def _bisect(self) -> Interval:
        """Branch and bound. The lower end is from a small box, so that a value at a jump alone does not count."""
        box = [(Fraction(0), Fraction(7 * self._turns(angle))) for angle in self.angles.values()]
        heap, reached = [(-exact(self._enclose(box).hi), box)], arb.neg_inf()
        for _ in range(MAX_BOXES):
            box = heappop(heap)[1]
            at = max(range(len(box)), key=lambda k: box[k][1] - box[k][0])
            lo, hi = box[at]
            for half in ((lo, (lo + hi) / 2), ((lo + hi) / 2, hi)):
                found = self._enclose(smaller := [*box[:at], half, *box[at + 1 :]])
                reached = max(reached, found.lo)
                heappush(heap, (-exact(found.hi), smaller))
        return Interval.around(reached, ball(-heap[0][0]))

    def mean(self) -> Form | None:
        """The mean value, if the coefficient is a polynomial in sines and cosines of angles."""
        parts = grouped(self.form, VARYING)
        for monomial in parts:
            if any(a.kind not in ("sin", "cos") or e.denominator != 1 or not 0 < e < 9 for a, e in monomial):
                return None
            if any(inner.varies and inner.kind != "free" for a, _ in monomial for inner in a.arg.atoms()):
                return None
        return None if "frac" in self.coefficient.kinds else total(c * _mean(m) for m, c in parts.items())


def _mean(monomial: Monomial) -> Form:
    """Write a product of sines and cosines as a sum of cosines, and keep those whose angles cancel."""
    waves = {ZERO: Fraction(1)}
    for a, e in monomial:
        turn = a.arg - PI * Fraction(int(a.kind == "sin"), 2)
        for _ in range(int(e)):
            grown: dict[Form, Fraction] = {}
            for (arg, c), sign in product(waves.items(), (1, -1)):
                grown[arg + turn * sign] = grown.get(arg + turn * sign, 0) + c / 2
            waves = grown
    return total(cos(arg) * c for arg, c in waves.items() if not arg.varies)


def _is_scale(monomial: Monomial) -> bool:
    """Whether it is a product of powers of n and of its iterated logarithms."""
    return all(a is INDEX or (a.kind == "log" and _is_iterated(a.arg)) for a, _ in monomial)


def _is_iterated(form: Form) -> bool:
    return any(form == a.form and _is_scale(((a, 1),)) for a in form.atoms())


def between(bounds: Interval, source: Hashable) -> Form:
    """A constant of which only bounds are known. Equal sources must mean equal constants."""
    lo, hi = exact(bounds.lo), exact(bounds.hi)
    return single("unknown", source=(source, lo, hi)) * (hi - lo) + lo
