"""Checks a counterexample, by substituting its numbers, vectors and operators into the statement."""

from collections.abc import Mapping
from itertools import permutations
from operator import add, mul, neg, sub, truediv
from typing import Any

import sympy
from sympy import Matrix, Rational

from verify.recheck.standalone.classes import FIXED_POINT_CLASSES, FUNCTION_CLASSES, Point, margins
from verify.recheck.standalone.forms import Step
from verify.recheck.standalone.formulas import (
    ONE,
    RELATIONS,
    ZERO,
    Disagreement,
    Tree,
    Uncovered,
    Undefined,
    as_quotient,
    parse,
    replaced,
)
from verify.recheck.standalone.signs import SIGNS

_FUNCTIONS = {name: getattr(sympy, name) for name in ("sqrt", "exp", "log", "sin", "cos", "floor", "factorial")}
_MOST_TRIALS = 60
_ARITHMETIC: dict[str, Any] = {"+": add, "-": sub, "*": mul, "/": truediv, "^": pow, "neg": neg}
_SET_VALUED = {
    "maximal_monotone",
    "monotone",
    "strongly_monotone",
    "convex",
    "strongly_convex",
    "weakly_convex",
    "convex_set",
}


def exact(data: Any) -> Any:
    """A number made of fractions and square roots, or a list of them as a vector."""
    if isinstance(data, list):
        return Matrix([exact(entry) for entry in data])
    op, *args = data if isinstance(data, tuple) else parse(str(data))
    if op == "number":
        return Rational(args[0].numerator, args[0].denominator)
    return sympy.sqrt(exact(args[1])) if args[0] == "sqrt" else _ARITHMETIC[op](*map(exact, args))


def exact_sign(number: Any) -> int:
    sign = sympy.sign(sympy.expand(number))
    if sign.is_Integer:
        return int(sign)
    if number.equals(0):
        return 0
    raise Uncovered("sympy does not decide the sign of an irrational number")


def is_zero(vector: Any) -> bool:
    return not any(map(exact_sign, vector))


class Member:
    """An operator: a table of `points`, or `matrix*x + offset + weight*subdiff(|x|_1) + N(box, x)`."""

    def __init__(self, data: Mapping[str, Any]) -> None:
        if not set(data) <= {"points", "matrix", "offset", "weight", "box"}:
            raise Uncovered("it does not know the form of an operator")
        self.table = [Point(exact(p["x"]), exact(p["u"]), exact(p["value"])) for p in data.get("points", ())]
        if not self.table:
            self.matrix = Matrix([[exact(entry) for entry in row] for row in data["matrix"]])
            self.offset, self.weight = exact(data["offset"]), exact(data["weight"])
            self.box = [[None if end is None else exact(end) for end in ends] for ends in data["box"]]

    def point(self, r: Any, v: Any) -> Point:
        """The point of the graph with `x + r*u = v`."""
        for point in self.table:
            if is_zero(point.x + point.u * r - v):
                return point
        if self.table:
            raise Uncovered("an operator is read between the points of its table")
        x = v - self.offset * r
        x = x.applyfunc(
            lambda a: a - r * self.weight * exact_sign(a) if exact_sign(abs(a) - r * self.weight) > 0 else 0
        )
        x = (sympy.eye(len(v)) + self.matrix * r).LUsolve(x) if r else x
        for at, (low, high) in enumerate(self.box):
            x[at] = low if low is not None and exact_sign(x[at] - low) < 0 else x[at]
            x[at] = high if high is not None and exact_sign(x[at] - high) > 0 else x[at]
        if not r and not is_zero(x - v):
            raise Undefined
        value = x.dot(self.matrix * x / 2 + self.offset) + self.weight * sum(map(abs, x))
        return Point(x, (v - x) / r if r else self.matrix * x + self.offset, value)

    def belongs(self, classes: Mapping[str, Any]) -> bool:
        """A table must meet the inequalities. For a formula, each must be a positive semidefinite form."""

        def inequalities(p: Point, q: Point) -> dict[str, Any]:
            return {name: f() for name, f in margins(classes, p, q, lambda u, v: u.dot(v), lambda c: 1 / c).items()}

        if self.table:
            return all(
                exact_sign(margin) >= 0 or (name in FIXED_POINT_CLASSES and p.x != p.u)
                for p, q in permutations(self.table, 2)
                for name, margin in inequalities(p, q).items()
            )
        is_function, size = set(classes) & set(FUNCTION_CLASSES), len(self.offset)
        has_ends = any(end is not None for ends in self.box for end in ends)
        if is_function and "lipschitz" in classes:
            steepest = sum((abs(b) + self.weight) ** 2 for b in self.offset)
            if any(self.matrix) or has_ends or steepest > classes["lipschitz"] ** 2:
                return False
            classes = {name: constant for name, constant in classes.items() if name != "lipschitz"}
        if "pseudomonotone" in classes and not (self.matrix + self.matrix.T).is_positive_semidefinite:
            raise Uncovered("it does not test that a map is pseudomonotone")
        if (self.weight or has_ends) and (
            self.weight < 0 or not self.matrix.is_diagonal() or not set(classes) <= _SET_VALUED
        ):
            return False
        if (is_function and not self.matrix.is_symmetric()) or ("linear" in classes and any(self.offset)):
            return False
        if "convex_set" in classes and (self.weight or any(self.matrix) or any(self.offset)):
            return False
        residual = sympy.eye(size) - self.matrix
        if set(classes) & set(FIXED_POINT_CLASSES) and residual.row_join(self.offset).rank() > residual.rank():
            return False
        d = Matrix(sympy.symbols(f"d:{size}"))
        forms = inequalities(Point(d, self.matrix * d, d.dot(self.matrix * d) / 2), Point(d * 0, d * 0)).values()
        return all(sympy.hessian(form, list(d)).is_positive_semidefinite is not False for form in forms)


class Instance:
    def __init__(self, step: Step) -> None:
        data = step["counterexample"]
        self.step, self.zero = step, sympy.zeros(data["dimension"], 1)
        self.values = {"n": exact(step["from"]), "pi": sympy.pi} | {k: exact(v) for k, v in data["values"].items()}
        self.members = {name: Member(data["operators"][name]) for name in step["operators"]}

    def check(self) -> list[str]:
        """What is left to the first checker. Raises `Disagreement` or `Uncovered`."""
        try:
            for text in self.step["given"]:
                if not self.holds(parse(text)):
                    raise Disagreement(f"the counterexample does not meet {text}")
            for name, member in self.members.items():
                trees = map(parse, self.step["operators"][name])
                if not member.belongs({tree[1]: self.value(tree[2]) if tree[0] == "call" else None for tree in trees}):
                    raise Disagreement(f"the counterexample's {name} is not in its classes")
            if self.holds(parse(self.step["claim"])):
                raise Disagreement("the counterexample meets the claim")
        except Undefined:
            raise Disagreement("a term has no value in the counterexample") from None
        return [
            f"that the table of {name} extends to a member of its classes"
            for name, member in self.members.items()
            if member.table
        ]

    def holds(self, tree: Tree) -> bool:
        op = tree[0]
        if op in ("and", "or"):
            return all(map(self.holds, tree[1:])) if op == "and" else any(map(self._is_true, tree[1:]))
        if op in RELATIONS:
            difference = self.value(("-", *tree[1:]))
            return (int(not is_zero(difference)) if difference.is_Matrix else exact_sign(difference)) in SIGNS[op]
        if op == "in" and tree[2][0] == "name":
            return self.holds(("call", "member", tree[2], tree[1], ZERO))
        if tree[:2] == ("call", "member"):
            x, u = self.vector(tree[3]), self.vector(tree[4])
            return is_zero(self.members[tree[2][1]].point(1, x + u).x - x)
        if tree[1] in ("even", "odd"):
            return bool(self.value(tree[2]) % 2 == int(tree[1] == "odd"))
        raise Uncovered("it does not know a kind of condition")

    def _is_true(self, tree: Tree) -> bool:
        """A part of `or` that has no value is false."""
        try:
            return self.holds(tree)
        except Undefined:
            return False

    def vector(self, tree: Tree) -> Any:
        found = self.value(tree)
        return found if found.is_Matrix else self.zero

    def value(self, tree: Tree) -> Any:
        op = tree[0]
        if op == "number":
            return exact(tree)
        if op == "name":
            if tree[1] not in self.values and tree[1] not in self.step["where"]:
                raise Uncovered(f"it finds no value for {tree[1]}")
            if tree[1] not in self.values:
                self.values[tree[1]] = self.value(parse(self.step["where"][tree[1]]))
            return self.values[tree[1]]
        found = self._call(tree[1], tree[2:]) if op == "call" else self._operation(op, tree[1:])
        if found.has(sympy.zoo, sympy.nan, sympy.I) or (not found.is_Matrix and found.is_real is False):
            raise Undefined
        return found

    def _operation(self, op: str, args: tuple[Tree, ...]) -> Any:
        values = [self.value(arg) for arg in args]
        a, b = values[0], values[-1]
        if op == "inner" or (op in "+-" and (a.is_Matrix or b.is_Matrix)):
            a, b = (value if value.is_Matrix else self.zero for value in values)
        if op == "norm":
            return sympy.sqrt(sympy.expand(a.dot(a))) if a.is_Matrix else a * exact_sign(a)
        if op == "/" and not exact_sign(b):
            raise Undefined
        if op == "neg":
            return -a
        return a.dot(b) if op == "inner" else _ARITHMETIC[op](a, b)

    def _call(self, name: str, args: tuple[Tree, ...]) -> Any:
        if name in self.members:
            point = self.members[name].point(0, self.vector(args[0]))
            is_function = any(parse(text)[1] in FUNCTION_CLASSES for text in self.step["operators"][name])
            return point.value if is_function else point.u
        if name == "if":
            return self.value(args[1] if self.holds(args[0]) else args[2])
        if name in ("min", "max"):
            values = [self.value(arg) for arg in args if name == "max" or not self._is_infinite(arg)]
            if not values:
                raise Undefined
            return (sympy.Min if name == "min" else sympy.Max)(*values)
        if name in _FUNCTIONS:
            return _FUNCTIONS[name](self.value(args[0]))
        if name == "backtrack":
            return self._search(*args)
        if name == "P" and args[0][:2] == ("call", "halfspace"):
            return self._project(self.vector(args[1]), *args[0][2:])
        if name not in ("adj", "grad", "subgrad", "J", "prox", "P") or args[0][0] != "name":
            raise Uncovered(f"it does not know '{name}'")
        member, v = self.members[args[0][1]], self.vector(args[-1])
        if name == "subgrad" and (member.table or member.weight):
            raise Uncovered("it does not know which subgradient is taken")
        if name in ("adj", "grad", "subgrad"):
            return member.matrix.T * v if name == "adj" else member.point(0, v).u
        r = self.value(ONE if name == "P" else args[1])
        if exact_sign(r) < 0:
            raise Undefined
        return member.point(r, v).x if exact_sign(r) else v

    def _search(self, trial: Tree, factor: Tree, condition: Tree) -> Any:
        for _ in range(_MOST_TRIALS):
            if self._is_true(replaced(condition, ("name", "trial"), trial)):
                return self.value(trial)
            trial = ("*", trial, factor)
        raise Uncovered(f"a search takes more than {_MOST_TRIALS} trials")

    def _project(self, v: Any, normal: Tree, base: Tree, level: Tree = ZERO) -> Any:
        a = self.vector(normal)
        excess = self.value(level) + a.dot(v - self.vector(base))
        return v if exact_sign(excess) <= 0 else v - a * excess / a.dot(a)

    def _is_infinite(self, tree: Tree) -> bool:
        top, bottom = as_quotient(tree, self.step["where"])
        return not exact_sign(self.value(bottom)) and exact_sign(self.value(top)) > 0
