"""The proof of a theorem as data: a list of lines, each by one rule. Every formula is text in the notation.

A line may use the hypotheses and what the lines before it show. All of them speak of large n.
"""

from typing import Literal

from msgspec import Struct, field

from lemmas.checker.steps.certificates import Tree
from lemmas.checker.steps.forms import Proof

Size = Literal["bounded", "vanishes", "summable"]
Uses = list[tuple[str, str]]  # inequalities that are known, each with its multiplier


class Data(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True, omit_defaults=True):
    pass


class Rule(Data, frozen=True, kw_only=True, tag_field="by", tag=str.lower):
    pass


class Claim(Rule, frozen=True, kw_only=True):
    """A pointwise claim with the evidence that a `[[claims]]` entry would have, an induction included."""

    says: str
    evidence: Proof


class Step(Rule, frozen=True, kw_only=True):
    """A one-step inequality, for any values of the `opaque` terms, from known conditions and parameters' `signs`."""

    says: str
    given: list[str] = []
    signs: list[str] = []
    opaque: list[str] = []
    proof: Tree = field(default_factory=Tree)


class Formula(Rule, frozen=True, kw_only=True):
    """A condition on formulas in n alone."""

    says: str


class Sum(Rule, frozen=True, kw_only=True):
    says: str
    uses: Uses = []


class Squeeze(Rule, frozen=True, kw_only=True):
    size: Size
    of: str
    uses: Uses = []
    beside: Uses = []  # whole sums whose size is known, each with its multiplier


class Converge(Rule, frozen=True, kw_only=True):
    of: str
    beside: Uses


class Triangle(Rule, frozen=True, kw_only=True):
    """The vector `of` is the sum of the `parts`, each a coefficient and a vector. `squared` is for square sums."""

    size: Size
    squared: bool = False
    of: str
    parts: list[tuple[str, str]]


class Continuity(Rule, frozen=True, kw_only=True):
    size: Size
    squared: bool = False
    first: str
    second: str


class Floor(Rule, frozen=True, kw_only=True):
    of: str
    level: str


class Weights(Rule, frozen=True, kw_only=True):
    of: str
    weights: str


class Recursion(Rule, frozen=True, kw_only=True):
    """`a[n+1] <= (1 - t + c)*(a + q*(a - a[n-1])) + t*b - r + d`, by a sum of known inequalities."""

    a: str
    uses: Uses
    q: str = "0"
    t: str = "0"
    c: str = "0"
    b: str = "0"
    r: str = "0"
    d: str = "0"


class Gauge(Rule, frozen=True, kw_only=True):
    """Gives the name to `sqrt(1 + a + a[n-1])`."""

    name: str
    a: str


class Growth(Recursion, frozen=True, kw_only=True):
    pass


class Fejer(Recursion, frozen=True, kw_only=True):
    pass


class Xu(Recursion, frozen=True, kw_only=True):
    """The lines `along` hold on the indices at which `r <= t*b`."""

    along: list["Line"] = []


class Witness(Data, frozen=True, kw_only=True):
    """A call of an operator. The normal vector of a projection is divided by `scale`."""

    call: str
    scale: str = "1"


class Cluster(Rule, frozen=True, kw_only=True):
    """`points` has a sequence for each unknown, and `calls` a list for each condition of the solution."""

    points: list[str]
    calls: list[list[Witness]]


class Projection(Rule, frozen=True, kw_only=True):
    """`modulus` is that of the strong monotonicity of `z - anchor`."""

    anchors: list[str]
    points: list[str]
    modulus: str = "1"


class Opial(Rule, frozen=True, kw_only=True):
    """The distance is the sum of `c*<u, v>` over the `form`. Between solutions it is at least `modulus*|z - z'|^2`."""

    points: list[str]
    form: list[tuple[str, str, str]]
    modulus: str = "1"


Line = (
    Claim | Step | Formula | Sum | Squeeze | Converge | Triangle | Continuity | Floor | Weights
    | Gauge | Growth | Fejer | Xu | Cluster | Projection | Opial
)  # fmt: skip


class Certificate(Data, frozen=True, kw_only=True):
    """`values` proves that each state's step, and any other term named there, has a value at every n.

    `witness` gives parameters that meet the hypotheses.
    """

    values: dict[str, Proof] = {}
    witness: dict[str, str] = {}
    lines: list[Line] = []
