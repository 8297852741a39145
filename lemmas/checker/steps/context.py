"""What is known in one case of a proof: named real variables, facts about them and about vectors, and a domain.

Every variable and basis vector is labelled by the quantity that it stands for. An equation is used by binding one
label to the others and starting the derivation again, which is sound because a label never changes its meaning.
"""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field

from flint import fmpq

from lemmas.checker.steps.gram import ONE, Combo, Fact, inner, scalar, total, unit
from lemmas.checker.steps.names import Names
from lemmas.checker.steps.ratio import (
    VARIABLES,
    Coef,
    Ratio,
    denominator,
    derivative,
    generator,
    monomials,
    numerator,
    substitute,
    variables,
    write,
)
from lemmas.checker.steps.signs import Domain
from lemmas.formulas.numbers import Rejected
from lemmas.notation.printer import show
from lemmas.notation.terms import Term


class Unsupported(Exception):
    """The statement is beyond the Gram algebra."""


class Restart(Exception):
    """A name has been bound."""


@dataclass
class Bindings:
    """The part of a context that outlives a restart."""

    names: list[str] = field(default_factory=list)
    scalars: dict[int, Coef] = field(default_factory=dict)
    vectors: dict[str, Combo] = field(default_factory=dict)
    nonzero: list[Coef] = field(default_factory=list)
    labels: Names = field(default_factory=Names)


class Context:
    def __init__(self, bindings: Bindings) -> None:
        self.bindings = bindings
        self.domain = Domain()
        self.facts: dict[str, Fact] = {}
        self.basis: list[str] = []
        self.spelling: dict[Combo, Term] = {}  # how the statement writes a vector
        self.points: dict[Combo, Term] = {}  # the vectors that are a name, or the value of an operator
        self.norms: dict[Combo, Coef] = {}
        self.measured: dict[object, Coef] = {}
        self.meaning: dict[int, tuple[int, Combo]] = {}  # variable ** power = scalar
        self.quotients: dict[Coef, Coef] = {}  # variable = rational function of those in `meaning`
        self.derived: set[int] = set()
        self.sealed = False
        self._waiting: list[Fact] = []
        for value in bindings.nonzero:
            self.domain.add(value, "!=")

    def label(self, text: str, meaning: Hashable) -> str:
        return self.bindings.labels.label(text, meaning)

    def structure(self, value: Coef) -> Hashable:
        """The rational function in terms of labels, which every case of a proof shares."""
        names = self.bindings.names
        return tuple(
            frozenset((c, frozenset((names[i], e) for i, e in powers.items())) for c, powers in monomials(poly))
            for poly in (numerator(value), denominator(value))
        )

    def variable(self, term: Term) -> Coef:
        """The variable for a term that is taken as given."""
        return self.symbol(self.label(show(term), term))

    def point(self, term: Term, text: str = "") -> Combo:
        """The basis vector for a term."""
        return self.vector(self.label(text or show(term), term))

    def term(self, label: str) -> Term:
        """What a basis vector stands for."""
        found = self.bindings.labels.meanings[label]
        assert isinstance(found, Term)
        return found

    def known(self, label: str) -> Coef:
        """A variable that a certificate mentions. It can invent none."""
        if label not in self.bindings.names:
            raise Rejected(f"the statement has no quantity {label}")
        return self.symbol(label)

    def symbol(self, name: str) -> Coef:
        """The variable with this label."""
        names = self.bindings.names
        if name not in names:
            if len(names) == VARIABLES:
                raise Unsupported(f"it has more than {VARIABLES} real quantities")
            names.append(name)
        index = names.index(name)
        return self.bindings.scalars.get(index, generator(index))

    def derive(self, name: str) -> Coef:
        """A variable for a quantity that others determine."""
        value = self.symbol(name)
        self.derived.add(self.bindings.names.index(name))
        return value

    def vector(self, name: str) -> Combo:
        if name in self.bindings.vectors:
            return total(self.vector(other) * c for other, c in self.bindings.vectors[name].terms.items())
        if name not in self.basis:
            self.basis.append(name)
        return unit(name)

    def text(self, value: Coef) -> str:
        return write(value, self.bindings.names).replace("{", "").replace("}", "")

    def spell(self, vector: Combo) -> str:
        """The vector as the statement wrote it, or else over the basis."""
        written = " + ".join(f"({self.text(c)})*{name}" for name, c in sorted(vector.terms.items()))
        return show(self.spelling[vector]) if vector in self.spelling else written or "0"

    def _identity(self, vector: Combo) -> Hashable:
        return self.spelling.get(vector) or frozenset((name, self.structure(c)) for name, c in vector.terms.items())

    def norm(self, vector: Combo) -> Coef:
        """The variable for `|vector|`. Constant multiples of a vector share one."""
        if not vector:
            return fmpq(0)
        key = min(vector.terms)
        for known, value in self.norms.items():
            if known.terms.keys() == vector.terms.keys():
                scale = vector[key] / known[key]
                if not isinstance(scale, Ratio) and known * scale == vector:
                    return value * abs(scale)
        label = self.label(f"|{self.spell(vector)}|", ("norm", self._identity(vector)))
        self.norms[vector] = value = self._stand_for(label, 2, inner(vector, vector))
        self.domain.add(value, ">=")
        if not value:
            self._use_zero_norms(value)
        return value

    def measure(self, value: Combo) -> Coef:
        """The scalar as a rational function, with a variable for each inner product and function value."""
        for key in value.terms:
            if key == ONE or key in self.measured:
                continue
            if isinstance(key, str):
                self.measured[key] = self._stand_for(key, 1, unit(key))
            elif key[0] == key[1]:
                self.measured[key] = self.norm(key[0]) ** 2
            else:
                text = f"<{self.spell(key[0])}, {self.spell(key[1])}>"
                label = self.label(text, ("inner", *map(self._identity, key)))
                self.measured[key] = self._stand_for(label, 1, unit(key))
        for fact in [fact for fact in self._waiting if self.is_measured(fact.value)]:
            self._waiting.remove(fact)
            self.domain.add(plain := self._plain(fact.value), fact.relation)
            self._use_zero_norms(plain)
        return self._plain(value)

    def is_measured(self, value: Combo) -> bool:
        return all(key == ONE or key in self.measured for key in value.terms)

    def lower(self, value: Combo) -> Combo:
        """The same scalar, with inner products and function values back in place of their variables."""
        if not variables(value[ONE]) & self.meaning.keys():
            return value
        terms = []
        for term, powers in monomials(value[ONE]):
            index = next((i for i in powers if i in self.meaning and powers[i] >= self.meaning[i][0]), None)
            power, meaning = (0, unit(ONE)) if index is None else self.meaning[index]
            for other, exponent in powers.items():
                term = generator(other) ** (exponent - power * (other == index)) * term
            terms.append(meaning * term)
        lowered: Combo = total(terms) / denominator(value[ONE])
        return value - scalar(value[ONE]) + lowered

    def assume(self, label: str, value: Combo, relation: str = ">=") -> None:
        """Record `value relation 0` under a label, which gets a prime if it is taken."""
        fact = Fact(value, relation)
        if self.facts.get(label) == fact:
            return
        while label in self.facts:
            label += "'"
        self.facts[label] = fact
        if not self.is_measured(value):
            self._waiting.append(fact)
            return
        plain = self._plain(value)
        self.domain.add(plain, relation)
        if relation == "=":
            self._bind_scalar(plain)
        self._use_zero_norms(plain)

    def equate(self, label: str, vector: Combo) -> None:
        """Record that the vector is 0, by eliminating the newest basis vector whose coefficient cannot vanish."""
        for name in reversed(self.basis):
            if name in vector.terms and not self.sealed and self.domain.holds(vector[name], "!="):
                self.bindings.vectors[name] = unit(name) - vector / vector[name]
                raise Restart
        for name in self.basis if vector else ():
            self.facts[f"{label}, against {name}"] = Fact(inner(vector, unit(name)), "=")

    def _plain(self, value: Combo) -> Coef:
        return sum((c if key == ONE else c * self.measured[key] for key, c in value.terms.items()), fmpq(0))

    def _stand_for(self, name: str, power: int, meaning: Combo) -> Coef:
        value = self.derive(name)
        index = self.bindings.names.index(name)
        if index in self.bindings.scalars:
            self.facts[f"the value of {name}"] = Fact(meaning - scalar(value**power), "=")
        else:
            self.meaning[index] = power, meaning
        return value

    def _use_zero_norms(self, news: Coef) -> None:
        """A vector is 0 if a new condition leaves its norm no other value."""
        if self.sealed or self.domain.impossible or not self.norms:
            return
        linked = set[int]().union(*(variables(poly) for poly, _ in self.domain.near(variables(news))))
        for vector, value in self.norms.items():
            if variables(value) <= linked and self.domain.holds(value, "<="):
                self.equate(f"{self.spell(vector)} = 0", vector)

    def _bind_scalar(self, value: Coef) -> None:
        """Solve `value = 0` for a declared variable, or for a derived one if it is the only variable."""
        if self.sealed or self.domain.impossible or not isinstance(value, Ratio):
            return
        top = numerator(value)
        used = variables(top)
        if used & self.meaning.keys() or (used & self.derived and len(used) > 1):
            return
        unknowns = [i for i in sorted(used, reverse=True) if self.bindings.names[i] != "n" or len(used) == 1]
        slopes = {index: derivative(top, index) for index in unknowns}
        for index, steep in sorted(slopes.items(), key=lambda item: isinstance(item[1], Ratio)):
            if index not in variables(steep) and self.domain.holds(steep, "!="):
                self._rebind({index: generator(index) - top / steep}, steep)

    def _rebind(self, found: Mapping[int, Coef], nonzero: Coef) -> None:
        def moved(value: Coef) -> Coef:
            return substitute(value, lambda i: found[i] if i in found else generator(i))

        bindings = self.bindings
        try:
            scalars = {**{i: moved(value) for i, value in bindings.scalars.items()}, **found}
            bindings.nonzero = [moved(value) for value in [*bindings.nonzero, nonzero]]
        except ZeroDivisionError:
            return
        bindings.scalars, bindings.vectors = scalars, {}
        raise Restart
