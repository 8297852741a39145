"""An instance as lines that a person can read."""

from collections.abc import Iterator

import numpy as np

from lemmas.meaning.classes import Operator
from lemmas.notation.printer import show
from solvers.arithmetic import Array
from verify.runs.drawing.instances import Instance, Space
from verify.runs.drawing.pieces import FADED, FAR, Number, Pieces, frame, rational, spelled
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
            lines.append(f"{name} = {spelled(vector)}, a solution")
        elif name not in (*setting.definitions, *space.iterates):
            lines.append(f"{name} = {spelled(vector)}")
        elif space.has_algorithm or abs(shift) <= 2:
            lines.append(f"{name}[{setting.start + shift}] = {spelled(vector)}")
    return lines


def describe_operator(operator: Operator, pieces: Pieces) -> str:
    name = operator.name
    moved = f"v - {spelled(pieces.centre)}".replace("- -", "+ ") if any(pieces.centre) else "v"
    is_turned = any(pieces.sine) or any(pieces.mirror)
    where = f"s = R({moved}) with R = {_matrix(frame(pieces))}" if is_turned else f"s = {moved}"
    ball = f"the ball around {spelled(pieces.hub)} that passes through 0"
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
        text += f"; {name}({spelled(pieces.centre)}) = {sum(pieces.level)}"
    return text.replace("+ -", "- ")


def _offset(pieces: Pieces) -> str:
    return f"{spelled(pieces.image)} + " if any(pieces.image) else ""


def _affine(pieces: Pieces, moved: str) -> str:
    exact = rational(pieces._replace(hub=(0,) * len(pieces.hub)))
    matrix = (exact.apply(np.eye(len(pieces.centre), dtype=int).astype(object) + exact.centre) - exact.image).T
    if not matrix.any():
        return spelled(pieces.image)
    return f"{_offset(pieces)}{_matrix(matrix)}*{f'({moved})' if any(pieces.centre) else moved}"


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


def _matrix(rows: Array) -> str:
    if len(rows) == 1:
        return _entry(rows[0][0])
    lines = (", ".join(map(_entry, row)) for row in rows)
    return f"[{', '.join(f'[{line}]' for line in lines)}]"
