"""The words of the notation, and the names of one file."""

import re
from dataclasses import dataclass
from functools import cached_property

from lemmas.notation.symbols import spelt
from lemmas.notation.terms import ASYMPTOTICS, FUNCTIONS

CALLS = frozenset({*FUNCTIONS, *ASYMPTOTICS, "min", "max", "abs", "norm", "inner", "if", "even", "odd"})
RESERVED = CALLS | {"n", "pi", "oo", "in", "and", "or"}

# A file may declare any of the following words, which then has the file's meaning.
OPERATOR_FORMS = frozenset({"J", "prox", "P", "grad", "adj", "N", "subdiff"})
MORE_FUNCTIONS = frozenset({"ln", "log2", "log10", "ceil", "tanh", "factorial"})
MORE_CALLS = MORE_FUNCTIONS | {"eventually", "halfspace", "subgrad", "backtrack", "nearest", "VI", "VIP"}
SUBSCRIPTED = {
    **dict.fromkeys(("P", "Pi", "proj", "Proj", "Pr"), "P"), **dict.fromkeys(("prox", "Prox"), "prox"),
    "J": "J", "N": "N", "subgrad": "subgrad",
}  # fmt: skip
IDENTITY = frozenset({"I", "Id", "id"})
FIXED_POINTS = frozenset({"Fix", "fix", "F"})
ZEROS = frozenset({"zer", "Zer"})
PHRASE_WORDS = frozenset({"not", "for", "all", "each", "every", "any", "as", "is", "large", "sufficiently", "enough"})
WORDS = RESERVED.union(OPERATOR_FORMS, MORE_CALLS, SUBSCRIPTED, IDENTITY, FIXED_POINTS, ZEROS, PHRASE_WORDS)

GREEK = frozenset(map(spelt, "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΥΦΨΩ"))
# Second shapes of letters. Each is a name of its own if the file declares it, and otherwise the letter.
SHAPES = {"ell": "l"} | {
    f"var{letter}": letter
    for letter in ("epsilon", "phi", "theta", "rho", "sigma", "kappa", "Gamma", "Delta", "Theta", "Lambda", "Phi",
                   "Psi", "Omega", "Pi", "Sigma", "Xi", "Upsilon")
}  # fmt: skip

FORMS = "J(A, r, u), prox(f, r, u), P(C, u), grad(g, u), adj(T, u), N(C, u) and subdiff(f, u)"


@dataclass(frozen=True)
class Vocabulary:
    """What is known of a text's names before it is read.

    `names` has them all. Of the operators, `maps` have vectors as values and `functions`, some of them `convex`,
    numbers. `indexed` take an index, which the letter `index` counts from `start`. `vectors` are those declared as
    such. In an open vocabulary, any other word is a name too.
    """

    names: frozenset[str] = frozenset()
    maps: frozenset[str] = frozenset()
    functions: frozenset[str] = frozenset()
    convex: frozenset[str] = frozenset()
    sets: frozenset[str] = frozenset()
    indexed: frozenset[str] = frozenset()
    vectors: frozenset[str] = frozenset()
    index: str = "n"
    start: int = 1
    is_open: bool = False

    @cached_property
    def operators(self) -> frozenset[str]:
        return self.maps | self.functions | self.sets

    @cached_property
    def undecorated(self) -> frozenset[str]:
        """The names with and without their stars, daggers and primes."""
        bare = {name.rstrip("'") for name in self.names}
        return frozenset(bare | {re.sub(r"(?<=.)(?:star|dagger)+(?=_|$)", "", name) for name in bare})

    @cached_property
    def stems(self) -> frozenset[str]:
        """What stands on the line when a name is printed: `A` for `A_1`, and `x` for `xstar`."""
        return frozenset(name.partition("_")[0] for name in self.undecorated)
