"""Normal forms of the terms of a run at one large index. Terms with the same normal form have the same value.

A *letter* is a real quantity taken as it is: a parameter, an adaptive step, or a formula such as a root.
A *vector* is a combination of atoms (iterates, fixed vectors, values of operators), with rational functions of the
letters for coefficients. A *scalar* is a polynomial, with such coefficients, in *measures*: norms, inner products and
values of functions. Wherever a term has a value, so has its normal form, since a quotient only ever loses factors.
"""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, replace
from functools import reduce

from flint import fmpq

from lemmas.checker.steps.gram import ONE, Combo, scalar, total, unit
from lemmas.checker.steps.ratio import VARIABLES, Coef, Ratio, denominator, generator, variables
from lemmas.checker.theorems import terms
from lemmas.checker.theorems.facts import Budget
from lemmas.formulas.numbers import Rejected, fraction, rational
from lemmas.meaning.indices import is_state
from lemmas.meaning.setting import Setting
from lemmas.notation.terms import INDEX, MIRROR, RELATIONS, Op, Term, addends, shifted, unbound

RECIPROCAL = terms.over(terms.ONE, INDEX)
EVEN = Term("if", "scalar", (Term("even", "condition", (INDEX,)), terms.ONE, terms.ZERO))
_POLYNOMIAL = ("number", "n", "scalar", "sequence", "add", "neg", "mul", "norm", "inner", "value")
_HIGHEST_POWER = 8


@dataclass(frozen=True)
class Measure:
    """`op` is `norm`, `inner` or `value`. `spellings` are terms that have its value, and `vectors` its arguments."""

    op: Op
    vectors: tuple[Combo, ...]
    spellings: list[Term]


def product(left: Combo, right: Combo) -> Combo:
    return Combo((tuple(sorted(a + b)), c * d) for a, c in left.terms.items() for b, d in right.terms.items())


def multiple(value: Combo, factor: Coef) -> Combo:
    scaled: Combo = value * factor
    return scaled


def compares_numbers(condition: Term) -> bool:
    return condition.op in RELATIONS and condition.args[0].kind == "scalar"


def sign_of_margin(comparison: Term) -> Op:
    """How the greater side, less the other, compares with 0."""
    return MIRROR[comparison.op] if comparison.op in ("<", "<=") else comparison.op


def parity_of(condition: Term) -> int | None:
    """The remainder of n by 2 at which `even(n + k)` or `odd(n + k)` holds."""
    if condition.op not in ("even", "odd"):
        return None
    parts = addends(condition.args[0])
    offsets = [part.args[0] if part.op == "neg" else part for part in parts[1:]]
    if parts[0].op != "n" or any(part.op != "number" or part.value.denominator > 1 for part in offsets):
        return None
    return (parts[0].shift + sum(int(part.value) for part in offsets) + (condition.op == "odd")) % 2


class Algebra:
    """`solved` gives parameters by hypotheses that are equations. The `constant` sequences stay put for large n."""

    def __init__(self, setting: Setting, solved: Mapping[str, Term], constant: frozenset[str]) -> None:
        self.setting, self.solved, self.constant = setting, solved, constant
        self.budget = Budget()
        self.letters: list[Term] = []
        self.atoms: list[Term] = []
        self.measures: list[Measure] = []
        self.images: dict[int, tuple[str, str, int]] = {}  # the atoms that are a linear map, or an adjoint, of another
        self._numbers: dict[Hashable, int] = {}
        self._forms: dict[Term, Combo] = {}
        self._moves: dict[Term, bool] = {}

    # What a term stands for

    def meaning(self, term: Term) -> Term | None:
        """The term written out by one level, or None if it is taken as it is."""
        if term.op in ("scalar", "sequence") and term.name in self.solved:
            return shifted(self.solved[term.name], term.shift)
        if term.op == "sequence" and term.name in self.constant and term.shift:
            return replace(term, shift=0)
        body = self.setting.body(term)
        if body is None or term.kind == "vector":
            return body
        return None if is_state(self.setting, term) or not self._is_rational(body) else body

    def _is_rational(self, term: Term) -> bool:
        if term.op in ("norm", "inner", "value", "defined"):
            return True
        if term.op == "div":
            return self._is_rational(term.args[0]) and not self.setting.reads_vectors(term.args[1])
        if term.op == "pow":
            return self._is_rational(term.args[0])
        return term.op in _POLYNOMIAL and all(map(self._is_rational, term.args))

    def moves(self, term: Term) -> bool:
        """Whether the term may change with n, for large n."""
        if term not in self._moves:
            is_constant = term.op == "sequence" and term.name in self.constant
            self._moves[term] = not is_constant and self.setting.moves(term)
        return self._moves[term]

    def is_steady(self, value: Coef) -> bool:
        return not any(self.moves(self.letters[index]) for index in variables(value))

    def is_fixed(self, vector: Combo) -> bool:
        """Whether the vector is the same at every large n."""
        return all(self.is_steady(c) and not self.moves(self.atoms[atom]) for atom, c in vector.terms.items())

    def shifts(self, value: Coef) -> set[int]:
        """The indices, relative to n, at which its letters stand."""
        letters = [self.letters[index] for index in variables(value)]
        named = [part for letter in letters if self.moves(letter) for part in unbound(letter)]
        return {part.shift for part in named if part.op in ("sequence", "defined", "n")}

    # Normal forms

    def form(self, term: Term) -> Combo:
        if term not in self._forms:
            written = self.meaning(term)
            if written is not None:
                self._forms[term] = self.form(written)
            elif term.op == "add":
                self._forms[term] = total(map(self.form, term.args))
            elif term.op == "neg":
                self._forms[term] = -self.form(term.args[0])
            else:
                self._forms[term] = self._vector(term) if term.kind == "vector" else self._scalar(term)
        return self._forms[term]

    def coefficient(self, term: Term) -> Coef:
        """A scalar as a function of letters alone. One that has a measure in it becomes a letter itself."""
        value = self.form(term)
        return value[ONE] if value.is_plain else self.letter(term)

    def margin(self, condition: Term) -> Combo:
        """The greater side of a comparison, less the other."""
        difference = self.form(condition.args[0]) - self.form(condition.args[1])
        return -difference if condition.op in ("<", "<=") else difference

    def letter(self, term: Term) -> Ratio:
        if term not in self._numbers:
            if len(self.letters) == VARIABLES:
                raise Rejected(f"the proof has more than {VARIABLES} real quantities")
            self._numbers[term] = len(self.letters)
            self.letters.append(term)
        return generator(self._numbers[term])

    def _scalar(self, term: Term) -> Combo:
        op, args = term.op, term.args
        if op == "number":
            return scalar(rational(term.value))
        if op == "n":
            return scalar(1 / self.letter(RECIPROCAL) + term.shift)
        if op == "mul":
            return product(*map(self.form, args))
        if op == "div" and (divisor := self.form(args[1])).is_plain and divisor:
            return multiple(self.form(args[0]), 1 / divisor[ONE])
        if op == "pow" and args[1].op == "number" and args[1].value in range(1, _HIGHEST_POWER + 1):
            return reduce(product, [self.form(args[0])] * int(args[1].value))
        if op in ("norm", "inner", "value"):
            return self._measured(term)
        if op == "if" and (wanted := parity_of(args[0])) is not None:
            return self._alternating(term, wanted)
        if op == "oo" or term.kind != "scalar":
            raise Rejected("a term of the proof is no real number")
        return scalar(self.letter(term))

    def _alternating(self, term: Term, wanted: int) -> Combo:
        """A branch with a divisor may have no value on the other parity."""
        first, second = (self.form(arg) for arg in term.args[1:])
        if any(variables(denominator(c)) for form in (first, second) for c in form.terms.values()):
            return scalar(self.letter(term))
        return self.by_parity(wanted, first, second)

    def by_parity(self, remainder: int, first: Combo, second: Combo) -> Combo:
        """The first where n has this remainder by 2, and elsewhere the second. EVEN is 1 at even n and 0 at odd n."""
        share = 1 - self.letter(EVEN) if remainder else self.letter(EVEN)
        return multiple(first, share) + multiple(second, 1 - share)

    def _measured(self, term: Term) -> Combo:
        vectors = [self.form(arg) for arg in term.args]
        if term.op == "value":
            return unit((self._measure(("value", term.name, *vectors), vectors, term),))
        if not all(vectors):
            return Combo()
        scales = [_leading(vector) for vector in vectors]
        units = [vector / scale for vector, scale in zip(vectors, scales, strict=True)]
        args = [terms.scaled(terms.numeral(fraction(1 / c)), arg) for c, arg in zip(scales, term.args, strict=True)]
        if term.op == "norm":
            size = terms.norm(term.args[0] if abs(scales[0]) == 1 else args[0])
            return multiple(unit((self._measure(("norm", *units), units, size),)), abs(scales[0]))
        key: tuple[int, ...]
        if units[0] == units[1]:
            key = (self._measure(("norm", units[0]), units[:1], terms.norm(args[0])),) * 2
        else:
            key = (self._measure(("inner", frozenset(units)), units, terms.dot(*args)),)
        return multiple(unit(key), scales[0] * scales[1])

    def _measure(self, key: tuple[Hashable, ...], vectors: list[Combo], spelling: Term) -> int:
        if key not in self._numbers:
            self._numbers[key] = len(self.measures)
            self.measures.append(Measure(spelling.op, tuple(vectors), []))
        spellings = self.measures[self._numbers[key]].spellings
        if spelling not in spellings:
            spellings.append(spelling)
        return self._numbers[key]

    def _vector(self, term: Term) -> Combo:
        op, args = term.op, term.args
        if op == "zero":
            return Combo()
        if op == "mul":
            return multiple(self.form(args[1]), self.coefficient(args[0]))
        if op == "div" and (divisor := self.coefficient(args[1])):
            return multiple(self.form(args[0]), 1 / divisor)
        if op in ("apply", "adj") and self.setting.operators[term.name].is_linear:
            return Combo((self._image(term, atom), c) for atom, c in self.form(args[0]).terms.items())
        if op in ("apply", "grad", "subgrad", "P", "J", "prox", "project"):
            return unit(self._atom((op, term.name, *map(self.form, args)), term))
        if op == "if" and (parity := parity_of(args[0])) is not None:
            return unit(self._atom((op, parity, *map(self.form, args[1:])), term))
        return unit(self._atom(("atom", term), term))

    def _image(self, call: Term, atom: int) -> int:
        found = self._atom((call.op, call.name, atom), replace(call, args=(self.atoms[atom],)))
        self.images[found] = call.op, call.name, atom
        return found

    def _atom(self, key: Hashable, spelling: Term) -> int:
        if key not in self._numbers:
            self._numbers[key] = len(self.atoms)
            self.atoms.append(spelling)
        return self._numbers[key]


def _leading(vector: Combo) -> fmpq:
    """The number that a vector and its constant multiples are divided by, so that they share one measure."""
    first = vector[min(vector.terms)]
    return first.top.leading_coefficient() if isinstance(first, Ratio) else first
