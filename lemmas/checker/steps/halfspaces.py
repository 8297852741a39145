"""The half-space `level + <normal, . - base> <= 0`, as a convex set whose members are known by that inequality."""

from collections.abc import Iterator

from lemmas.checker.steps.context import Context
from lemmas.checker.steps.gram import Combo, Fact, inner
from lemmas.checker.steps.graphs import Graph, Hypothesis, Implication
from lemmas.meaning.classes import CLASSES, Operator
from lemmas.notation.printer import show
from lemmas.notation.terms import Term, minus, number, times


class HalfSpace(Graph):
    def __init__(self, context: Context, name: str, normal: Combo, base: Combo, level: Combo, place: Term) -> None:
        """At level 0 the base, known as `place`, is a member, and the normal is in the normal cone there."""
        operator = Operator(name, ((CLASSES["convex_set"], None),))
        super().__init__(context, name, operator, operator.classes)
        self.normal, self.base, self.level = normal, base, level
        if not level:
            self.add(base, normal, place)

    def slack(self, x: Combo) -> Combo:
        return inner(self.normal, self.base - x) - self.level

    def hypotheses(self) -> Iterator[Hypothesis]:
        """Each projection is a member. At level 0, the normal at the base says so already."""
        yield from super().hypotheses()
        if self.level:
            for point, place in self.points.items():
                yield Hypothesis(f"{place} lies in {self.name}", "convex_set", point, point, self.slack(point.x))

    def implications(self) -> Iterator[Implication]:
        """If `q` meets the inequality, then `<v - p, q - p> <= 0` for the projection `p` of any `v`."""
        for q, term in self.context.points.items():
            if q not in self.places:
                for p, place in self.points.items():
                    label = f"{show(term)} lies in {self.name}, and {place} is a projection onto it"
                    if p.u and (p.x, p.u) != (self.base, self.normal):
                        yield Implication(label, Fact(self.slack(q)), Fact(inner(p.u, p.x - q)))


def written_out(projection: Term) -> Term:
    """The projection as a formula: the point if it is a member, and else its foot on the border."""
    normal, base, level, point = projection.args
    excess = Term("inner", "scalar", (normal, minus(point, base)))
    if level != number(0):
        excess = Term("add", "scalar", (level, excess))
    length = Term("div", "scalar", (excess, Term("pow", "scalar", (Term("norm", "scalar", (normal,)), number(2)))))
    is_member = Term("<=", "condition", (excess, number(0)))
    return Term("if", "vector", (is_member, point, minus(point, times(length, normal))))
