"""A step may branch and still have one formula, as an adaptive step does on a linear operator."""

from contextlib import suppress
from fractions import Fraction

import z3

from lemmas.checker.orbits.letters import Test
from lemmas.checker.orbits.obligations import Obligations
from lemmas.checker.orbits.ratios import Ratio
from lemmas.checker.orbits.reals import Tail, chooses_first
from lemmas.formulas.numbers import Rejected, Vector


def unbranched(obligations: Obligations, first: int, point: Vector) -> Vector:
    """The formula of the branches that one generic state takes, if it is proved right for all. Else the point."""
    letters = obligations.letters
    if all(at not in letters.pieces or letters.is_known(Ratio.letter(at)) for part in point for at in part.letters):
        return point
    with suppress(Rejected):
        plain = _generic(obligations, first, point)
        gaps = [Test("=", gap) for gap in point - plain if gap]
        if all(obligations.shows(gap, first) for gap in gaps):
            return plain
    return point


def _generic(obligations: Obligations, first: int, point: Vector) -> Vector:
    """This only proposes."""
    letters, tail = obligations.letters, Tail(obligations.letters, obligations.context, first)
    for part in point:
        tail.relation(part, ">")
    unknowns = (at for at, key in enumerate(letters.keys) if isinstance(key, tuple))
    probe = [tail.relation(Ratio.letter(at) - Fraction(7 * at * at + 3, 11), "=") for at in unknowns]
    model = tail.model(tail.letter(0) == first, *probe)

    def resolved(value: Ratio) -> Ratio:
        branches = {}
        for at in value.letters & letters.pieces.keys():
            piece = letters.pieces[at]
            if piece.op in ("min", "max", "if") and not letters.is_known(Ratio.letter(at)):
                is_first = z3.is_true(model.eval(tail.holds(chooses_first(piece)), model_completion=True))
                branches[at] = resolved(piece.args[0 if is_first else 1])
        return value.substituted(branches) if branches else value

    return point if model is None else Vector(map(resolved, point))
