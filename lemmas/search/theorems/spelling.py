"""Normal forms back to terms, written as a paper would write them."""

from collections.abc import Iterable
from functools import reduce

from lemmas.checker.steps.gram import Combo
from lemmas.checker.steps.ratio import Coef, factors, monomials
from lemmas.checker.theorems import terms
from lemmas.checker.theorems.algebra import RECIPROCAL
from lemmas.checker.theorems.knowledge import Knowledge
from lemmas.formulas.numbers import fraction
from lemmas.notation.terms import Kind, Term, addends


class Speller:
    def __init__(self, known: Knowledge) -> None:
        self.known, self.algebra = known, known.algebra
        self._spelt: dict[Coef, Term] = {}

    def oriented(self, value: Coef) -> tuple[Coef, list[tuple[Coef, int]]]:
        """A constant and factors with their exponents, each factor turned to be positive where that is known."""
        constant, found = factors(value)
        turned = []
        for poly, exponent in found:
            is_known = len(monomials(poly)) == 1 or self.known.parameters.holds(poly, ">=")
            if not is_known and (self.known.parameters.holds(poly, "<=") or poly.top.coeffs()[-1] < 0):
                poly, constant = -poly, constant * (-1) ** abs(exponent)
            turned.append((poly, exponent))
        return constant, turned

    def coefficient(self, value: Coef) -> Term:
        if value not in self._spelt:
            constant, found = self.oriented(value)
            ratio = fraction(constant)
            above = [terms.power(self._polynomial(poly), exponent) for poly, exponent in found if exponent > 0]
            below = [terms.power(self._polynomial(poly), -exponent) for poly, exponent in found if exponent < 0]
            top = _product([terms.numeral(abs(ratio.numerator)), *above])
            size = terms.over(top, _product([terms.numeral(ratio.denominator), *below]))
            self._spelt[value] = terms.negative(size) if ratio < 0 else size
        return self._spelt[value]

    def _polynomial(self, poly: Coef) -> Term:
        summands = []
        for c, powers in sorted(monomials(poly), key=lambda found: (found[0] < 0, sum(found[1].values()))):
            letters = [(self.algebra.letters[index], exponent) for index, exponent in powers.items()]
            top = [terms.power(letter, exponent) for letter, exponent in letters if letter != RECIPROCAL]
            bottom = [terms.power(letter.args[1], exponent) for letter, exponent in letters if letter == RECIPROCAL]
            size = terms.over(_product([terms.numeral(abs(fraction(c))), *top]), _product(bottom))
            summands.append(terms.negative(size) if c < 0 else size)
        return terms.added(summands)

    def times(self, c: Coef, term: Term) -> Term:
        return terms.scaled(self.coefficient(c), term)

    def combination(self, summands: Iterable[tuple[Coef, Term]], kind: Kind = "scalar") -> Term:
        found = [self.times(c, term) for c, term in summands if c]
        ordered = sorted(found, key=lambda term: term.op == "neg") if found and found[0].op == "neg" else found
        return terms.added(ordered, kind)

    def vector(self, form: Combo) -> Term:
        return self.combination(((c, self.algebra.atoms[atom]) for atom, c in form.terms.items()), "vector")

    def monomial(self, measures: tuple[int, ...]) -> Term:
        spellings = {index: self.algebra.measures[index].spellings[0] for index in measures}
        return _product(terms.power(term, measures.count(index)) for index, term in spellings.items())


def _product(parts: Iterable[Term]) -> Term:
    return reduce(terms.scaled, parts, terms.ONE)


def difference(left: Term, right: Term) -> Term:
    """`left - right`, with the brackets of a sum on the right opened."""
    return terms.added([left, *map(terms.negative, addends(right))], left.kind)
