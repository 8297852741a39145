"""The inequalities of the operator classes, as the textbooks state them. Each is written as `margin >= 0`."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

FIXED_POINT_CLASSES = ("quasi_nonexpansive", "demicontractive")
FUNCTION_CLASSES = ("convex", "strongly_convex", "weakly_convex", "smooth_convex", "smooth", "convex_set")


class Point(NamedTuple):
    """A point `x`, its image, subgradient or normal `u`, and a function's `value` there."""

    x: Any
    u: Any
    value: Any = 0


def margins(
    classes: Mapping[str, Any], p: Point, q: Point, inner: Callable[[Any, Any], Any], over: Callable[[Any], Any]
) -> dict[str, Callable[[], Any]]:
    """What the classes, given with their constants, say of two points of a graph. `over(c)` is `1/c`."""
    c, dx, du = classes, p.x - q.x, p.u - q.u
    xx, xu, uu = inner(dx, dx), inner(dx, du), inner(du, du)
    if not set(c) & set(FUNCTION_CLASSES):
        moved = xx - 2 * xu + uu  # |dx - du|^2
        maps = {
            "maximal_monotone": lambda: xu,
            "monotone": lambda: xu,
            "strongly_monotone": lambda: xu - c["strongly_monotone"] * xx,
            "cocoercive": lambda: xu - c["cocoercive"] * uu,
            "comonotone": lambda: xu - c["comonotone"] * uu,
            "firmly_nonexpansive": lambda: xu - uu,
            "lipschitz": lambda: c["lipschitz"] ** 2 * xx - uu,
            "contraction": lambda: c["contraction"] ** 2 * xx - uu,
            "linear": lambda: c["linear"] ** 2 * xx - uu,
            "nonexpansive": lambda: xx - uu,
            "averaged": lambda: c["averaged"] * (xx - uu) - (1 - c["averaged"]) * moved,
            "strict_pseudocontraction": lambda: xx + c["strict_pseudocontraction"] * moved - uu,
            "quasi_nonexpansive": lambda: xx - uu,
            "demicontractive": lambda: xx + c["demicontractive"] * moved - uu,
        }
        return {name: margin for name, margin in maps.items() if name in c}

    gap = p.value - q.value - inner(q.u, dx)
    high = c.get("smooth_convex", c.get("smooth"))

    def curvature_between(low: Any) -> Any:
        """Taylor, Hendrickx and Glineur (2017), Theorem 4, multiplied by `high - low`."""
        return (high - low) * (gap - low * xx / 2) - (uu - 2 * low * xu + low**2 * xx) / 2

    functions = {
        "convex": lambda: gap,
        "convex_set": lambda: gap,
        "strongly_convex": lambda: gap - c["strongly_convex"] * xx / 2,
        "weakly_convex": lambda: gap + c["weakly_convex"] * xx / 2,
        "lipschitz": lambda: c["lipschitz"] ** 2 - inner(p.u, p.u),
        "smooth": lambda: gap - (uu + 2 * c["smooth"] * xu - c["smooth"] ** 2 * xx) * over(c["smooth"]) / 4,
    }
    found = {name: margin for name, margin in functions.items() if name in c}
    if "smooth_convex" in c or {"smooth", "convex"} <= set(c):
        found["smooth_convex"] = lambda: gap - uu * over(high) / 2
    if high is not None and "strongly_convex" in c:
        found["smooth_strongly_convex"] = lambda: curvature_between(c["strongly_convex"])
    if high is not None and "weakly_convex" in c:
        found["smooth_weakly_convex"] = lambda: curvature_between(-c["weakly_convex"])
    return found
