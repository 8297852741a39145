"""Finds an inequality, coefficients and all: a quadratic form as a sum of the terms of a catalogue.

A linear program at one point of the parameters picks the terms, elimination gives their weights for all parameters,
and the limit laws confirm the signs. The prover of single steps then proves the result as any other step.
"""

from collections.abc import Container, Iterable, Iterator, Sequence
from itertools import islice

import numpy as np
import scipy  # It loads `optimize` at first use, and most claims need no linear program.
from flint import fmpq

from lemmas.checker.steps.gram import Combo
from lemmas.checker.steps.ratio import Coef, denominator, generator, numerator, variables
from lemmas.checker.steps.signs import Domain
from lemmas.notation.terms import Term
from lemmas.search.steps.cone import Column, Weights, eliminate, keys_of, matrix, parameters, replace
from lemmas.search.steps.lift import Linear
from lemmas.search.steps.samples import Sample, Sampler, Style
from lemmas.search.theorems.catalogue import POINTS, SLIGHT, Catalogue, Space
from lemmas.search.theorems.draft import Draft

SAMPLES = 5
REFINEMENTS = 4
MOST_SETS = 10  # that are tried, each without a column of one that failed
FEW = 120  # columns, among all of which a shared set is sought
SMALL = fmpq(1, 100)
WANTED = 100.0  # what the program gains by one unit of a square that is asked for


def sampler(draft: Draft, used: Iterable[int]) -> Sampler:
    """Draws values of the letters as they may be at a large n."""
    letters = sum(map(generator, used), fmpq(0))
    domain = Domain()
    for value, relation, _ in draft.parameters.pointwise(letters):
        domain.add(value, relation)
    for value, relation, _ in draft.parameters.premises(letters):
        if relation in ("vanishes", "summable", "series") and len(draft.algebra.shifts(value)) > 1:
            if len(variables(numerator(value))) == 2 and not variables(denominator(value)):
                domain.add(numerator(value), "=")
        elif relation in ("vanishes", "summable", "series", "nonpositive"):
            domain.add(SMALL - value, ">")
            if relation != "nonpositive":
                domain.add(SMALL + value, ">")
    return Sampler(domain, variables(letters), draft.seed)


def _samples(drawing: Sampler, combos: Sequence[Combo], style: Style = "generic") -> Iterator[Sample]:
    drawn = filter(None, (drawing.draw(style) for _ in range(SAMPLES)))
    return (sample for sample in drawn if _is_regular(sample, combos))


def _is_regular(sample: Sample, combos: Sequence[Combo]) -> bool:
    try:
        for combo in combos:
            for value in combo.terms.values():
                sample(value)
    except ZeroDivisionError:
        return False
    return True


def richest(found: Catalogue, target: Combo) -> Weights | None:
    """A decomposition whose squares tell of as many gaps between points as can be told of."""
    if not (best := next(decompositions(found, target), None)):
        return best
    for column in [column for column in found.vectors if found.worth[column] == POINTS]:
        if column in _told(found, best):
            continue
        other = next(decompositions(found, target, column), None)
        if other is not None and column in other:
            mean = {key: (best.get(key, 0) + other.get(key, 0)) / 2 for key in {**best, **other}}
            best = other if _told(found, best) <= _told(found, other) else mean
    return best


def independent(space: Space, vectors: Iterable[Term]) -> Iterator[Term]:
    """Those that are no combination of the ones before them."""
    rows: dict[object, Combo] = {}
    for vector in vectors:
        if replace(form := space.vector(vector), rows):
            rows = eliminate([form], rows) or rows
            yield vector


def _told(found: Catalogue, weights: Weights) -> set[Column]:
    """The gaps that lie in the span of the squares."""
    vectors = {column: found.space.vector(vector) for column, vector in found.vectors.items()}
    rows = eliminate((vector for column, vector in vectors.items() if column in weights), {}) or {}
    return {column for column, vector in vectors.items() if found.worth[column] == POINTS and not replace(vector, rows)}


def decompositions(found: Catalogue, target: Combo, wanted: Column | None = None) -> Iterator[Weights]:
    """Weights of the columns that add up to the target, each of the right sign for large n."""
    draft, columns = found.space.draft, found.columns
    if not columns or (wanted is not None and not wanted.value):
        return
    combos = [target, *(column.value for column in columns)]
    keys, program, tried = keys_of(combos), Linear(target, columns), set()
    worth = {column: found.worth[column] for column in columns}
    if wanted is not None:  # Only a contraction comes before it.
        worth = {column: w if w > WANTED else SLIGHT for column, w in worth.items()} | {wanted: WANTED}
    cost = -np.array(list(worth.values()))
    bounds = [(-1e5 if column.free else 0, 1e5) for column in columns]
    for sample in _samples(sampler(draft, parameters(combos)), combos):
        table = matrix(combos, keys, sample)
        solved = scipy.optimize.linprog(cost, A_eq=table[:, 1:], b_eq=table[:, 0], bounds=bounds, method="highs-ds")
        if not solved.success or (wanted is not None and solved.x[columns.index(wanted)] < 1e-9):
            return
        support = tuple(int(at) for at in np.flatnonzero(abs(solved.x) > 1e-9))
        if support not in tried:
            tried.add(support)
            if (weights := program.lift(support)) is not None and _wrong_sign(draft, weights) is None:
                yield weights
    if (weights := _everywhere(found, target, wanted)) is not None:
        yield weights


def _wrong_sign(draft: Draft, weights: Weights) -> Coef | None:
    return next((w for column, w in weights.items() if not column.free and not draft.parameters.holds(w, ">=")), None)


def _everywhere(found: Catalogue, target: Combo, wanted: Column | None) -> Weights | None:
    """The best sum at one point may fail at another. This one has few terms, and asks only for some of `wanted`."""
    signed = {column: Column(column.value) if found.worth[column] > WANTED else column for column in found.columns}
    originals = {copy: column for column, copy in signed.items() if column is not wanted}
    if wanted is None:
        weights = fewest(found.space.draft, target, list(originals))
        return weights and {originals[column]: weight for column, weight in weights.items()}
    scale = Column(-target)
    weights = fewest(found.space.draft, -wanted.value, [scale, *originals])
    if not weights or scale not in weights:
        return None
    divisor = weights.pop(scale)
    weights = {wanted: 1 / divisor, **{originals[column]: weight / divisor for column, weight in weights.items()}}
    return weights if _wrong_sign(found.space.draft, weights) is None else None


def fewest(draft: Draft, target: Combo, columns: Sequence[Column], spare: Container[Column] = ()) -> Weights | None:
    """The cheapest sum at some sample, or else a least set of columns that serves at every sample.

    Where a weight turns negative, that is a further sample. A `spare` column may have any weight above -1.
    """

    def wrong_sign(weights: Weights) -> Coef | None:
        return _wrong_sign(draft, {column: w + 1 if column in spare else w for column, w in weights.items()})

    draft.algebra.budget.spend(3 * len(columns))
    combos = [target, *(column.value for column in columns)]
    drawing, program = sampler(draft, parameters(combos)), Linear(target, columns)
    points = [*islice(_samples(drawing, combos), 2), *_samples(drawing, combos, "edge")]
    supports: list[set[int]] = []
    for at, sample in enumerate(points):
        if (cheapest := _cheapest(combos, columns, sample)) is None:
            return None
        weights = None if cheapest in supports else program.lift(sorted(cheapest))
        if weights is not None:
            if (wrong := wrong_sign(weights)) is None:
                return weights
            if at < REFINEMENTS and (further := drawing.violating(wrong)) and _is_regular(further, combos):
                points.append(further)
        supports.append(cheapest)
    if len(columns) > FEW:
        program = Linear(target, [columns[at] for at in sorted(set[int]().union(*supports))])
    waiting = [list(program.columns)]
    for kept in islice(waiting, MOST_SETS if len(columns) <= FEW else 1):
        program = Linear(target, kept)
        support = program.shared(points) if points and kept else None
        weights = None if support is None else program.lift(support)
        if weights is not None and (wrong := wrong_sign(weights)) is None:
            return weights
        if weights is not None and (further := drawing.violating(wrong)) and _is_regular(further, combos):
            points.append(further)
        if support:
            waiting += [kept, *([*kept[:at], *kept[at + 1 :]] for at in reversed(support))]
    return None


def _cheapest(combos: Sequence[Combo], columns: Sequence[Column], sample: Sample) -> set[int] | None:
    """The columns of a solution at the sample. Early ones cost less than late ones."""
    table = matrix(combos, keys_of(combos), sample)
    table /= np.maximum(np.linalg.norm(table, axis=0), 1e-300)
    order = np.array([*range(len(columns)), *(at for at, column in enumerate(columns) if column.free)])
    signs = np.where(np.arange(len(order)) < len(columns), 1.0, -1.0)
    cost = 1 + 4 * order / len(columns)
    solved = scipy.optimize.linprog(cost, A_eq=table[:, order + 1] * signs, b_eq=table[:, 0], method="highs-ds")
    return {int(at) for at in order[solved.x > 1e-9]} if solved.success else None


def prove(found: Catalogue, weights: Weights, says: Term, coefficients: Sequence[Coef] = ()) -> bool:
    """Add the inequality that a decomposition shows. `coefficients` are further ones that it has."""
    draft = found.space.draft
    given = [aid for column, aid in found.aids.items() if column in weights]
    signed = [weight for column, weight in weights.items() if not column.free]
    signs = draft.signs([*found.steps, *filter(None, coefficients), *signed])
    return draft.step(says, [*found.space.cuts, *draft.letters()], given, signs)
