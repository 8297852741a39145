"""What is known of the symbolic constants, and the signs of constant forms."""

from collections.abc import Callable, Iterable, Iterator
from fractions import Fraction
from itertools import pairwise
from typing import TypeVar

from flint import ctx

from lemmas.formulas.forms import Atom, Form, Unknown
from lemmas.formulas.functions import content
from lemmas.formulas.intervals import ANY, NOUGHT, POSITIVE, Encloser, Signs
from lemmas.formulas.numbers import sign
from lemmas.formulas.wording import written

Fact = tuple[Form, Signs]
T = TypeVar("T")

PRECISIONS = (96, 600, 6000)
MAX_WORLDS = 200


class Split(Exception):
    """The sign of a constant depends on the values of the symbols."""

    def __init__(self, form: Form, signs: Signs) -> None:
        super().__init__()
        self.form, self.signs = form, signs


def _line(form: Form) -> tuple[Atom, Fraction, Fraction] | None:
    """The symbol, the root and the slope, if the form is linear in one symbol."""
    match [monomial for monomial in form.terms if monomial]:
        case [((symbol, 1),) as monomial] if symbol.kind == "symbol":
            slope = Fraction(form.terms[monomial])
            return symbol, -form.terms.get((), 0) / slope, slope
    return None


class World:
    """A set of values of the symbols: those at which each fact's form has one of its signs.

    If `quick`, the solver and the search for a first failing index give up early.
    """

    def __init__(self, facts: tuple[Fact, ...] = (), quick: bool = False) -> None:
        self.facts, self.quick = facts, quick
        self._signs: dict[Form, Signs] = {}

    def model(
        self, more: Iterable[Fact] = (), enclose: Encloser | None = None, closure: bool = False
    ) -> dict[str, Fraction] | None:
        """None if the further facts are impossible here, and otherwise a suggestion for the symbols."""
        from lemmas.formulas.smt import model  # z3 is slow to load, and most rules never need it.

        return model((*self.facts, *more), enclose or Encloser(), closure, self.quick)

    def signs(self, form: Form) -> Signs:
        """The signs that a constant may have."""
        if (value := form.rational) is not None:
            return frozenset({sign(value)})
        if form not in self._signs:
            self._signs[form] = self._find(form)
        return self._signs[form]

    def _find(self, form: Form) -> Signs:
        symbolic, found = "symbol" in form.kinds, ANY
        for bits in PRECISIONS[: 1 if symbolic else None]:
            with ctx.workprec(bits):
                found = Encloser()(form).signs
            if len(found) == 1:
                return found
            if not content(form)[1]:
                return NOUGHT
        for known, signs in self.facts:
            if known == form:
                found &= signs
        if len(found) == 1:
            return found
        if (line := _line(form)) and (points := self._test_points(*line[:2])) is not None:
            return frozenset(sign((x - line[1]) * line[2]) for x in points)
        return frozenset(s for s in found if self.model([(form, frozenset({s}))]) is not None)

    def _test_points(self, symbol: Atom, root: Fraction) -> list[Fraction] | None:
        """If the symbol is bound by linear facts of its own alone, a point of each piece that they and `root` cut."""
        lines = [(_line(form), signs) for form, signs in self.facts if symbol in form.atoms()]
        own = [(line[1], line[2], signs) for line, signs in lines if line]
        if len(own) < len(lines):
            return None
        cuts = sorted({root, *(zero for zero, _, _ in own)})
        points = [cuts[0] - 1, *cuts, *((a + b) / 2 for a, b in pairwise(cuts)), cuts[-1] + 1]
        return [x for x in points if all(sign((x - zero) * slope) in signs for zero, slope, signs in own)]

    def among(self, form: Form, wanted: Signs) -> bool:
        """Whether the constant's sign is one of those wanted."""
        found = self.signs(form)
        if found <= wanted or not found & wanted:
            return found <= wanted
        if "unknown" in form.kinds:
            raise Unknown("the value is known only within bounds, and they do not settle it")
        if "symbol" in form.kinds:
            raise Split(form, wanted)
        raise Unknown(f"the sign of {written(form)} could not be found")

    def sign(self, form: Form) -> int:
        if self.among(form, NOUGHT):
            return 0
        return 1 if self.among(form, POSITIVE) else -1


def in_each_world(question: Callable[[World], T]) -> Iterator[tuple[World, T]]:
    """The answers in worlds that together cover all values of the symbols, split as the question demands."""
    queue = [World()]
    for _ in range(MAX_WORLDS):
        world = queue.pop(0)
        try:
            yield world, question(world)
        except Split as split:
            queue += [World((*world.facts, (split.form, signs))) for signs in (ANY - split.signs, split.signs)]
        if not queue:
            return
    raise Unknown("the constants fall into too many cases")
