"""The evidence for one link of a claim, as the plain JSON that is saved. Numbers and formulas are text."""

from collections.abc import Mapping
from typing import Literal, NotRequired, TypedDict, TypeVar

import msgspec

from lemmas.checker.steps.certificates import Tree
from lemmas.formulas.numbers import Rejected

Form = TypeVar("Form")


class Proof(TypedDict, total=False):
    """It holds one of `proof`, `induction` and `at_first_step`.

    proof          a tree of cases for `check_proof`, or "sequences" for an inequality in n alone, decided again
    lemmas         each is proved at the same n, and assumed by the tree
    general        the claim's own conditions on vectors are not used
    invariants     each is proved of every run, and then assumed at every index
    at_first_step  for a link that does not depend on n
    stops          the link is claimed only while the run goes on; never on a lemma or an invariant
    says, since    what a lemma or an invariant says, and the index from which an invariant holds
    """

    proof: Tree | Literal["sequences"]
    lemmas: list["Proof"]
    general: bool
    invariants: list["Proof"]
    induction: "Induction"
    at_first_step: "Proof"
    stops: "Stops"
    says: str
    since: int


class Stops(TypedDict):
    """Where the step has no value, the named `point` meets each condition of `solution`."""

    point: str
    proofs: list[Proof]


class Induction(TypedDict):
    """`first` proves the link at each index below `since`, and `step` at the others.

    The step states the link at `n + shift`, and assumes it at as many indices before that as `hypotheses` says.
    """

    since: int
    shift: int
    hypotheses: int
    first: list[Proof]
    step: Proof
    stops: NotRequired[Stops]


class Tail(TypedDict):
    """Why the run goes on meeting the assumptions on its states from the index `since` on.

    period      the states repeat
    bounds      for a condition on a supremum or an infimum, a number that bounds every term
    invariants  for a pointwise condition, a proof that one step keeps it
    region      conditions that the run's own operators keep, with the assumptions, if these hold for `depth` steps
    """

    since: int
    period: NotRequired[int]
    bounds: NotRequired[dict[str, str]]
    invariants: NotRequired[dict[str, Proof]]
    region: NotRequired[list[str]]
    depth: NotRequired[int]


class WrittenPoint(TypedDict):
    """`u` is an image of `x`. If the operator is a function, it has the `value` there."""

    x: list[str]
    u: list[str]
    value: str


class WrittenOperator(TypedDict, total=False):
    """The `points` of a `Table`, or else the four parts of a `Formula`."""

    points: list[WrittenPoint]
    matrix: list[list[str]]
    offset: list[str]
    weight: str
    box: list[list[str | None]]


class Counterexample(TypedDict):
    """A run. `values` are at one index n, which is the first step if states matter; the claim fails `later` steps on.

    A sequence follows its formula in `sequences`, or its formula for the next term in `recursions`. With neither it
    keeps its latest value, and has its earliest one before that. A name with no value at all is 1.
    """

    dimension: int
    values: dict[str, str | list[str]]
    operators: dict[str, WrittenOperator]
    sequences: NotRequired[dict[str, str]]
    recursions: NotRequired[dict[str, str]]
    later: NotRequired[int]
    tail: NotRequired[Tail]


class Disproof(TypedDict):
    counterexample: Counterexample


def read(data: Mapping[str, object], form: type[Form]) -> Form:
    try:
        return msgspec.convert(data, form)
    except (msgspec.ValidationError, RecursionError) as error:
        raise Rejected(f"the evidence is malformed ({error})") from None
