"""Parameters that a file does not name: the first values of states that are numbers, and sizes of vector sequences.

With a name, they are drawn as all parameters are, at the edges of the conditions on them.
"""

from collections.abc import Iterator, Sequence

from lemmas.meaning.setting import Setting
from lemmas.notation.terms import (
    ZERO_VECTOR,
    Term,
    as_difference,
    at_index,
    compare,
    length,
    minus,
    named_scalar,
    named_sequence,
    number,
    plus,
    rewritten,
    shifted,
    walk,
)

PARAMETERS = ("scalar", "sequence")


def first_value(name: str, index: int) -> Term:
    return named_scalar(f"{name}[{index}]")


def size_of(name: str) -> Term:
    return named_sequence(f"size of {name}")


def direction_of(name: str) -> Term:
    """A unit vector."""
    return Term("vector", "vector", name=f"direction of {name}")


def as_a_length(condition: Term) -> Term:
    """An equation such as `e = u`, for a vector sequence, as `|e - u| = 0`. Any other condition as it is."""
    sides = condition.args
    if condition.op != "=" or not any((side.op, side.kind) == ("sequence", "vector") for side in sides):
        return condition
    gap = sides[0] if sides[1] == ZERO_VECTOR else minus(*sides)
    return compare(length(gap), "=", number(0))


class Unnamed:
    """A vector sequence leaves its `centre` in one direction. The centre is what the conditions measure it from."""

    def __init__(self, setting: Setting, conditions: Sequence[Term]) -> None:
        self.setting = setting
        self._first = {(name, setting.start + shift) for name, shift in setting.first_values("scalar")}
        self.scalars = tuple(first_value(*key).name for key in sorted(self._first))
        self.sequences = tuple(size_of(name).name for name in setting.vector_sequences)
        normed = [part.args[0] for condition in conditions for part in walk(condition) if part.op == "norm"]
        self.centres = {name: self._centre(name, normed) for name in setting.vector_sequences}

    def _centre(self, name: str, normed: Sequence[Term]) -> Term:
        for sides in map(_sides, normed):
            for one, other in (sides, sides[::-1]):
                if (one.op, one.name) == ("sequence", name) and not self.setting.moves(other):
                    return other
        return Term("vector", "vector", name=f"centre of {name}")

    def formula(self, name: str) -> Term:
        """A vector sequence, from its parts."""
        away = Term("mul", "vector", (size_of(name), direction_of(name)))
        return away if self.centres[name] == ZERO_VECTOR else plus(self.centres[name], away)

    def written_in(self, term: Term) -> Term:
        """The term with these parameters for the first values, and for the lengths that they settle."""

        def image(part: Term) -> Term | None:
            if part.op == "at":
                key = part.args[0].name, part.shift
                return first_value(*key) if key in self._first else part
            if part.op != "norm":
                return None
            sides = _sides(part.args[0])
            moving = [side for side in sides if side.op == "sequence"]
            names = {side.name for side in moving}
            if len(names) != 1 or any(side not in (*moving, self.centres[moving[0].name]) for side in sides):
                return None
            sizes = [shifted(size_of(side.name), side.shift) for side in moving]
            return length(minus(*sizes) if sizes[1:] else sizes[0])

        return rewritten(term, image)

    def on_first_values(self, conditions: Sequence[Term]) -> Iterator[Term]:
        """What conditions on states that are numbers say of their first values."""
        setting = self.setting
        for condition in conditions if self._first else ():
            states = [part for part in walk(condition) if part.op == "defined"]
            if states and not setting.is_asymptotic(condition):
                for index in range(setting.start, max(index for _, index in self._first) + 2):
                    early = self.written_in(at_index(condition, index))
                    if not any(part.op == "defined" or part.kind == "vector" for part in walk(early)):
                        yield early


def _sides(vector: Term) -> tuple[Term, Term]:
    """`u` and `v` of `u - v`, or else the vector and 0."""
    return as_difference(vector) or (vector, ZERO_VECTOR)
