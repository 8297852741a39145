"""Some terms of a method, and the facts about them, as quadratic forms in floats."""

from collections.abc import Sequence

import numpy as np

from lemmas.checker.steps.gram import ONE, Combo, expand
from lemmas.checker.steps.problem import Case, derive
from lemmas.checker.steps.ratio import Ratio, variables
from lemmas.checker.steps.symbolic import Symbolic
from lemmas.formulas.numbers import Rejected
from lemmas.meaning.setting import Setting
from lemmas.meaning.statement import state
from lemmas.notation.terms import Term, compare, number
from lemmas.search.steps.cone import Floats
from lemmas.search.steps.samples import Sample, Sampler


class Window:
    """A form is one row: a symmetric matrix, flattened, and then the coefficients of the function values.

    Its coordinates are those that move. What is fixed is put at 0, as a shift and a tilt of the operators allow.
    """

    def __init__(self, setting: Setting, terms: Sequence[Term]) -> None:
        sizes = (term if term.kind == "scalar" else Term("inner", "scalar", (term, term)) for term in terms)
        goal = compare(Term("add", "scalar", (number(0), *sizes)), "<=", number(0))
        problem = derive(state(setting, goal), Case())
        self.context = context = problem.context
        if problem.undefined or context.domain.impossible:
            raise Rejected(problem.undefined or "the assumptions are contradictory")
        self.symbolic = Symbolic(setting, context, {}, ())
        self.symbolic.graphs = dict(problem.graphs)
        roots = context.derived - context.meaning.keys()
        self.number = (Sampler(context.domain, roots, 0).draw("generic") if roots else None) or Sample({})
        self.basis = {name: at for at, name in enumerate(n for n in context.basis if setting.moves(context.term(n)))}
        values = (name for graph in problem.graphs.values() for name in graph.values.values())
        self.values = {name: at for at, name in enumerate(n for n in values if setting.moves(context.term(n)))}
        self._units = {name: self._unit(context.term(name)) for name in (*self.basis, *self.values)}
        facts = [(self._form(fact.value), fact.relation) for fact in context.facts.values()]
        kept = [(form / abs(form).max(), relation) for form, relation in facts if form is not None and form.any()]
        self.facts = np.array([form for form, _ in kept]).reshape(len(kept), self.size**2 + len(self.values))
        self.is_equation = np.array([relation == "=" for _, relation in kept], dtype=bool)

    @property
    def size(self) -> int:
        return len(self.basis)

    def whole(self, vector: Term) -> Floats:
        """Its coordinates over the whole basis, with what is fixed."""
        combo = self.symbolic.value(vector)
        return np.array([self.number(combo[name]) * self._units.get(name, 1) for name in self.context.basis])

    def vector(self, vector: Term) -> Floats:
        return self.whole(vector)[[self.context.basis.index(name) for name in self.basis]]

    def form(self, scalar: Term) -> Floats:
        if (found := self._form(self.symbolic.value(scalar))) is None:
            raise Rejected("the quantity is not quadratic")
        return found

    def product(self, left: Floats, right: Floats) -> Floats:
        """The inner product of two vectors, as a form."""
        return np.concatenate([(np.outer(left, right) + np.outer(right, left)).ravel() / 2, np.zeros(len(self.values))])

    def along(self, scalar: Term, direction: Floats) -> float:
        """The inner products in a scalar, on the real line with these values for the whole basis."""
        at = {name: c * self._units.get(name, 1) for name, c in zip(self.context.basis, direction, strict=True)}
        terms = expand(self.symbolic.value(scalar)).terms.items()
        return float(
            sum(self.number(c) * at[key[0]] * at[key[1]] for key, c in terms if isinstance(key, tuple) and key)
        )

    def _unit(self, term: Term) -> float:
        """The scale of an operator's values, so that a large Lipschitz constant does not spoil the floats."""
        graph = self.symbolic.graphs.get(term.name) if term.op in ("apply", "grad", "adj", "value") else None
        return min(filter(None, map(self.number, graph.steepest)), default=1.0) if graph else 1.0

    def _form(self, value: Combo) -> Floats | None:
        """None if it is not homogeneous."""
        matrix, values = np.zeros((self.size, self.size)), np.zeros(len(self.values))
        for key, c in expand(self.context.lower(value)).terms.items():
            if key == ONE or (isinstance(c, Ratio) and variables(c) & self.context.meaning.keys()):
                return None
            if key in self.values:
                values[self.values[key]] = self.number(c) * self._units[key]
            elif isinstance(key, tuple) and key[0] in self.basis and key[1] in self.basis:
                matrix[self.basis[key[0]], self.basis[key[1]]] = (
                    self.number(c) * self._units[key[0]] * self._units[key[1]]
                )
        return np.concatenate([(matrix + matrix.T).ravel() / 2, values])
