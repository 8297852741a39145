"""Operator classes. Each states its inequality once, for any arithmetic.

A class of maps is `<a*dx + b*du, c*dx + d*du> >= 0`, where `dx` and `du` are the differences of two points and
of their images. A class of functions is a lower bound on `f(x) - f(y) - <g, x - y>`, with `g` a subgradient at `y`.
A convex set is its indicator function.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

from lemmas.notation.terms import Term

Factors = tuple[tuple[Any, Any], tuple[Any, Any]]
Inner = Callable[[Any, Any], Any]


@dataclass(frozen=True)
class OperatorClass:
    """`range` limits the class's constant `c`, and `says` is the inequality as a reader knows it.

    `steepest` bounds `|du|/|dx|` wherever the inequality applies.
    """

    name: str
    family: Literal["map", "function", "set"]
    says: str
    range: str = ""
    factors: Callable[[Any], Factors] | None = None
    monotone: bool = False
    steepest: str = ""


def _map(name: str, says: str, range_: str, steepest: str, factors: Callable[[Any], Factors]) -> OperatorClass:
    monotone = "monotone" in name or name in ("cocoercive", "firmly_nonexpansive")
    return OperatorClass(name, "map", says, range_, factors, monotone, steepest)


CLASSES = {
    cls.name: cls
    for cls in (
        _map("maximal_monotone", "<u - v, x - y> >= 0 for u in T(x), v in T(y)", "", "", lambda _: ((1, 0), (0, 1))),
        _map("monotone", "<T(x) - T(y), x - y> >= 0", "", "", lambda _: ((1, 0), (0, 1))),
        _map("strongly_monotone", "<T(x) - T(y), x - y> >= c*|x - y|^2", "c >= 0", "", lambda c: ((1, 0), (-c, 1))),
        _map("lipschitz", "|T(x) - T(y)| <= c*|x - y|", "c >= 0", "c", lambda c: ((c, -1), (c, 1))),
        _map("cocoercive", "<T(x) - T(y), x - y> >= c*|T(x) - T(y)|^2", "c > 0", "1/c", lambda c: ((0, 1), (1, -c))),
        _map("nonexpansive", "|T(x) - T(y)| <= |x - y|", "", "1", lambda _: ((1, -1), (1, 1))),
        _map("firmly_nonexpansive", "<T(x) - T(y), x - y> >= |T(x) - T(y)|^2", "", "1", lambda _: ((0, 1), (1, -1))),
        _map("averaged", "T = (1 - c)*I + c*R with R nonexpansive", "0 < c <= 1", "1",
             lambda c: ((1, -1), (2 * c - 1, 1))),
        _map("contraction", "|T(x) - T(y)| <= c*|x - y|", "0 <= c < 1", "c", lambda c: ((c, -1), (c, 1))),
        _map("strict_pseudocontraction", "|T(x) - T(y)|^2 <= |x - y|^2 + c*|x - T(x) - y + T(y)|^2", "0 <= c < 1",
             "(1 + c)/(1 - c)", lambda c: ((1, -1), (1 + c, 1 - c))),
        _map("quasi_nonexpansive", "|T(x) - p| <= |x - p| for each fixed point p, and there is one", "", "1",
             lambda _: ((1, -1), (1, 1))),
        _map("linear", "T is linear, and |T(x)| <= c*|x|", "c >= 0", "c", lambda c: ((c, -1), (c, 1))),
        OperatorClass("convex", "function", "f(x) >= f(y) + <g, x - y> for g in subdiff(f, y)"),
        OperatorClass("strongly_convex", "function", "f - c*|.|^2/2 is convex", "c >= 0"),
        OperatorClass("smooth_convex", "function", "f is convex, with a c-Lipschitz gradient", "c > 0", steepest="c"),
        OperatorClass("convex_set", "set", "<g, x - y> <= 0 for x in C and g in N(C, y)"),
    )
}  # fmt: skip


@dataclass(frozen=True)
class Operator:
    """A named map, function or set: the classes that all hold, each with its constant if it takes one."""

    name: str
    classes: tuple[tuple[OperatorClass, Term | None], ...]
    steepest: tuple[Term, ...] = ()

    def has(self, name: str) -> bool:
        return any(cls.name == name for cls, _ in self.classes)

    @property
    def is_function(self) -> bool:
        return self.classes[0][0].family == "function"

    @property
    def is_set(self) -> bool:
        return self.classes[0][0].family == "set"

    @property
    def is_smooth(self) -> bool:
        return self.has("smooth_convex")

    @property
    def is_linear(self) -> bool:
        return self.has("linear")

    @property
    def has_resolvent(self) -> bool:
        return any(cls.monotone for cls, _ in self.classes)

    @property
    def is_single_valued(self) -> bool:
        """Whether each point has exactly one image, or one subgradient."""
        if self.is_function or self.is_set:
            return self.is_smooth
        return not self.has("maximal_monotone") or any(cls.steepest for cls, _ in self.classes)


class Point(NamedTuple):
    """A point `x` of an operator's graph with image, subgradient or normal `u`, and for a function its `value`."""

    x: Any
    u: Any
    value: Any = 0


class Inequality(NamedTuple):
    """`margin >= 0`. For a map, `margin` is the inner product of the two `factors`."""

    name: str
    margin: Any
    factors: tuple[Any, ...] = ()


Classes = Sequence[tuple[OperatorClass, Any]]


def inequalities(
    classes: Classes, first: Point, second: Point, inner: Inner, fixed: bool = False
) -> Iterator[Inequality]:
    """What classes, given with the values of their constants, say of two points of a graph.

    For functions and sets the order of the points matters, and both orders hold. `fixed` says that one of the
    points is a fixed point, which `quasi_nonexpansive` needs.
    """
    dx, du = first.x - second.x, first.u - second.u
    if classes[0][0].family == "map":
        for cls, constant in classes:
            if cls.factors and (fixed or cls.name != "quasi_nonexpansive"):
                left, right = (dx * a + du * b for a, b in cls.factors(constant))
                yield Inequality(cls.name, inner(left, right), (left, right))
        return
    gap = -inner(second.u, dx) + (first.value - second.value)
    for cls, constant in classes:
        if cls.name == "strongly_convex":
            yield Inequality(cls.name, gap - inner(dx, dx) * constant / 2)
        elif cls.name == "smooth_convex":
            yield Inequality(cls.name, gap - inner(du, du) / (2 * constant))
            # Taylor, Hendrickx and Glineur (2017), Theorem 4, multiplied by L - m so that it holds at L = m.
            for low in (value for other, value in classes if other.name == "strongly_convex"):
                excess = du - dx * low
                margin = (gap - inner(dx, dx) * low / 2) * (constant - low) - inner(excess, excess) / 2
                yield Inequality("smooth_strongly_convex", margin)
        else:
            yield Inequality(cls.name, gap)
