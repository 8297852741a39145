"""Orders of growth. A scale is a monomial in n, its iterated logarithms, and exponentials of large scales."""

from functools import cmp_to_key

from flint import arb

from lemmas.formulas.constants import World
from lemmas.formulas.forms import INDEX, VARYING, Atom, Form, Monomial, Rational, Unknown, grouped, over, raised
from lemmas.formulas.functions import log_of_product
from lemmas.formulas.intervals import Encloser, Interval, ball

Part = tuple[Monomial, Form]


def depth(a: Atom) -> int:
    """0 for n, 1 for log(n), 2 for log(log(n))."""
    return 0 if a is INDEX else 1 + depth(next(iter(a.arg.terms))[0][0])


def _log_powers(scale: Monomial) -> list[tuple[Atom, Rational]] | None:
    """The factors, fastest first, if none is an exponential."""
    return None if any(a.kind == "exp" for a, _ in scale) else sorted(scale, key=lambda factor: depth(factor[0]))


class Scales:
    """Compares scales as n grows, in one world."""

    def __init__(self, world: World) -> None:
        self.world = world
        self._growth: dict[Monomial, int] = {(): 0}

    def growth(self, scale: Monomial) -> int:
        """1 if the scale tends to infinity, -1 if it tends to 0, and 0 if it is 1."""
        if scale not in self._growth:
            if (powers := _log_powers(scale)) is not None:
                self._growth[scale] = 1 if powers[0][1] > 0 else -1
            else:
                signs = (self.world.sign(c) for _, c in self.logarithm(scale))
                self._growth[scale] = next((sign for sign in signs if sign), 0)
        return self._growth[scale]

    def compare(self, left: Monomial, right: Monomial) -> int:
        return self.growth(over(left, right))

    def ranked(self, parts: dict[Monomial, Form]) -> list[Part]:
        """The parts, largest scale first, with equal scales joined."""
        found: list[Part] = []
        for scale in sorted((s for s, c in parts.items() if c), key=cmp_to_key(self.compare), reverse=True):
            if found and self.compare(found[-1][0], scale) == 0:
                found[-1] = found[-1][0], found[-1][1] + parts[scale]
            else:
                found.append((scale, parts[scale]))
        return found

    def logarithm(self, scale: Monomial) -> list[Part]:
        return self.ranked(grouped(log_of_product(scale), VARYING))

    def ceiling(self, scale: Monomial, lo: int) -> arb:
        """A bound for all n >= lo on a scale that does not grow."""
        if self.growth(scale) == 0:
            return arb(1)
        enclose = Encloser(lo)
        if (powers := _log_powers(scale)) is None:
            (top, first), *others = self.logarithm(scale)
            factor = enclose(first)
            for other, c in others:
                factor += enclose(c) * Interval.around(arb(0), self.ceiling(over(other, top), lo))
            if factor.hi < 0 and self.growth(top) > 0:
                least = Interval.around(1 / self.ceiling(raised(top, -1), lo))
                return (least * factor).exp().hi
        else:
            # The scale falls if its logarithmic derivative is negative. There, each later factor's exponent is
            # divided by a product of logarithms that includes its own.
            (_, first_power), *rest = powers
            logs = [arb(lo)]
            for _ in range(depth(powers[-1][0])):
                logs.append(logs[-1].log())
            slope = sum((ball(e) / logs[depth(a)] for a, e in rest if e > 0), ball(first_power))
            if slope < 0 and logs[-1] > 0 and all(x > 1 for x in logs[:-1]):
                return Encloser(lo, lo)(Form({scale: 1})).hi
        raise Unknown("the tail starts too early for the expansion")
