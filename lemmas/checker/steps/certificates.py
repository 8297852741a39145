"""A proof of a step. It is plain JSON: a tree of cases, whose leaves are sums of terms that cannot be negative.

A coefficient is a rational function as text, with each variable's label in braces.
"""

from typing import Literal, TypedDict

Coordinates = dict[str, str]
"""A vector: the coefficient of each basis vector."""
Weighted = tuple[str, Coordinates]
"""A coefficient and a vector."""


class Sum(TypedDict, total=False):
    """Facts times multipliers, weighted squares of vectors, and a rest whose sign the domain settles.

    What is left may be a form in the `definite` vectors. Its matrix is read off at the basis vectors that name them.
    """

    uses: dict[str, str]
    squares: list[Weighted]
    rest: list[str]
    definite: dict[str, Coordinates]


class Step(TypedDict, total=False):
    """One of these. Step k adds the fact "step k".

    have, sum      the sum is that scalar
    cauchy         <u, v> <= |u|*|v|
    triangle, of   w*|u| <= sum of c*|v|, for `of = [w, u]`, as w*u = sum of c*v
    root, sum      b <= a, for `root = [a, b]`, as a >= 0 and the sum is a^2 - b^2
    linear, at     the bound of that linear map, at a combination of the points at which it is known
    """

    have: str
    linear: str
    at: dict[str, str]
    cauchy: list[Coordinates]
    triangle: list[Weighted]
    of: Weighted
    root: list[str]
    sum: Sum
    strict: bool


Tree = TypedDict(
    "Tree",
    {
        # A fork: on a condition that the statement asks about, or on whether `split` is "=" 0, or is ">=" 0.
        "if": str,
        "split": str | Coordinates,
        "is": Literal["=", "!=", "<", "<=", ">", ">="],
        "then": "Tree",
        "else": "Tree",
        # With "then" alone: it holds for any vectors in place of these named points, and for any number that is on the
        # right side of each argument in place of such a min or max.
        "forget": list[str],
        # A leaf. `names` makes a variable of each <u, v>, or of |u| if v is u. `implied` has a sum for the premise of
        # each implication that is used. Then `sum` is the goal, or with `absurd` it is 0 > 0. With no sum, the case
        # cannot occur.
        "names": list[list[Coordinates]],
        "implied": dict[str, Sum],
        "steps": list[Step],
        "sum": Sum,
        "absurd": bool,
    },
    total=False,
)
