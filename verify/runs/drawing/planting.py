"""Draws operators and vectors so that a chosen point solves the problem.

A condition is met from the outside in: each operator that is not drawn yet is given the point at which the condition
reads it, and the image that the condition needs there. Whether that worked is measured afterwards, never assumed.
"""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import lru_cache

from lemmas.meaning.setting import Setting
from lemmas.notation.terms import OPERATOR_CALLS, Term, number, rewritten, walk
from verify.runs.drawing.choices import Chooser, Rejected
from verify.runs.drawing.members import Role, Style, draw_member
from verify.runs.drawing.pieces import Number, Pieces, Vector, exact, rational
from verify.runs.drawing.unnamed import direction_of
from verify.runs.margins import image_in

_ENTRIES = (0, 1, -1, 2, -2, 3, -3, Fraction(1, 2), 5, Fraction(10, 3))
_SCALES: Vector = (1, 1, 1, 1, 1, 1, 8, Fraction(1, 8))
_LEVELS = (0, 0, -1, 1)
_DUALS = (0, 0, 1, -1, 2)
_STYLES: tuple[tuple[Style, bool], ...] = (
    ("bare", False), ("bare", False), ("mixed", False), ("mixed", True), ("mixed", True), ("oblique", False),
    ("kinked", False), ("subspaces", False),
)  # fmt: skip
"""Each with whether the terms of a sum may cancel at the solution without vanishing."""
_FLAT = {"bare": (0, 0, 0, 0, 1), "mixed": (0, 0, 1, 1, 1, 2, 3)}
_CALLS = (*OPERATOR_CALLS, "image", "inside", "subgrad")
_RESOLVENTS = ("J", "prox", "P")


@dataclass(frozen=True, eq=False)
class Problem:
    """Concrete operators, the image planted for each, and vectors by name and shift: fixed ones and starts."""

    size: int
    operators: dict[str, Pieces]
    duals: dict[str, Vector]
    vectors: dict[tuple[str, int], Vector]


class Planter:
    """Builds one problem. `scalar` gives the value of a term of parameters."""

    def __init__(self, setting: Setting, choose: Chooser, scalar: Callable[[Term], Fraction], dimension: int) -> None:
        self._forward = _stepped_forward(setting)
        self.setting, self.choose, self.scalar, self.size = setting, choose, scalar, dimension
        self.problem = Problem(dimension, {}, {}, {})
        self.zero: Vector = (0,) * dimension
        self._style, self._tilted = choose("style", _STYLES + _STYLES[-1:] * max(len(setting.operators) - 2, 0))
        self._rank = choose("rank", (1, 1, 1, max(dimension - 1, 1)))
        self._flat = min(choose("flat", _FLAT.get(self._style, (0,))), dimension)
        self._symmetric: set[str] = set()
        self._smooth: set[str] = set()

    def plant(self, assumed: Sequence[Term], starts: Sequence[tuple[str, int]]) -> Problem:
        """`starts` are the vectors to draw, beside those that the setting declares."""
        assumed = [rewritten(condition, self._at_the_first_step) for condition in assumed]
        plain = [c for c in assumed if c.op == "=" and not any(p.op in _CALLS for p in self.setting.reads(c))]
        self._aim(plain)
        if self.setting.solution:
            # A linear map is drawn with no regard to z, so an equation such as T(z) = 0 needs the origin.
            homogeneous = any(c.op == "=" and self._is_homogeneous(c) for c in self.setting.solution)
            if homogeneous and not self.choose("off the origin", (False,) * 7 + (True,)):
                for letter in self.setting.unknowns:
                    self.problem.vectors.setdefault((letter, 0), self.zero)
            solution, *_ = [self._vector((letter, 0)) for letter in self.setting.unknowns]
            # Only a run that stands still can meet some equations, such as x[n+1] = x[n].
            if any(c.op == "=" for c in assumed) and self.choose("still", (False, False, False, True)):
                for key in (*((name, 0) for name in self.setting.vectors), *starts):
                    self.problem.vectors.setdefault(key, solution)
        for condition in self.setting.solution:
            self._meet(condition)
        self._aim([c for c in assumed if c not in plain])
        for name, operator in self.setting.operators.items():
            if name not in self.problem.operators:
                centre = self._random((name, "centre"), _ENTRIES)
                image = centre if operator.has_fixed_point else self._random((name, "image"), _ENTRIES)
                bounded = operator.is_function and operator.has("lipschitz")
                self._draw(name, centre, self.zero if bounded else image, flat=False)
        for name in self.setting.vectors:
            self._vector((name, 0))
        scale = self.choose("scale", _SCALES)
        for key in (key for key in starts if key not in self.problem.vectors):
            self.problem.vectors[key] = _scaled(scale, self._vector(key))
        for name in self.setting.vector_sequences:
            self.problem.vectors[direction_of(name).name, 0] = self._unit(name)
        return self.problem

    def _at_the_first_step(self, term: Term) -> Term | None:
        return replace(term.args[0], shift=term.shift - self.setting.start) if term.op == "at" else None

    def _unit(self, name: str) -> Vector:
        axis, sign = self.choose((name, "axis"), range(self.size)), self.choose((name, "sign"), (1, -1))
        return tuple(sign if at == axis else 0 for at in range(self.size))

    def _random(self, key: tuple[object, ...], entries: Sequence[Number]) -> Vector:
        return tuple(self.choose((*key, at), entries) for at in range(self.size))

    def _is_homogeneous(self, condition: Term) -> bool:
        names = {part.name for part in self.setting.reads(condition) if part.op in (*_CALLS, "vector")}
        names -= {*self.setting.unknowns}
        return all(name in self.setting.operators and self.setting.operators[name].is_linear for name in names)

    def _vector(self, key: tuple[str, int]) -> Vector:
        if key not in self.problem.vectors:
            self.problem.vectors[key] = self._random(key, _ENTRIES)
        return self.problem.vectors[key]

    def _draw(self, name: str, centre: Vector, image: Vector, flat: bool = True, neutral: int = 0) -> None:
        operator = self.setting.operators[name]
        self.problem.duals[name] = image
        if operator.is_linear:
            centre = image = self.zero
        elif operator.has_fixed_point and image != centre:
            raise Rejected(f"{name} needs a fixed point")
        classes = tuple((cls, None if term is None else self.scalar(term)) for cls, term in operator.classes)
        neutral = neutral or int(operator.is_linear and self.choose((name, "neutral"), (True, False)))
        twists, jumps = name not in self._symmetric, name not in self._smooth
        role = Role(
            centre,
            image,
            neutral,
            self._flat if flat else 0,
            twists,
            jumps,
            self._style,
            self._rank,
            name in self._forward,
        )
        self.problem.operators[name] = draw_member(self.choose, name, classes, role)
        if operator.is_function:
            self._set_level(name, self.choose((name, "level"), _LEVELS))

    def _set_level(self, name: str, level: Number) -> None:
        self.problem.operators[name] = self.problem.operators[name]._replace(level=(level, *self.zero[1:]))

    # Conditions

    def _aim(self, conditions: Sequence[Term]) -> None:
        """Meet what can be met. A run is kept only if the rest happens to hold."""
        for condition in conditions:
            with suppress(Rejected):
                self._meet(condition)

    def _meet(self, condition: Term) -> None:
        op, args = condition.op, condition.args
        if op in ("and", "or"):
            for part in args if op == "and" else (self.choose(condition, args),):
                self._meet(part)
        elif op == "inside" and condition.name in self.problem.operators and self._is_free(args[0]):
            key, pieces = (args[0].name, args[0].shift), self.problem.operators[condition.name]
            if any(pieces.hub):
                self.problem.vectors[key] = _plus(pieces.centre, 1, pieces.hub)
            else:
                self.problem.vectors[key] = tuple(rational(pieces).resolvent(Fraction(1), exact(self._vector(key))))
        elif op == "inside":
            self._solve(Term("image", "set", (number(1), *args), condition.name), None)
        elif op == "in" or (op == "=" and args[0].kind == "vector"):
            self._limit_kinks(condition)
            self._solve_sum([(-1, args[0]), *((1, arg) for arg in args[1:])], self.zero)
        else:
            for part in walk(condition):
                if part.op == "value" and part.name not in self.problem.operators:
                    self._draw(part.name, self._solve(part.args[0], None), self._dual(part.name))
                    self._set_level(part.name, self.choose((part.name, "level"), (0, 0, -1) if "<" in op else (0,)))

    def _is_free(self, term: Term) -> bool:
        leaf = term.op in ("vector", "defined") and self.setting.body(term) is None
        return leaf and (term.name, term.shift) not in self.problem.vectors

    def _limit_kinks(self, condition: Term) -> None:
        """A sum of set-valued terms can be tested if none has a skew part, or if only one has jumps."""
        images = [image_in(arg).name for arg in condition.args if arg.kind == "set"]
        is_composite = any(arg.kind == "set" and arg.op != "image" for arg in condition.args)
        if len(images) > 1 or is_composite:
            sets = [name for name in images if self.setting.operators[name].is_set]
            free = len(sets) < 2 and self._style != "subspaces" and not is_composite
            kinked = self.choose((*images, "kinks"), (None, *(sets or images)) if free else (None,))
            if kinked is None:
                self._symmetric |= {
                    part.name for part in self.setting.reads(condition) if part.op in ("apply", "image")
                }
            else:
                self._smooth |= set(images) - {kinked}

    # Terms

    def _solve(self, term: Term, wanted: Vector | None) -> Vector:
        """The term's value, which is `wanted` if something in it is still free to make it so."""
        op, args = term.op, term.args
        if op == "zero":
            return self.zero
        if op in ("vector", "defined"):
            if (body := self.setting.body(term)) is not None:
                return self._solve(body, wanted)
            if wanted is not None:
                self.problem.vectors.setdefault((term.name, term.shift), wanted)
            return self._vector((term.name, term.shift))
        if op == "add":
            return self._solve_sum([(1, arg) for arg in args], wanted)
        if op in ("neg", "mul", "div", "image"):
            factor = Fraction(-1) if op == "neg" else self.scalar(args[op == "div"])
            if op == "div":
                if not factor:
                    raise Rejected("a condition divides by zero")
                factor = 1 / factor
            inner = None if wanted is None or not factor else _scaled(1 / factor, wanted)
            return _scaled(factor, self._call(term, inner) if op == "image" else self._solve(args[op == "mul"], inner))
        if op in (*OPERATOR_CALLS, "subgrad"):
            return self._call(term, wanted)
        raise Rejected(f"a condition on vectors with '{op}' cannot be planted")

    def _solve_sum(self, parts: list[tuple[int, Term]], wanted: Vector | None) -> Vector:
        total = self.zero
        *first, (last_sign, last) = sorted(parts, key=lambda part: self._freedom(part[1]))
        for sign, part in first:
            total = _plus(total, sign, self._solve(part, None))
        rest = None if wanted is None else _scaled(last_sign, _plus(wanted, -1, total))
        return _plus(total, last_sign, self._solve(last, rest))

    def _freedom(self, term: Term) -> int:
        """How well a summand can take any value: not at all (0), through a vector (1, 2) or an operator (3, 4)."""
        parts = self.setting.reads(term)
        called = {part.name for part in parts if part.op in _CALLS}
        if any(name not in self.problem.operators and not self.setting.operators[name].is_linear for name in called):
            return 3 if any(part.op == "adj" for part in parts) else 4
        free = any(part.op == "vector" and self._is_free(part) for part in parts)
        return 0 if not free else 1 if called else 2

    def _dual(self, name: str) -> Vector:
        if not self._tilted:
            return self.zero
        return (*self._random((name, "dual"), _DUALS)[: self.size - self._flat], *(0,) * self._flat)

    def _call(self, term: Term, wanted: Vector | None) -> Vector:
        name, operator = term.name, self.setting.operators[term.name]
        if operator.is_linear and name not in self.problem.operators:
            self._draw(name, self.zero, self.zero)
        step = self.scalar(term.args[0]) if term.op in ("J", "prox") else Fraction(1)
        if step <= 0:
            return self._solve(term.args[-1], wanted)
        if name in self.problem.operators:
            return self._evaluate(term, step, wanted)
        point = self._solve(term.args[-1], None)
        if term.op in _RESOLVENTS:
            centre = _plus(point, -step, self._dual(name)) if wanted is None else wanted
            self._draw(name, centre, _scaled(1 / step, _plus(point, -1, centre)))
            return centre
        if wanted is None:
            monotone = operator.has_resolvent or operator.has("lipschitz", "pseudomonotone", "comonotone")
            has_zeros = monotone or operator.is_function or operator.is_set
            fixes = operator.has("firmly_nonexpansive") or operator.has_fixed_point or not has_zeros
            wanted = point if fixes else self._dual(name)
        self._draw(name, point, wanted, neutral=int(wanted == point and (any(point) or not operator.has_resolvent)))
        return wanted

    def _evaluate(self, term: Term, step: Fraction, wanted: Vector | None) -> Vector:
        """A call of an operator that is drawn already. A free argument goes where the image is known."""
        pieces, dual = self.problem.operators[term.name], self.problem.duals[term.name]
        known = _plus(pieces.centre, step, dual) if term.op in _RESOLVENTS else pieces.centre
        answer = pieces.centre if term.op in _RESOLVENTS else dual
        point = self._solve(term.args[-1], known if wanted == answer or term.op == "image" else None)
        if point == known:
            return answer
        if any(pieces.hub):
            raise Rejected(f"{term.name} has no exact value away from its centre")
        operator, at = rational(pieces), exact(point)
        if term.op in _RESOLVENTS:
            return tuple(operator.resolvent(step, at))
        return tuple(operator.adjoint(at) if term.op == "adj" else operator.apply(at))


@lru_cache(maxsize=8)
def _stepped_forward(setting: Setting) -> set[str]:
    """The operators whose values the method reads, unless a search adapts its steps to them."""
    parts = setting.step_reads()
    if any(part.op == "backtrack" for part in parts):
        return set()
    return {part.name for part in parts if part.op in ("apply", "grad", "subgrad")}


def _scaled(factor: Number, vector: Vector) -> Vector:
    return vector if factor == 1 else tuple(factor * entry for entry in vector)


def _plus(left: Vector, factor: Number, right: Vector) -> Vector:
    return tuple(a + factor * b if b else a for a, b in zip(left, right, strict=True))
