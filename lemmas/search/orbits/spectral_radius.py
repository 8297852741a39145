"""The linear instances of largest spectral radius, found by climbing over parameters and slopes.

Each instance climbs alone. It maximises `(|s|^2 - 1)/|s - 1|^2` over the eigenvalues `s` of its step at a far index,
which is positive just outside the unit circle. The radius itself would lead to steps that do nothing.
"""

from dataclasses import replace

import numpy as np

from lemmas.checker.orbits.runs import Convergence
from lemmas.meaning.classes import Point, inequalities, sufficient
from lemmas.search.floats import Array, inner
from lemmas.search.orbits.batches import Batch
from lemmas.search.orbits.parameters import class_constants

SAMPLE, CLIMBERS, ROUNDS = 1500, 200, 24
FAR = 2**24
UNSTABLE = 1e-5
MAX_ORDER = 12


def least_stable(batch: Batch, random: np.random.Generator) -> Batch:
    """A sample of the affine instances, the least stable first."""
    batch = batch.rows(random.permutation(np.flatnonzero(batch.is_affine))[:SAMPLE])
    return batch.rows(np.argsort(-instability(batch), kind="stable"))


def unstable(theorem: Convergence, batch: Batch, random: np.random.Generator) -> Batch:
    """The instances that climb out of the unit circle, from those of `least_stable`."""
    batch = batch.rows(np.argsort(np.arange(batch.size) * random.random(batch.size))[:CLIMBERS])
    setting, score = theorem.setting, instability(batch)
    fixed = class_constants(setting)
    scales = {name: np.ones(batch.size) for name in (*setting.scalars, *setting.sequences) if name not in fixed}
    batch = replace(batch, parameters=replace(batch.parameters, scales=scales))
    for _ in range(ROUNDS):
        if np.sum(score > UNSTABLE) >= 4:
            break
        moved = _moved(batch, random)
        after = instability(moved)
        is_allowed = moved.parameters.admissible(theorem.hypotheses) & _belong(moved)
        is_better = is_allowed & (after > score) & (score <= UNSTABLE)
        batch, score = _merged(is_better, moved, batch), np.where(is_better, after, score)
    return batch.where(score > UNSTABLE)


def instability(batch: Batch) -> Array:
    shifts = batch.setting.windows()
    places = [(name, k) for name in shifts if np.iscomplexobj(batch.history[name]) for k in range(len(shifts[name]))]
    units = [(name, k, unit) for name, k in places for unit in (1, 1j)]
    if len(units) > MAX_ORDER or not batch.size:
        return np.full(batch.size, -np.inf)
    # One copy of the batch starts from 0, and one from each unit vector.
    copies = batch.rows(np.tile(np.arange(batch.size), len(units) + 1))
    history = {name: copies.history[name][: len(window)].copy() for name, window in shifts.items()}
    for name, k in places:
        history[name][k] = np.repeat([0, *(unit if (at, j) == (name, k) else 0 for at, j, unit in units)], batch.size)
    period = 2 if any(part.op in ("even", "odd") for part in batch.setting.step_reads()) else 1
    after = replace(copies, history=history, first=FAR).run(period).history
    parts = [part(after[name][k + period]) for name, k in places for part in (np.real, np.imag)]
    images = np.array(parts).reshape(len(units), len(units) + 1, batch.size).transpose(2, 0, 1)
    matrices = images[:, :, 1:] - images[:, :, :1]
    is_finite = np.isfinite(matrices).all((1, 2))
    roots = np.linalg.eigvals(np.where(is_finite[:, None, None], matrices, 0))
    scores = np.where(np.abs(roots - 1) < 1e-3, -np.inf, (np.abs(roots) ** 2 - 1) / np.abs(roots - 1) ** 2)
    return np.where(is_finite, np.where(np.abs(roots) < 1e-6, -1e3, scores).max(1), -np.inf)


def _moved(batch: Batch, random: np.random.Generator) -> Batch:
    """Some numbers of each instance change a little, and keep few digits."""
    reach = 10 ** random.uniform(-2.3, 0, batch.size)

    def noise() -> Array:
        return reach * random.standard_normal(batch.size) * (random.random(batch.size) < 0.4)

    scales = {name: np.round(scale * np.exp(noise()), 3) for name, scale in batch.parameters.scales.items()}
    banks = dict(batch.banks)
    for name, operator in batch.setting.operators.items():
        bank, slope = banks[name], banks[name].members.slope
        step = noise() + (0 if operator.is_function else 1j * noise())
        is_free = (bank.line == 0) & np.isinf(bank.members.low) & (bank.members.offset == 0) & (step != 0)
        moved = np.where(is_free & (not operator.is_set), np.round(slope + step * (np.abs(slope) + 0.3), 3), slope)
        banks[name] = replace(bank, members=bank.members._replace(slope=moved))
    return replace(batch, parameters=replace(batch.parameters, scales=scales), banks=banks)


def _belong(batch: Batch) -> Array:
    good = np.ones(batch.size, bool)
    for name, operator in batch.setting.operators.items():
        slope, classes = batch.banks[name].members.slope, batch.parameters.classes(operator)
        for found in inequalities(sufficient(classes), Point(1, slope, slope.real / 2), Point(0, 0), inner, True):
            good &= found.margin >= -1e-13
    return good


def _merged(take: Array, new: Batch, old: Batch) -> Batch:
    scales = {name: np.where(take, new.parameters.scales[name], scale) for name, scale in old.parameters.scales.items()}
    banks = {name: bank.mixed(take, new.banks[name]) for name, bank in old.banks.items()}
    return replace(old, parameters=replace(old.parameters, scales=scales), banks=banks)
