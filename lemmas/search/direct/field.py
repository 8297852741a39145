"""The field of a statement's numbers: the rationals with its square roots, each number in one normal form."""

from collections.abc import Sequence
from typing import Any

from flint import arb, ctx, fmpq, fmpq_mpoly_ctx, fmpz_mat

from lemmas.checker.steps.constants import Constants
from lemmas.checker.steps.ratio import Coef, Poly, generator, substitute
from lemmas.formulas.numbers import PRECISION
from lemmas.search.steps.samples import Sample

Exact = Any  # fmpq or Algebraic
MOST_ROOTS = 5
_GRID = 2**64  # of the rationals that stand in for constants outside the field
_RING = fmpq_mpoly_ctx.get(("r", MOST_ROOTS), "lex")
_ROOTS = _RING.gens()[::-1]  # A later root leads the earlier ones, so that division removes its square.


class Algebraic:
    """An irrational number of a field: a polynomial of degree at most 1 in each root."""

    __slots__ = ("field", "poly")

    def __init__(self, field: "Field", poly: Poly) -> None:
        self.field, self.poly = field, poly

    def __add__(self, other: Exact) -> Exact:
        return self.field.element(self.poly + _poly(other))

    def __mul__(self, other: Exact) -> Exact:
        return self.field.element(self.poly * _poly(other))

    def __neg__(self) -> "Algebraic":
        return Algebraic(self.field, -self.poly)

    def __sub__(self, other: Exact) -> Exact:
        return self + -other

    def __rsub__(self, other: Exact) -> Exact:
        return -self + other

    def __truediv__(self, other: Exact) -> Exact:
        return self * (fmpq(1) / other)

    def __rtruediv__(self, other: Exact) -> Exact:
        """The product with the conjugate is free of the latest root."""
        level = max(k for k in range(MOST_ROOTS) if self.poly.degrees()[-1 - k])
        conjugate = 2 * self.field.halves(self, level)[0] - self
        return conjugate * (other / (self * conjugate))

    def __pow__(self, exponent: int) -> Exact:
        return self.field.element(self.poly**exponent)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Algebraic) and self.poly == other.poly

    def __hash__(self) -> int:
        return hash(str(self.poly))

    def __float__(self) -> float:
        with ctx.workprec(PRECISION + max(c.height_bits() for c in self.poly.coeffs())):
            return float(ball(self))

    def __str__(self) -> str:
        return str(self.poly)

    __radd__, __rmul__ = __add__, __mul__


def _poly(number: Exact) -> Poly:
    return number.poly if isinstance(number, Algebraic) else _RING.constant(number)


def ball(number: Exact) -> arb:
    """At flint's working precision."""
    if not isinstance(number, Algebraic):
        return arb(number)
    basis = number.field.basis()
    return sum((basis[powers] * c for powers, c in number.poly.terms()), arb(0))


class Field:
    """With too many roots, or with other constants, it is not `exact`: nearby rationals stand in for them all."""

    def __init__(self, constants: Constants, sample: Sample | None = None) -> None:
        self.radicands: list[Exact] = []
        self.variables: list[Coef] = []
        self._squares: list[Poly] = []
        self._values: dict[int, Exact] = {}
        self._sample = sample or Sample({})
        self._numbers: dict[Coef, Exact] = {}
        self._bases: dict[tuple[int, int], dict[tuple[int, ...], arb]] = {}
        self.is_exact = constants.balls.keys() == constants.radicands.keys()
        self.is_exact = self.is_exact and all(self._adjoin(*root) for root in constants.radicands.items())
        if not self.is_exact:
            self.radicands, self._numbers = [], {}
            self._values = {index: _near(value) for index, value in constants.balls.items()}

    def _adjoin(self, index: int, base: Coef) -> bool:
        radicand, level = self.number(base), len(self.radicands)
        if (root := self._root(radicand, level)) is not None:
            self._values[index] = root if float(root) > 0 else -root
        elif level < MOST_ROOTS:
            self.radicands.append(radicand)
            self.variables.append(generator(index))
            self._squares.insert(0, _ROOTS[level] ** 2 - _poly(radicand))
            self._values[index] = Algebraic(self, _ROOTS[level])
        return index in self._values

    def _root(self, number: Exact, count: int) -> Exact | None:
        """A square root within the field of the first `count` roots, from `(x + y*r)^2 = a + b*r`."""
        if count == 0:
            is_square = number.p.is_square() and number.q.is_square()
            return fmpq(number.p.isqrt(), number.q.isqrt()) if is_square else None
        level = count - 1
        (a, b), radicand, r = self.halves(number, level), self.radicands[level], Algebraic(self, _ROOTS[level])
        if not b:
            if (x := self._root(a, level)) is not None:
                return x
            return None if (y := self._root(a / radicand, level)) is None else y * r
        norm = self._root(a * a - b * b * radicand, level)
        for twice in () if norm is None else (a + norm, a - norm):
            if x := self._root(twice / 2, level):
                return x + b / (2 * x) * r
        return None

    def element(self, poly: Poly) -> Exact:
        for square in self._squares:
            poly %= square
        if poly.is_constant():
            return poly.leading_coefficient() if poly else fmpq(0)
        return Algebraic(self, poly)

    def halves(self, number: Exact, level: int) -> tuple[Exact, Exact]:
        """`a` and `b` with the number as `a + b*root`."""
        b, a = divmod(_poly(number), _ROOTS[level])
        return self.element(a), self.element(b)

    def number(self, value: Coef) -> Exact:
        """The value of a coefficient with its parameters at the sample."""
        if isinstance(value, fmpq | int):
            return fmpq(0) + value
        if value not in self._numbers:
            self._numbers[value] = substitute(value, self._value)
        return self._numbers[value]

    def _value(self, index: int) -> Exact:
        return self._values[index] if index in self._values else self._sample.exact(generator(index))

    def coefficient(self, number: Exact) -> Coef:
        """The inverse of `number`."""
        if not isinstance(number, Algebraic):
            return number
        total = fmpq(0)
        for powers, term in number.poly.terms():
            for variable, exponent in zip(self.variables, reversed(powers), strict=False):
                term = variable * term if exponent else term
            total = term + total
        return total

    def basis(self) -> dict[tuple[int, ...], arb]:
        """The products of roots, by their exponents, at flint's working precision."""
        key = ctx.prec, len(self.radicands)
        if key not in self._bases:
            found = {(0,) * MOST_ROOTS: arb(1)}
            for level, radicand in enumerate(self.radicands):
                root = sum((found[powers] * c for powers, c in _poly(radicand).terms()), arb(0)).sqrt()
                step = _ROOTS[level].monoms()[0]
                found |= {tuple(map(sum, zip(p, step, strict=True))): value * root for p, value in found.items()}
            self._bases[key] = found
        return self._bases[key]

    def recognise(self, value: arb, bits: int) -> Exact | None:
        """The number of the field that agrees with the value to so many bits, if one is too simple to be chance.

        It is a short whole relation among the value and the basis, which lattice reduction finds.
        """
        with ctx.workprec(bits + 64):
            basis = list(self.basis().items())
            for size in dict.fromkeys((1, len(basis))):
                relation = _relation([value, *(number for _, number in basis[:size])], bits)
                if relation is not None:
                    terms = {powers: fmpq(-c, relation[0]) for (powers, _), c in zip(basis, relation[1:], strict=False)}
                    return self.element(_RING.from_dict(terms))
        return None


def _relation(numbers: Sequence[arb], bits: int) -> list[Any] | None:
    size = len(numbers)
    lattice = fmpz_mat(size, size + 1)
    for at, number in enumerate(numbers):
        lattice[at, at], lattice[at, size] = 1, (number * 2**bits).mid().floor().unique_fmpz()
    shortest = lattice.lll().tolist()[0]
    is_simple = size * max(abs(c) for c in shortest).bit_length() <= bits * 7 // 8
    return shortest[:size] if is_simple and shortest[0] else None


def _near(value: arb) -> Exact:
    with ctx.workprec(PRECISION):
        return fmpq((value * _GRID).mid().floor().unique_fmpz(), _GRID)
