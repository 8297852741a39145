"""Instances as `counterexample` tables, for the exact refuter. Those with a ball or a weight have none."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from fractions import Fraction

from lemmas.checker.orbits.instance import MAX_DIMENSION, Table
from lemmas.checker.orbits.members import coordinate_names
from lemmas.checker.orbits.operator_formulas import combination, whole_space
from lemmas.meaning.classes import Operator
from lemmas.meaning.rewriting import written_in
from lemmas.notation.printer import show
from lemmas.notation.terms import Term
from verify.runs.drawing.choices import Rejected
from verify.runs.drawing.instances import Instance, Space
from verify.runs.drawing.pieces import FAR, Number, Piece, Pieces, Vector, frame, spelled
from verify.runs.drawing.unnamed import direction_of, first_value, size_of
from verify.runs.judging.admission import complete_rules

Sum = list[tuple[Number, str]]

_MAX_TABLES = 8
_STEEP = 1000


def tables(space: Space, instances: Sequence[Instance]) -> list[Table]:
    """The first few, and before the others those whose rules are constant, as the refuter can solve their runs."""
    ordered = [*instances[:1], *sorted(instances[1:], key=lambda one: not all(f.settles for f in one.rules.values()))]
    found: list[Table] = []
    for instance in ordered:
        if instance.problem.size <= MAX_DIMENSION and len(found) < _MAX_TABLES:
            with suppress(Rejected):
                found.append(_table(space, instance))
    return found


def _table(space: Space, instance: Instance) -> Table:
    setting, problem, rules = space.setting, instance.problem, complete_rules(space, instance.rules)

    def text(term: Term) -> str:
        return show(written_in(setting, term, rules))

    values = {name: text(rules[name]) for name in (*setting.scalars, *setting.sequences)}
    values |= {name: spelled(problem.vectors[name, 0]) for name in setting.vectors if name not in setting.unknowns}
    for name, centre in space.assumptions.unnamed.centres.items():
        if centre.op not in ("zero", "vector"):
            raise Rejected(f"the centre of {name} is no plain vector")
        base = problem.vectors.get((centre.name, 0), (0,) * problem.size)
        pairs = zip(base, problem.vectors[direction_of(name).name, 0], strict=True)
        values[name] = spelled([combination([(b, ""), (d, f"({text(rules[size_of(name).name])})")]) for b, d in pairs])
    starts = {
        name: [
            spelled(problem.vectors.get((name, shift)) or [text(rules[first_value(name, setting.start + shift).name])])
            for shift in window
        ]
        for name, window in setting.windows().items()
    }
    solution = {letter: spelled(problem.vectors[letter, 0]) for letter in setting.unknowns}
    return {
        "dimension": problem.size,
        "operators": {name: _operator(setting.operators[name], pieces) for name, pieces in problem.operators.items()},
        "set": values,
        "start": starts,
        "solution": solution if len(solution) > 1 else solution.popitem()[1],
    }


def _operator(operator: Operator, pieces: Pieces) -> str:
    if any(pieces.hub) or any(pieces.fade):
        raise Rejected("the operator is not piecewise linear")
    size = len(pieces.centre)
    names = coordinate_names(size)
    if not operator.is_set and (any(pieces.sine) or any(pieces.mirror)):
        pieces = _with_slopes_for_walls(pieces)
    box = _box(pieces)
    if operator.is_set:
        return box or whole_space(size)
    turn = frame(pieces)
    coordinates = list(map(_straightened, pieces.coordinates))
    turned = [_affine(row, names, pieces.centre) for row in turn]
    if operator.is_function:
        parts = [part for s, piece in zip(turned, coordinates, strict=True) for part in _integral(s, piece)]
        text = combination([*parts, *_affine(pieces.image, names, pieces.centre), (sum(pieces.level), "")])
        return f"{text} + indicator({box})" if box else text
    images = [_profile(operator, s, piece) for s, piece in zip(turned, coordinates, strict=True)]
    for at, twist in enumerate(pieces.twist):
        images[at] += _scaled(twist, turned[at ^ 1]) if twist else []
    rows = []
    for weights, offset in zip(turn.T, pieces.image, strict=True):
        parts = [part for weight, image in zip(weights, images, strict=True) for part in _scaled(weight, image)]
        rows.append(combination(_collected([*parts, (offset, "")])))
    text = spelled(rows)
    return f"{text} + N({box})" if box else text


def _with_slopes_for_walls(pieces: Pieces) -> Pieces:
    """A table has no turned walls. A steep slope is in the same class, and is likely to fail as they do."""
    outside = tuple(_STEEP if piece.jump == FAR else piece.outside for piece in pieces.coordinates)
    return pieces._replace(outside=outside, jump=tuple(0 if jump == FAR else jump for jump in pieces.jump))


def _box(pieces: Pieces) -> str:
    """The walls of a set or a normal cone, or nothing if there are none."""
    zones = [(p.lower, p.upper) if p.jump == FAR else (-FAR, FAR) for p in pieces.coordinates]
    if all(zone == (-FAR, FAR) for zone in zones):
        return ""
    if any(pieces.sine) or any(pieces.mirror):
        raise Rejected("the box is turned")
    ends = [
        ("-oo" if a == -FAR else a + c, "oo" if b == FAR else b + c)
        for (a, b), c in zip(zones, pieces.centre, strict=True)
    ]
    return " x ".join(f"[{low}, {high}]" for low, high in ends)


def _affine(weights: Sequence[Number], names: Sequence[str], centre: Vector) -> Sum:
    return [*zip(weights, names, strict=True), (-sum(w * c for w, c in zip(weights, centre, strict=True)), "")]


def _scaled(factor: Number, parts: Sum) -> Sum:
    return [(factor * weight, name) for weight, name in parts]


def _collected(parts: Sum) -> Sum:
    totals: dict[str, Number] = {}
    for weight, name in parts:
        totals[name] = totals.get(name, 0) + weight
    return [(weight, name) for name, weight in totals.items()]


def _straightened(piece: Piece) -> Piece:
    """With no inner zone to speak of, the slope around it holds throughout."""
    return piece._replace(inside=piece.outside) if piece.lower == piece.upper and piece.jump != FAR else piece


def _kinks(s: Sum, piece: Piece) -> Iterator[tuple[int, str, Number, Number]]:
    """Each kink's side, the distance past it, the change of slope there and the jump."""
    for side, end, stretch in ((1, piece.upper, piece.above), (-1, -piece.lower, piece.below)):
        kinks = (end, piece.outside - piece.inside, piece.jump), (end + stretch, piece.beyond - piece.outside, 0)
        for place, bend, rise in kinks:
            if place < FAR and piece.jump != FAR and (bend or rise):
                yield side, combination(_collected([*_scaled(side, s), (-place, "")])), bend, rise


def _profile(operator: Operator, s: Sum, piece: Piece) -> Sum:
    parts = _scaled(piece.inside, s)
    for side, past, bend, rise in _kinks(s, piece):
        if rise and not operator.is_single_valued:
            raise Rejected("the map has a jump that is no normal cone")
        parts += [(side * bend, f"max(0, {past})"), (side * rise, f"if({past} > 0, 1, 0)")]
    return parts


def _integral(s: Sum, piece: Piece) -> Sum:
    parts: Sum = [(Fraction(piece.inside, 2), f"({combination(s)})^2")]
    for _, past, bend, rise in _kinks(s, piece):
        parts += [(Fraction(bend, 2), f"max(0, {past})^2"), (rise, f"max(0, {past})")]
    return parts
