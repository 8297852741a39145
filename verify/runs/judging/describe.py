"""An instance as lines that a person can read."""

from collections.abc import Iterator

import numpy as np

from lemmas.meaning.classes import Operator
from lemmas.notation.printer import show
from solvers.arithmetic import Array
from verify.runs.drawing.instances import Instance, Space
from verify.runs.drawing.pieces import FADED, FAR, Number, Pieces, Vector, rational
from verify.runs.drawing.unnamed import direction_of, size_of
from verify.runs.judging.admission import complete_rules


def describe(space: Space, instance: Instance) -> list[str]:
    setting, problem = space.setting, instance.problem
    lines = [f"dimension {problem.size}"]
    lines += [describe_operator(setting.operators[name], problem.operators[name]) for name in setting.operators]
    lines += [f"{name} = {show(term)}" for name, term in complete_rules(space, instance.rules).items()]
    for name in setting.vector_sequences:
        centre = space.assumptions.unnamed.centres[name]
        offset = "" if centre.op == "zero" else f"{show(centre)} + "
        lines.append(f"{name} = {offset}({size_of(name).name})*({direction_of(name).name})")
    for (name, shift), vector in sorted(problem.vectors.items()):
        if name in setting.unknowns and setting.solution:
            lines.append(f"{name} = {_vector(vector)}, a solution")
        elif name not in (*setting.definitions, *space.iterates):
            lines.append(f"{name} = {_vector(vector)}")
        elif space.has_algorithm or abs(shift) <= 2:
            lines.append(f"{name}[{setting.start + shift}] = {_vector(vector)}")
    return lines


def describe_operator(operator: Operator, pieces: Pieces) -> str:
    name = operator.name
    moved = f"v - {_vector(pieces.centre)}".replace("- -", "+ ") if any(pieces.centre) else "v"
    is_turned = any(pieces.sine) or any(pieces.mirror)
    where = f"s = R({moved}) with R = {_matrix(_frame(pieces))}" if is_turned else f"s = {moved}"
    ball = f"the ball around {_vector(pieces.hub)} that passes through 0"
    if operator.is_set:
        box = " x ".join(_interval(low, high) for low, high in zip(pieces.lower, pieces.upper, strict=True))
        return f"{name} = the points v with s in {ball if any(pieces.hub) else box}, where {where}"
    head = f"{'grad' if operator.is_smooth else 'subdiff'}({name}, v)" if operator.is_function else f"{name}(v)"
    if pieces.is_affine:
        text = f"{head} = {_affine(pieces, moved)}"
    elif any(pieces.hub):
        inside, outside = pieces.inside[0], pieces.outside[0]
        text = (
            f"{head} = {_offset(pieces)}{inside}*P(s) + {outside}*(s - P(s)), where {where} and P projects onto {ball}"
        )
    else:
        parts = "; ".join(_coordinates(pieces))
        image = _offset(pieces) + ("R^T p(s)" if is_turned else "p(s)")
        text = f"{head} = {image}, where {where}, and p is by coordinate: {parts}"
    if any(pieces.fade):
        text += f"; all times (1 + q/{FADED})/(1 + q), with q = {pieces.fade[0]}*|s|^2"
    if any(pieces.level):
        text += f"; {name}({_vector(pieces.centre)}) = {sum(pieces.level)}"
    return text.replace("+ -", "- ")


def _offset(pieces: Pieces) -> str:
    return f"{_vector(pieces.image)} + " if any(pieces.image) else ""


def _basis(pieces: Pieces) -> Array:
    return np.eye(len(pieces.centre), dtype=int).astype(object)


def _frame(pieces: Pieces) -> list[list[Number]]:
    rows: list[list[Number]] = rational(pieces).into(_basis(pieces)).T.tolist()
    return rows


def _affine(pieces: Pieces, moved: str) -> str:
    exact = rational(pieces._replace(hub=(0,) * len(pieces.hub)))
    matrix = (exact.apply(_basis(pieces) + exact.centre) - exact.image).T
    if not matrix.any():
        return _vector(pieces.image)
    return f"{_offset(pieces)}{_matrix(matrix.tolist())}*{f'({moved})' if any(pieces.centre) else moved}"


def _coordinates(pieces: Pieces) -> Iterator[str]:
    for at, (twist, piece) in enumerate(zip(pieces.twist, pieces.coordinates, strict=True)):
        bends_again = min(piece.below, piece.above) < FAR
        if twist:
            yield f"{piece.outside}*s{at + 1} + {_entry(twist)}*s{(at ^ 1) + 1}"
        elif piece.inside == piece.outside and not piece.jump and not bends_again:
            yield f"slope {piece.outside}"
        else:
            parts = [f"slope {piece.inside} on {_interval(piece.lower, piece.upper)}"]
            if piece.jump:
                parts.append(f"{'a wall' if piece.jump == FAR else f'a jump of {piece.jump}'} at its ends")
            if bends_again:
                outer = _interval(max(piece.lower - piece.below, -FAR), min(piece.upper + piece.above, FAR))
                parts.append(f"slope {piece.outside} on the rest of {outer}")
            yield ", ".join([*parts, f"slope {piece.beyond if bends_again else piece.outside} beyond"])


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
