"""An instance as lines that a person can read."""

from collections.abc import Iterator

import numpy as np

from lemmas.meaning.classes import Operator
from lemmas.notation.printer import show
from verify.runs.drawing.instances import Instance, Space
from verify.runs.drawing.pieces import FAR, Number, Pieces, Vector, rational
from verify.runs.judging.admission import complete_rules


def describe(space: Space, instance: Instance) -> list[str]:
    setting, problem = space.setting, instance.problem
    lines = [f"dimension {problem.size}"]
    lines += [describe_operator(setting.operators[name], problem.operators[name]) for name in setting.operators]
    lines += [f"{name} = {show(term)}" for name, term in complete_rules(space, instance.rules).items()]
    for (name, shift), vector in sorted(problem.vectors.items()):
        if name in setting.vectors:
            lines.append(f"{name} = {_vector(vector)}" + ", a solution" * (name == "z" and bool(setting.solution)))
        elif space.has_algorithm or abs(shift) <= 2:
            lines.append(f"{name}[{setting.start + shift}] = {_vector(vector)}")
    return lines


def describe_operator(operator: Operator, pieces: Pieces) -> str:
    name, size = operator.name, len(pieces.centre)
    moved = f"v - {_vector(pieces.centre)}".replace("- -", "+ ") if any(pieces.centre) else "v"
    where, cosine, sine = f"s = {moved}", pieces.cosine[0], pieces.sine[0]
    frame = [[cosine, sine], [-sine, cosine]]
    turn = f", its first two coordinates turned by R = {_matrix(frame)}" if any(pieces.sine) else ""
    if operator.is_set:
        box = " x ".join(_interval(low, high) for low, high in zip(pieces.lower, pieces.upper, strict=True))
        return f"{name} = the points v with s in {box}, where {where}{turn}"
    head = f"{'grad' if operator.is_smooth else 'subdiff'}({name}, v)" if operator.is_function else f"{name}(v)"
    offset = f"{_vector(pieces.image)} + " if any(pieces.image) else ""
    if pieces.inside == pieces.outside and not any(pieces.jump):
        exact, basis = rational(pieces), np.eye(size, dtype=int).astype(object)
        matrix = (exact.apply(basis + exact.centre) - exact.image).T
        if not matrix.any():
            return f"{head} = {_vector(pieces.image)}"
        point = f"({moved})" if any(pieces.centre) else moved
        return f"{head} = {offset}{_matrix(matrix.tolist())}*{point}".replace("+ -", "- ")
    parts = "; ".join(_coordinates(pieces))
    return f"{head} = {offset}{'R^T ' * bool(turn)}p(s), where {where}{turn}, and p is by coordinate: {parts}"


def _coordinates(pieces: Pieces) -> Iterator[str]:
    for at, (twist, low, high, inside, outside, jump) in enumerate(zip(*pieces[4:], strict=True)):
        if twist:
            yield f"{outside}*s{at + 1} + {_entry(twist)}*s{2 - at}".replace("+ -", "- ")
        elif inside == outside and not jump:
            yield f"slope {outside}"
        else:
            step = f"a jump of {jump} at its ends, " if jump else ""
            yield f"slope {inside} on {_interval(low, high)}, {step}slope {outside} beyond"


def _interval(low: Number, high: Number) -> str:
    return f"{'(-oo' if low == -FAR else f'[{low}'}, {'oo)' if high == FAR else f'{high}]'}"


def _entry(value: Number) -> str:
    """An entry that stands for an irrational edge of a class is shown rounded."""
    return str(value) if value.denominator < 10**9 else f"{float(value):.9f}..."


def _vector(vector: Vector) -> str:
    return str(vector[0]) if len(vector) == 1 else f"({', '.join(map(str, vector))})"


def _matrix(rows: list[list[Number]]) -> str:
    return (
        _entry(rows[0][0]) if len(rows) == 1 else f"[{', '.join('[' + ', '.join(map(_entry, r)) + ']' for r in rows)}]"
    )
