"""Coefficients, vectors and scalars of the Gram algebra, written shortly and in the statement's own names."""

import re
from collections.abc import Iterable

from flint import fmpq

from lemmas.checker.steps.context import Context
from lemmas.checker.steps.gram import ONE, Combo, unit
from lemmas.checker.steps.ratio import Coef, Ratio, factors, monomials
from lemmas.notation.printer import show

_NAME = re.compile(r"\w+(\[[^\]]*\])?")
_MOST_VECTORS = 8


def signed_sum(terms: Iterable[str]) -> str:
    """Terms that carry their own minus signs, added up, with a positive one first."""
    ordered = list(terms)
    first = next((at for at, term in enumerate(ordered) if not term.startswith("-")), 0)
    ordered[: first + 1] = ordered[first : first + 1] + ordered[:first]
    return " + ".join(ordered).replace("+ -", "- ") or "0"


def is_sum(text: str) -> bool:
    """Whether the text needs brackets as a factor."""
    flat = re.sub(r"\|[^|]*\|", "", text)
    while (shorter := re.sub(r"[(\[<][^()\[\]<>]*[)\]>]", "", flat)) != flat:
        flat = shorter
    return bool(re.search(r"[+-]", flat))


def factor(text: str) -> str:
    return f"({text})" if is_sum(text) else text


def _power(text: str, exponent: int) -> str:
    return text if exponent == 1 else f"{text}^{exponent}"


def _product(constant: Coef, texts: list[str]) -> str:
    size = "*".join(texts if texts and abs(constant) == 1 else [str(abs(constant)), *texts])
    return f"-{size}" if constant < 0 else size


class Writer:
    """It `is_long` for a run of many steps with numbers for parameters. No shorter spelling is then sought."""

    def __init__(self, context: Context) -> None:
        self.context = context
        self._vectors: dict[Combo, str] = {}
        self._factors: dict[tuple[Ratio, frozenset[int]], tuple[int, str]] = {}
        self._open: set[int] = set()
        parameters = set(range(len(context.bindings.names))) - context.derived - context.bindings.scalars.keys()
        self.is_long = len(context.basis) > _MOST_VECTORS and not parameters
        self.spelling = {vector: show(term) for vector, term in context.spelling.items()}
        self.named = {text: v for v, text in self.spelling.items() if len(v.terms) > 1 and _NAME.fullmatch(text)}

    def _variable(self, index: int) -> str:
        power, meaning = self.context.meaning.get(index, (0, Combo()))
        if not power or index in self._open:
            return self.context.bindings.names[index]
        self._open.add(index)
        text = self.scalar(meaning).removesuffix("^2" if power == 2 else "")
        self._open.remove(index)
        return factor(text)

    def _polynomial(self, poly: Ratio) -> str:
        terms = []
        for c, powers in sorted(monomials(poly), key=lambda term: sum(term[1].values())):
            terms.append(_product(c, [_power(self._variable(i), e) for i, e in powers.items()]))
        return signed_sum(terms)

    def _is_negative(self, poly: Ratio) -> bool:
        """Whether the polynomial reads better negated: `1 - theta`, not `theta - 1`."""
        signs = self.context.domain.evident(poly)
        if -1 in signs and 1 in signs:
            return bool(min(monomials(poly), key=lambda term: sum(term[1].values()))[0] < 0)
        return -1 in signs

    def _factor(self, poly: Ratio) -> tuple[int, str]:
        """The polynomial or its negative as a factor, with that sign."""
        if (key := (poly, frozenset(self._open))) not in self._factors:
            sign = -1 if self._is_negative(poly) else 1
            self._factors[key] = sign, factor(self._polynomial(poly * sign))
        return self._factors[key]

    def times(self, value: Coef, text: str = "") -> str:
        """The value in factors, times a text that needs no brackets."""
        constant, found = factors(value)
        above: list[str] = []
        below: list[str] = []
        for poly, exponent in found:
            sign, written = self._factor(poly)
            constant *= sign ** abs(exponent)
            (above if exponent > 0 else below).append(_power(written, abs(exponent)))
        top = _product(constant.p, [*above, text] if text else above)
        if constant.q != 1:
            below.insert(0, str(constant.q))
        return f"{top}/({'*'.join(below)})" if len(below) > 1 else "/".join([top, *below])

    def coefficient(self, value: Coef) -> str:
        return min([self.times(value), *([self._polynomial(value)] if _is_polynomial(value) else [])], key=len)

    def _grouped(self, vector: Combo) -> str:
        """Names whose coefficients agree up to sign share one."""
        groups: dict[Coef, list[str]] = {}
        for name, c in sorted(vector.terms.items(), key=lambda term: (term[0] == "z", "(z)" in term[0])):
            key = -c if -c in groups or (c not in groups and self.times(c).startswith("-")) else c
            groups.setdefault(key, []).append(name if key == c else f"-{name}")
        terms = groups.pop(fmpq(1), [])
        for c, names in groups.items():
            if names[0].startswith("-"):
                c, names = -c, [name[1:] if name.startswith("-") else f"-{name}" for name in names]
            terms.append(self.times(c, factor(signed_sum(names))))
        return signed_sum(terms)

    def vector(self, vector: Combo) -> str:
        if vector not in self._vectors:
            self._vectors[vector] = self._shortest(vector)
        return self._vectors[vector]

    def _shortest(self, vector: Combo) -> str:
        """The vector as the statement wrote it, or with named points put back while that shortens it."""
        options = [self.spelling[vector]] if vector in self.spelling else []
        best = vector
        for _ in range(0 if self.is_long else len(self.named)):
            tries = [
                best + (unit(name) - point) * (best[key] / point[key])
                for name, point in self.named.items()
                for key in point.terms
                if best[key] and name not in best.terms
            ]
            tries = [option for option in dict.fromkeys(tries) if len(option.terms) <= len(best.terms)]
            shortest = min([best, *tries], key=lambda option: len(self._grouped(option))) if tries else best
            if shortest is best:
                break
            best = shortest
        return min([*options, self._grouped(best)], key=len)

    def _oriented(self, vector: Combo) -> tuple[int, str]:
        """The vector or its negative, whichever reads better, with that sign."""
        options = [(sign, self.vector(vector * sign)) for sign in (1, -1)]
        return min(options, key=lambda o: (o[1][0] == "-", bool(re.match(r"(\w+\()?z\b", o[1])), len(o[1])))

    def square(self, vector: Combo) -> str:
        return f"|{self._oriented(vector)[1]}|^2"

    def scalar(self, value: Combo) -> str:
        terms = []
        for key, c in value.terms.items():
            if key == ONE:
                terms.append(self.coefficient(c))
            elif isinstance(key, str):
                terms.append(self.times(c, key))
            elif key[0] == key[1]:
                terms.append(self.times(c, self.square(key[0])))
            else:
                (first, left), (second, right) = map(self._oriented, key)
                if len(value.terms) == 1 and self.times(c * first * second).startswith("-"):
                    first, left = -first, self.vector(key[0] * -first)
                terms.append(self.times(c * first * second, f"<{left}, {right}>"))
        return signed_sum(terms)


def _is_polynomial(value: Coef) -> bool:
    return isinstance(value, Ratio) and value.bottom.is_constant()
