"""Exact expressions in a normal form: rational combinations of products of atoms with rational exponents.

A form stands for a real function of an integer `n >= 1`, or for a constant. Whoever takes a root, a logarithm or
a reciprocal has first made sure that it exists, so an atom under a fractional exponent is never negative.

| atom | is |
|---|---|
| `n`, `pi` | |
| `integer` | `arg`, a whole number above 1, under a fractional or a huge exponent |
| `group` | `arg`, a sum that is not multiplied out |
| `exp`, `log`, `sin`, `cos`, `abs`, `floor` | that function of `arg` |
| `frac`, `step` | `arg - floor(arg)`; 1 where `arg > 0` and else 0 |
| `stirling` | the number in (0, 1) by which `1/(12 arg + stirling)` is the error of Stirling's `log(arg!)` |
| `symbol` | a constant of which only the assumptions are known |
| `unknown` | a constant in [0, 1] that could not be computed |
| `length`, `free` | a number that the iterates choose anew at each n; a length is not negative |
"""

from collections.abc import Hashable, Iterable, Iterator
from fractions import Fraction
from functools import cached_property
from math import floor
from typing import Any, Literal
from weakref import WeakValueDictionary

Rational = Fraction | int
Monomial = tuple[tuple["Atom", Rational], ...]
AtomKind = Literal[
    "n", "pi", "integer", "group", "exp", "log", "sin", "cos", "abs", "floor", "frac", "step", "stirling",
    "symbol", "unknown", "length", "free",
]  # fmt: skip

MAX_PRODUCTS = 40_000
MAX_BITS = 20_000
MAX_EXPANDED_POWER = 24
ITERATES = frozenset({"length", "free"})
VARYING = ITERATES | {"n"}
ROUGH = frozenset({"sin", "cos", "floor", "frac", "step"})


class Unknown(Exception):
    """The methods at hand do not settle a question. The message says which."""


class OutOfWork(Unknown):
    """The budget of steps ran out before the answer came."""


class Atom:
    """A factor. Make one with `atom`, so that equal atoms are one object.

    `label` is the name of a symbol, or what a person reads. Atoms that come from different `source`s differ.
    """

    def __init__(self, kind: AtomKind, arg: "Form", label: str, source: Hashable) -> None:
        self.kind, self.arg, self.label = kind, arg, label
        self.key: tuple[Any, ...] = (kind != "n", kind, label or repr(source), arg.key)
        self.kinds: frozenset[str] = arg.kinds | {kind}
        self.varies = bool(self.kinds & VARYING)
        self.positive: bool = kind in ("n", "pi", "integer", "exp")
        self.nonnegative: bool = kind in ("abs", "frac", "step", "stirling", "length", "unknown")
        if kind in ("group", "log"):
            inner = arg if kind == "group" else arg - 1
            self.positive, self.nonnegative = inner.positive, inner.nonnegative
        self.nonnegative |= self.positive or (kind == "log" and arg.terms == N.terms)

    @property
    def form(self) -> "Form":
        return Form({((self, 1),): 1})


class Form:
    """An immutable sum: `terms` maps each monomial to its nonzero coefficient."""

    def __init__(self, terms: dict[Monomial, Rational]) -> None:
        self.terms = terms

    @cached_property
    def key(self) -> tuple[Any, ...]:
        """An order that is the same in every process."""
        return tuple(sorted((order(monomial), c) for monomial, c in self.terms.items()))

    @cached_property
    def kinds(self) -> frozenset[str]:
        """The kinds of all atoms, at any depth."""
        return frozenset().union(*(a.kinds for monomial in self.terms for a, _ in monomial))

    @cached_property
    def _hash(self) -> int:
        return hash(frozenset(self.terms.items()))

    @property
    def varies(self) -> bool:
        return bool(self.kinds & VARYING)

    @property
    def rational(self) -> Fraction | None:
        """The value, if the form is a rational number."""
        return Fraction(self.terms.get((), 0)) if len(self.terms) == (() in self.terms) else None

    @property
    def nonnegative(self) -> bool:
        """Whether each term is so on its face."""
        return all(c > 0 and all(a.nonnegative or e % 2 == 0 for a, e in m) for m, c in self.terms.items())

    @property
    def positive(self) -> bool:
        return self.nonnegative and any(all(a.positive for a, _ in monomial) for monomial in self.terms)

    @property
    def first(self) -> Rational:
        """The coefficient by which a sum is normalised."""
        return self.terms[max(self.terms, key=order)]

    def atoms(self) -> Iterator[Atom]:
        """All atoms, inner ones first, perhaps more than once."""
        for monomial in self.terms:
            for a, _ in monomial:
                yield from a.arg.atoms()
                yield a

    def __repr__(self) -> str:
        return repr(self.key)

    def __hash__(self) -> int:
        return self._hash

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Form) and self.terms == other.terms

    def __bool__(self) -> bool:
        return bool(self.terms)

    def __add__(self, other: "Form | Rational") -> "Form":
        return total((self, other if isinstance(other, Form) else constant(other)))

    def __neg__(self) -> "Form":
        return Form({monomial: -c for monomial, c in self.terms.items()})

    def __sub__(self, other: "Form | Rational") -> "Form":
        return self + -other

    def __mul__(self, other: "Form | Rational") -> "Form":
        if not isinstance(other, Form):
            return Form({monomial: _plain(c * other) for monomial, c in self.terms.items()} if other else {})
        if len(self.terms) * len(other.terms) > MAX_PRODUCTS:
            raise Unknown("the formula is too large to multiply out")
        return total(term(merged(m, k), c * d) for m, c in self.terms.items() for k, d in other.terms.items())

    def __pow__(self, exponent: int) -> "Form":
        """A power with a small exponent that is not negative, multiplied out."""
        result = ONE
        for _ in range(exponent):
            result *= self
        return result


def _plain(value: Rational) -> Rational:
    return value.numerator if value.denominator == 1 else value


def order(monomial: Monomial) -> tuple[Any, ...]:
    return tuple((a.key, e) for a, e in monomial)


def constant(value: Rational) -> Form:
    return Form({(): _plain(value)} if value else {})


def total(forms: Iterable[Form]) -> Form:
    terms: dict[Monomial, Rational] = {}
    for form in forms:
        for monomial, c in form.terms.items():
            terms[monomial] = terms[monomial] + c if monomial in terms else c
    return Form({monomial: c for monomial, c in terms.items() if c})


def merged(left: Monomial, right: Monomial) -> Monomial:
    """The product of two monomials, with nothing rewritten."""
    if not left or not right:
        return left or right
    powers = dict(left)
    for a, e in right:
        powers[a] = _plain(powers[a] + e) if a in powers else e
    return tuple(sorted(((a, e) for a, e in powers.items() if e), key=lambda factor: factor[0].key))


def raised(monomial: Monomial, exponent: Rational) -> Monomial:
    return tuple((a, _plain(e * exponent)) for a, e in monomial) if exponent else ()


def over(top: Monomial, bottom: Monomial) -> Monomial:
    return merged(top, raised(bottom, -1))


def term(monomial: Monomial, coefficient: Rational = 1) -> Form:
    """One product, with whole powers of numbers and of sums multiplied out."""
    for at, (a, e) in enumerate(monomial):
        whole, factor = floor(e), None
        if a.kind == "integer" and whole:
            base = Fraction(a.arg.first)
            if abs(whole) * base.numerator.bit_length() <= MAX_BITS:
                factor = constant(base**whole)
        elif e == whole and 0 < whole <= MAX_EXPANDED_POWER:
            if a.kind == "group" or (a.kind == "abs" and whole % 2 == 0):
                factor = a.arg**whole
            elif a.kind == "cos" and whole % 2 == 0:
                factor = (ONE - single("sin", a.arg) ** 2) ** (whole // 2)
        if factor is not None:
            left = ((a, e - whole),) if e != whole else ()
            return term(monomial[:at] + left + monomial[at + 1 :], coefficient) * factor
    return Form({monomial: coefficient})


ZERO, ONE = constant(0), constant(1)
_ATOMS: WeakValueDictionary[tuple[AtomKind, Form, str, Hashable], Atom] = WeakValueDictionary()


def atom(kind: AtomKind, arg: Form = ZERO, label: str = "", source: Hashable = None) -> Atom:
    found = _ATOMS.get((kind, arg, label, source))
    if found is None:
        found = _ATOMS[kind, arg, label, source] = Atom(kind, arg, label, source)
    return found


def single(kind: AtomKind, arg: Form = ZERO, label: str = "", source: Hashable = None) -> Form:
    """The form that is one atom."""
    return atom(kind, arg, label, source).form


def grouped(form: Form, kinds: frozenset[str]) -> dict[Monomial, Form]:
    """The form as a sum over monomials in the atoms that hold one of `kinds`, with coefficients free of them."""
    parts: dict[Monomial, dict[Monomial, Rational]] = {}
    for monomial, c in form.terms.items():
        inside = tuple(factor for factor in monomial if factor[0].kinds & kinds)
        parts.setdefault(inside, {})[tuple(factor for factor in monomial if not factor[0].kinds & kinds)] = c
    return {monomial: Form(terms) for monomial, terms in parts.items()}


INDEX = atom("n")
N, PI = single("n"), single("pi")
