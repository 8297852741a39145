"""What the runs exercised: how each parameter varied, which edges of the hypotheses were neared, and on what."""

from collections.abc import Iterator, Sequence
from typing import TypedDict

import numpy as np

from lemmas.notation.printer import show
from lemmas.notation.terms import ASYMPTOTICS, Term, has_op, minus, number
from lemmas.search.stock.edges import bounds
from solvers.arithmetic import Array
from verify.runs.drawing.formulas import Rules
from verify.runs.drawing.instances import Instance, Space
from verify.runs.drawing.pieces import FAR, Pieces
from verify.runs.drawing.screen import Screen, floats, indices, without_limits
from verify.runs.judging.batch import distinct, stacked

_NEAR = 1 / 8
_TIGHT = 1e-12
_FEW = 16


class Exercised(TypedDict):
    """`rules` counts the different ones for each parameter. `edges` has the least relative gap of each inequality."""

    dimensions: list[int]
    operators: list[str]
    rules: dict[str, int]
    edges: dict[str, float]


class Exercise:
    """The account of some instances that met the assumptions."""

    def __init__(self, space: Space, instances: Sequence[Instance]) -> None:
        self.space, self.instances, self.assumptions = space, instances, space.assumptions
        self._n = indices(space.setting.start)
        names = (*space.rules.shared, *space.rules.others)
        self._drawn = {name: distinct([instance.rules[name] for instance in instances]) for name in names}
        self._terms = {name: {formula.term for formula in drawn} for name, (drawn, _) in self._drawn.items()}
        self._read = stacked(instances)
        self._gaps = {link: self._gap(link) for link in self.assumptions.static if self._has_an_edge(link)}

    def _has_an_edge(self, link: Term) -> bool:
        is_inequality = without_limits(link).op in ("<", "<=", ">", ">=")
        return is_inequality and not has_op(link, "oo", "sum") and bool(self.assumptions.parameters(link))

    def _gap(self, link: Term) -> Array:
        """For each instance, the least distance between the sides, over their size. Against 0, over the greatest."""
        is_late = link.op == "eventually" or has_op(link, "lim", "liminf", "limsup")
        sides = without_limits(link).args
        left, right = map(floats(self._n[-2:] if is_late else self._n, self._read).value, sides)
        gap = abs(left - right)
        scale = np.nanmax(gap) if number(0) in sides else np.maximum(abs(left), abs(right))
        return np.nan_to_num(np.where(gap == 0, 0, gap / scale), nan=1).min(axis=-1)

    def summary(self) -> Exercised:
        problems = {instance.problem for instance in self.instances}
        operators = {kind for problem in problems for pieces in problem.operators.values() for kind in _kinds(pieces)}
        return {
            "dimensions": sorted({problem.size for problem in problems}),
            "operators": sorted(operators),
            "rules": {name: len(terms) for name, terms in self._terms.items()},
            "edges": {show(link): float(f"{gap.min():.1e}") for link, gap in self._gaps.items()},
        }

    def lines(self) -> Iterator[str]:
        summary = self.summary()
        sizes, kinds = summary["dimensions"], ", ".join(summary["operators"])
        yield f"exercised: dimensions {sizes[0]} to {sizes[-1]}" + (f"; operators that are {kinds}" if kinds else "")
        yield from (f"  {name}: {self._variety(name)}" for name in self._drawn)
        edges = summary["edges"]
        if near := [text for text, gap in edges.items() if gap <= _NEAR]:
            yield f"  at or near the edge of: {'; '.join(near)}"
        if far := [text for text in edges if text not in near]:
            yield f"  not near the edge of: {'; '.join(far)}"

    def _variety(self, name: str) -> str:
        drawn, count = self._drawn[name][0], len(self._terms[name])
        if all(formula.settles for formula in drawn):
            values = [formula.at(self._n)[-1] for formula in drawn]
            return f"{count} values from {min(values):.6g} to {max(values):.6g}" if count > 1 else f"{values[0]:.6g}"
        decays = sorted({formula.shape.decay for formula in drawn if formula.shape.decay > 0})
        text = f"{count} rules"
        if decays:
            exponents = f"p from {decays[0]} to {decays[-1]}" if decays[1:] else f"p = {decays[0]}"
            text += f", some nearing an end like n^-p with {exponents}"
        if any(has_op(term, "even") for term in self._terms[name]):
            text += ", some alternating"
        return text

    def shortcoming(self) -> str | None:
        """Why the runs say too little to support a theorem."""
        for name, terms in self._terms.items():
            if len(terms) == 1 and not self._is_pinned(name):
                return f"they never varied {name}, which was {show(*terms)} in all of them"
            is_constant = name in self.assumptions.sequences and all(f.settles for f in self._drawn[name][0])
            if is_constant and not self._is_pinned(name):
                return f"they never varied {name} with n"
        for link, gap in self._gaps.items():
            closest = (self.instances[row].rules for row in np.argsort(gap, kind="stable")[:_FEW])
            if gap.min() > _NEAR and any(self._could_reach(link, rules) for rules in closest):
                return f"none came near the edge of {show(link)}"
        return None

    def _is_pinned(self, name: str) -> bool:
        """Whether an equation, or an inequality that was tight in every run, leaves it no room."""
        tight = [link for link in self.assumptions.static if link.op == "="]
        tight += [link for link, gap in self._gaps.items() if gap.max() < _TIGHT]
        return any(name in self.assumptions.parameters(link) and not has_op(link, *ASYMPTOTICS) for link in tight)

    def _could_reach(self, link: Term, rules: Rules) -> bool:
        """Whether moving one parameter makes the inequality tight and breaks no other. Else its edge is hidden."""
        start = self.space.setting.start
        others = [Screen(other, start) for other in self.assumptions.static if other != link]
        for name in set(self.assumptions.parameters(link)) - self.assumptions.search_factors:
            for bound in bounds(name, [link]):

                def read(other: str, n: Array, name: str = name, bound: Term = bound) -> Array:
                    return floats(n, read).value(bound) + 0 * n if other == name else rules[other].at(n)

                is_tight = (abs(floats(self._n, read).value(minus(*without_limits(link).args))) < 1e-9).all()
                is_level = name in self.assumptions.sequences or np.ptp(read(name, self._n)) == 0
                if is_tight and is_level and all(screen.holds(read).all() for screen in others):
                    return True
        return False


def _kinds(pieces: Pieces) -> Iterator[str]:
    tests = {
        "affine": pieces.is_affine,
        "rotating": any(pieces.twist),
        "curved": any(pieces.hub),
        "kinked": not any(pieces.hub) and pieces.inside != pieces.outside,
        "kinked several times": min(*pieces.below, *pieces.above) < FAR,
        "set-valued or discontinuous": any(pieces.jump),
        "pseudomonotone only": any(pieces.fade),
    }
    return (kind for kind, holds in tests.items() if holds)
