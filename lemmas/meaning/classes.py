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
Scope = Literal["pairs", "fixed points", "implication", "limits"]


@dataclass(frozen=True)
class OperatorClass:
    """`range` limits the class's constant `c`, and `says` is the inequality as a reader knows it.

    `scope` says where the inequality of `factors` holds: at all pairs of points, or against fixed points alone. For
    an implication it is sufficient and not necessary. A class about limits says nothing of finitely many points.
    `steepest` bounds `|du|/|dx|` within the scope.
    """

    name: str
    family: Literal["map", "function", "set"]
    says: str
    range: str = ""
    factors: Callable[[Any], Factors] | None = None
    monotone: bool = False
    steepest: str = ""
    scope: Scope = "pairs"

    @property
    def takes_constant(self) -> bool:
        return bool(self.range) or self.name == "comonotone"


def _monotone(_: Any) -> Factors:
    return (1, 0), (0, 1)


def _cocoercive(c: Any) -> Factors:
    return (0, 1), (1, -c)


def _lipschitz(c: Any) -> Factors:
    return (c, -1), (c, 1)


def _pseudocontractive(c: Any) -> Factors:
    return (1, -1), (1 + c, 1 - c)


CLASSES = {
    cls.name: cls
    for cls in (
        OperatorClass("maximal_monotone", "map", "<u - v, x - y> >= 0 for u in T(x), v in T(y)", "", _monotone, True),
        OperatorClass("monotone", "map", "<T(x) - T(y), x - y> >= 0", "", _monotone, True),
        OperatorClass("strongly_monotone", "map", "<T(x) - T(y), x - y> >= c*|x - y|^2", "c >= 0",
                      lambda c: ((1, 0), (-c, 1)), True),
        OperatorClass("pseudomonotone", "map", "<T(x), y - x> >= 0 implies <T(y), y - x> >= 0", "", _monotone,
                      scope="implication"),
        OperatorClass("lipschitz", "map", "|T(x) - T(y)| <= c*|x - y|", "c >= 0", _lipschitz, steepest="c"),
        OperatorClass("cocoercive", "map", "<T(x) - T(y), x - y> >= c*|T(x) - T(y)|^2", "c > 0", _cocoercive, True,
                      "1/c"),
        OperatorClass("comonotone", "map", "<T(x) - T(y), x - y> >= c*|T(x) - T(y)|^2, with c of either sign", "",
                      _cocoercive),
        OperatorClass("nonexpansive", "map", "|T(x) - T(y)| <= |x - y|", "", lambda _: _lipschitz(1), steepest="1"),
        OperatorClass("firmly_nonexpansive", "map", "<T(x) - T(y), x - y> >= |T(x) - T(y)|^2", "",
                      lambda _: _cocoercive(1), True, "1"),
        OperatorClass("averaged", "map", "T = (1 - c)*I + c*R with R nonexpansive", "0 < c <= 1",
                      lambda c: ((1, -1), (2 * c - 1, 1)), steepest="1"),
        OperatorClass("contraction", "map", "|T(x) - T(y)| <= c*|x - y|", "0 <= c < 1", _lipschitz, steepest="c"),
        OperatorClass("strict_pseudocontraction", "map", "|T(x) - T(y)|^2 <= |x - y|^2 + c*|x - T(x) - y + T(y)|^2",
                      "0 <= c < 1", _pseudocontractive, steepest="(1 + c)/(1 - c)"),
        OperatorClass("quasi_nonexpansive", "map", "|T(x) - p| <= |x - p| for each fixed point p, and there is one", "",
                      lambda _: _lipschitz(1), steepest="1", scope="fixed points"),
        OperatorClass("demicontractive", "map",
                      "|T(x) - p|^2 <= |x - p|^2 + c*|x - T(x)|^2 for each fixed point p, and there is one",
                      "0 <= c < 1", _pseudocontractive, steepest="(1 + c)/(1 - c)", scope="fixed points"),
        OperatorClass("demiclosed", "map", "I - T is demiclosed at 0", scope="limits"),
        OperatorClass("weakly_continuous", "map", "T is sequentially weak-to-weak continuous", scope="limits"),
        OperatorClass("uniformly_continuous", "map", "T is uniformly continuous on bounded sets", scope="limits"),
        OperatorClass("linear", "map", "T is linear, and |T(x)| <= c*|x|", "c >= 0", _lipschitz, steepest="c"),
        OperatorClass("convex", "function", "f(x) >= f(y) + <g, x - y> for g in subdiff(f, y)"),
        OperatorClass("strongly_convex", "function", "f - c*|.|^2/2 is convex", "c >= 0"),
        OperatorClass("weakly_convex", "function", "f + c*|.|^2/2 is convex", "c >= 0"),
        OperatorClass("smooth_convex", "function", "f is convex, with a c-Lipschitz gradient", "c > 0", steepest="c"),
        OperatorClass("smooth", "function", "f has a c-Lipschitz gradient", "c > 0", steepest="c"),
        OperatorClass("convex_set", "set", "<g, x - y> <= 0 for x in C and g in N(C, y)"),
    )
}  # fmt: skip
LIPSCHITZ_FUNCTION = OperatorClass("lipschitz", "function", "|f(x) - f(y)| <= c*|x - y|", "c >= 0")
_CONVEX = ("convex", "strongly_convex", "smooth_convex")


def together(classes: Sequence[OperatorClass]) -> list[OperatorClass]:
    """The classes of one operator. Beside a class of functions, `lipschitz` is said of the function itself."""
    if all(cls.family != "function" for cls in classes):
        return list(classes)
    return [LIPSCHITZ_FUNCTION if cls.name == "lipschitz" else cls for cls in classes]


@dataclass(frozen=True)
class Operator:
    """A named map, function or set: the classes that all hold, each with its constant if it takes one."""

    name: str
    classes: tuple[tuple[OperatorClass, Term | None], ...]
    steepest: tuple[Term, ...] = ()

    def has(self, *names: str) -> bool:
        """Whether one of these classes is declared."""
        return any(cls.name in names for cls, _ in self.classes)

    @property
    def is_function(self) -> bool:
        return self.classes[0][0].family == "function"

    @property
    def is_set(self) -> bool:
        return self.classes[0][0].family == "set"

    @property
    def is_convex(self) -> bool:
        """Whether it is a set, or a function that is declared convex."""
        return self.is_set or self.has(*_CONVEX)

    @property
    def is_smooth(self) -> bool:
        return self.has("smooth_convex", "smooth")

    @property
    def is_linear(self) -> bool:
        return self.has("linear")

    @property
    def is_lipschitz(self) -> bool:
        """Whether the map, or the gradient, is Lipschitz between all pairs of points."""
        return any(cls.steepest and cls.scope == "pairs" for cls, _ in self.classes)

    @property
    def has_resolvent(self) -> bool:
        return any(cls.monotone for cls, _ in self.classes)

    @property
    def has_fixed_point(self) -> bool:
        """Whether a class holds against fixed points alone, and so says that there is one."""
        return any(cls.scope == "fixed points" for cls, _ in self.classes)

    @property
    def is_single_valued(self) -> bool:
        """Whether each point has exactly one image, or one subgradient."""
        if self.is_function or self.is_set:
            return self.is_smooth
        if self.has("pseudomonotone", "comonotone", "weakly_continuous", "uniformly_continuous"):
            return True
        return not self.has("maximal_monotone") or any(cls.steepest for cls, _ in self.classes)

    @property
    def concavity(self) -> Term | None:
        """For a function that need not be convex, the `m` for which its prox has a value where `r*m < 1`."""
        if self.is_convex:
            return None
        return next((c for name in ("weakly_convex", "smooth") for cls, c in self.classes if cls.name == name), None)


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


def sufficient(classes: Classes) -> Classes:
    """Classes whose inequalities, at all pairs of points, put a map in the given ones: monotone for pseudomonotone."""
    return [(CLASSES["monotone"] if cls.scope == "implication" else cls, constant) for cls, constant in classes]


def inequalities(
    classes: Classes, first: Point, second: Point, inner: Inner, fixed: bool = False
) -> Iterator[Inequality]:
    """What classes, given with the values of their constants, say of two points of a graph.

    For functions and sets the order of the points matters, and both orders hold. `fixed` says that one of the
    points is a fixed point. These are necessary conditions: a class that is an implication gives none.
    """
    if classes[0][0].family != "map":
        yield from _function_inequalities(classes, first, second, inner)
        return
    dx, du = first.x - second.x, first.u - second.u
    for cls, constant in classes:
        if cls.factors and (cls.scope == "pairs" or (fixed and cls.scope == "fixed points")):
            left, right = (dx * a + du * b for a, b in cls.factors(constant))
            yield Inequality(cls.name, inner(left, right), (left, right))


def _function_inequalities(classes: Classes, first: Point, second: Point, inner: Inner) -> Iterator[Inequality]:
    dx, du = first.x - second.x, first.u - second.u
    gap = -inner(second.u, dx) + (first.value - second.value)

    def between(low: Any, high: Any) -> Any:
        """For a curvature in `[low, high]`: Taylor, Hendrickx and Glineur (2017), Theorem 4, times `high - low`."""
        excess = du - dx * low
        return (gap - inner(dx, dx) * low / 2) * (high - low) - inner(excess, excess) / 2

    for cls, c in classes:
        if cls.name == "strongly_convex":
            yield Inequality(cls.name, gap - inner(dx, dx) * c / 2)
        elif cls.name == "weakly_convex":
            yield Inequality(cls.name, gap + inner(dx, dx) * c / 2)
        elif cls.name == "smooth_convex":
            yield Inequality(cls.name, gap - inner(du, du) / (2 * c))
        elif cls.name == "smooth":
            yield Inequality(cls.name, between(-c, c) / (2 * c))
        elif cls.name == "lipschitz":
            yield Inequality(cls.name, -inner(first.u, first.u) + c * c)
        else:
            yield Inequality(cls.name, gap)
        if cls.name not in ("smooth", "smooth_convex"):
            continue
        for other, low in classes:
            if other.name == "strongly_convex":
                yield Inequality("smooth_strongly_convex", between(low, c))
            elif cls.name == "smooth" and other.name == "weakly_convex":
                yield Inequality("smooth_weakly_convex", between(-low, c))
            elif cls.name == "smooth" and other.name in ("convex", "smooth_convex"):
                yield Inequality("smooth_convex", gap - inner(du, du) / (2 * c))
