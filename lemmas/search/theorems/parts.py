"""Looks into the terms of a step: its named points, its calls of operators, and the summands of a vector."""

from collections.abc import Callable, Iterable, Iterator

from flint import fmpq

from lemmas.checker.steps.gram import Combo
from lemmas.checker.steps.ratio import Coef
from lemmas.checker.theorems.algebra import Algebra
from lemmas.notation.terms import Term

CALLS = ("apply", "grad", "adj", "subgrad", "P", "J", "prox", "project")
Weighted = list[tuple[Coef, Term]]
Products = list[tuple[Coef, Term, Term]]  # a sum of inner products


def collected(summands: Iterable[tuple[Coef, Term]]) -> Weighted:
    """The sum with equal terms taken together."""
    return [(c, term) for term, c in Combo((term, c) for c, term in summands).terms.items()]


class Parts:
    def __init__(self, algebra: Algebra) -> None:
        self.algebra, self.setting, self.form = algebra, algebra.setting, algebra.form

    def unrolled(self, *roots: Term, stops: Iterable[Term] = ()) -> Iterator[Term]:
        """The vector parts of the roots, nearest first, through names and not into coefficients or the `stops`."""
        seen, waiting, stops = set(roots), list(roots), set(stops)
        for term in waiting:
            yield term
            if term not in stops and term.op != "at":
                body = self.algebra.meaning(term)
                inside = dict.fromkeys(term.args if body is None else [body])
                fresh = [part for part in inside if part.kind == "vector" and part not in seen]
                seen.update(fresh)
                waiting += fresh

    def calls(self, *roots: Term, stops: Iterable[Term] = ()) -> list[Term]:
        return [part for part in self.unrolled(*roots, stops=stops) if part.op in CALLS]

    def points(self, *roots: Term, stops: Iterable[Term] = ()) -> list[Term]:
        """The named vectors that the roots read."""
        return [part for part in self.unrolled(*roots, stops=stops) if part.op == "defined"]

    def plain_points(self, *roots: Term) -> list[Term]:
        """Those that call no operator: the iterates, and what is extrapolated from them."""
        return [point for point in self.points(*roots) if not self.calls(point)]

    def latest(self, points: list[Term], *roots: Term) -> list[Term]:
        """Those of the points that the roots read other than through one another."""
        return [part for part in self.unrolled(*roots, stops=points) if part in points]

    def written(self, term: Term) -> Term:
        """What a name stands for."""
        while (body := self.algebra.meaning(term)) is not None:
            term = body
        return term

    def is_call(self, term: Term) -> bool:
        return self.written(term).op in CALLS

    def is_iterated(self, vector: Term) -> bool:
        """Whether it is neither an error nor a fixed vector."""
        return vector.op != "sequence" and not self.algebra.is_fixed(self.form(vector))

    def measured(self, term: Term) -> list[Term]:
        """The vectors whose norms and inner products the term shows."""
        if term.kind == "vector":
            return [term]
        if term.kind == "scalar" and self.form(term).is_plain:
            return []
        body = self.algebra.meaning(term)
        return [vector for part in (term.args if body is None else [body]) for vector in self.measured(part)]

    def summands(self, term: Term, is_whole: Callable[[Coef, Term], bool] = lambda *_: False) -> Weighted:
        """A vector as a combination of calls, iterates and the parts that are kept whole."""

        def parts(vector: Term, c: Coef, is_root: bool = False) -> Iterator[tuple[Coef, Term]]:
            body = self.algebra.meaning(vector)
            if vector.op == "neg":
                yield from parts(vector.args[0], -c)
            elif not is_root and is_whole(c, vector):
                yield c, vector
            elif vector.op == "add":
                for arg in vector.args:
                    yield from parts(arg, c)
            elif vector.op == "mul":
                yield from parts(vector.args[1], c * self.algebra.coefficient(vector.args[0]))
            elif vector.op == "div":
                yield from parts(vector.args[0], c / self.algebra.coefficient(vector.args[1]))
            elif body is not None and not self.is_call(body):
                yield from parts(body, c, is_root)
            elif vector.op != "zero":
                yield c, vector

        return collected(parts(term, fmpq(1), is_root=True))

    def named_summands(self, term: Term) -> Weighted:
        return self.summands(term, lambda _, part: part.op == "defined")
