"""Which runs in floats seem to meet every hypothesis and to miss the stated limit."""

from dataclasses import replace

import numpy as np

from lemmas.checker.orbits.runs import Convergence
from lemmas.search.floats import Array
from lemmas.search.orbits.batches import Batch
from lemmas.search.orbits.operators import JUMP
from lemmas.search.orbits.parameters import reads_parameters_alone

STEPS, FAR_STEPS = 96, 40
FAR = (2**9, 2**16)
VISIBLE = 1e-4
DOUBT = 6


def suspects(theorem: Convergence, batch: Batch, sure: bool = False) -> Batch:
    """Of a batch that has run its `STEPS`. A suspect costs more the less plain its failure is.

    Either of two tests makes a run a suspect, and for a `sure` one they must agree.
    """
    error, kept = _errors(batch, 6).max(0), _kept(batch)
    batch = batch.where(np.isfinite(error) & (_stalls(batch) | ((error > VISIBLE) & (kept > 0.55))))
    batch = batch.where(~_ends_well(theorem, batch) & meet_hypotheses(theorem, batch))
    lingers = _lingers(batch)
    stalls = _stalls(batch)
    doubt = ~lingers / 2 + ~stalls / 2 + np.fmax(0, 1 - _kept(batch)) + ~_is_plain(batch)
    return replace(batch, cost=batch.cost + DOUBT * doubt).where(lingers & stalls if sure else lingers | stalls)


def _is_plain(batch: Batch) -> Array:
    """Whether the error is huge, or the iterates keep still or keep leaping. A slow run that converges does neither."""
    x, errors = batch.iterates(STEPS // 2), _errors(batch, STEPS // 2)
    steps = np.abs(np.diff(x, axis=0)).sum(1)
    early, late = steps[:6].max(0), steps[-6:].max(0)
    return (errors[-1] > 1e6) | (late < 1e-12) | ((late > 0.8 * early) & (late > errors[-6:].max(0) / 20))


def growth(batch: Batch) -> Array:
    """The largest error in the second half of a run, over that in the first. A huge one counts as growing."""
    errors = _errors(batch, STEPS)
    return np.where(errors[-1] > 1e6, np.inf, errors[STEPS // 2 :].max(0) / errors[: STEPS // 2].max(0))


def are_slow(batch: Batch) -> Array:
    """Whether an error is left that falls no faster than about 1/n."""
    return (_errors(batch, 6).max(0) > VISIBLE) & (_kept(batch) > 0.4)


def _kept(batch: Batch) -> Array:
    """The share of the error that outlasts the second half of the run."""
    errors = _errors(batch, STEPS // 2 + 6)
    return errors[-6:].max(0) / errors[:6].max(0)


def are_unconditional(theorem: Convergence, batch: Batch) -> Array:
    """Whether the hypotheses on limits seem to hold whatever the iterates do, as they must if those have no formula."""
    history = dict(batch.history)
    for name in theorem.setting.unknowns.values():
        n = np.arange(1.0, len(history[name]) + 1)[:, None]
        history[name] = np.broadcast_to(n**6 * (-1) ** n, history[name].shape)
    return meet_hypotheses(theorem, replace(batch, history=history), limits_only=True)


def meet_hypotheses(theorem: Convergence, batch: Batch, limits_only: bool = False) -> Array:
    """Those that read more than parameters. A trend is taken thrice, lest a sample fall on a zero of a slow swing."""
    setting, good = theorem.setting, np.ones(batch.size, bool)
    conditions = [condition for condition in theorem.hypotheses if not reads_parameters_alone(setting, condition)]
    conditions = [condition for condition in conditions if setting.is_asymptotic(condition) or not limits_only]
    for end in (STEPS, STEPS * 4 // 5, STEPS * 3 // 5) if conditions else ():
        samples = np.array([0, 1, 2, 3, *(end // part - back for part in (4, 2, 1) for back in (2, 1))])
        floats = batch.evaluators(samples)(slice(None), batch.solution)
        for condition in conditions:
            good &= np.broadcast_to(floats.holds(condition), (len(samples), len(good))).all(0)
    return good


def _errors(batch: Batch, count: int) -> Array:
    """The last distances from the allowed limits."""
    return batch.distances(batch.iterates(count)).sum(1)


def _stalls(batch: Batch) -> Array:
    """Whether the error stays, grows, or heads for a positive number by Aitken's extrapolation, as n doubles twice."""
    x, errors = batch.iterates(STEPS), []
    for end in (STEPS // 4, STEPS // 2, STEPS):
        last = x[end - 6 : end]
        moves = np.abs(last - x[end // 2 - 1]) * (batch.low < batch.high)
        errors.append((batch.distances(last) + moves).sum(1).max(0))
    earlier, later = -np.diff(errors, axis=0)
    levels_off = (later < 0.7 * np.abs(earlier)) & (later**2 / (np.abs(earlier) - later) < errors[-1] / 3)
    return ((later < 1e-9 * errors[-1]) | (levels_off & (later < errors[-1] / 4))) & (errors[-1] > VISIBLE)


def _lingers(batch: Batch) -> Array:
    """Whether the run, resumed at far indices, nears the limit at a summable rate or not at all.

    Among many solutions, it may also keep moving at a rate that is not summable.
    """
    grows, rates, speeds = _kept(batch) > 2, [], []
    for far in FAR:
        before = _errors(batch, 4).max(0)
        batch = batch.resumed(batch.setting.start + far).run(FAR_STEPS)
        squares, x = _errors(batch, 24) ** 2, batch.iterates(2)
        rates.append(np.log(squares[:12].sum(0) / squares[12:].sum(0)) * far)
        speeds.append(np.abs(x[1] - x[0]).sum(0) * far)
    after = _errors(batch, 4).max(0)
    stays = (after > np.maximum(VISIBLE, 0.7 * before)) & (rates[1] < np.maximum(0.93 * rates[0], 1e-6))
    roams = (batch.low < batch.high).any(0) & (speeds[1] > np.maximum(0.9 * speeds[0], 1e-3)) & (after < VISIBLE)
    return stays | roams | (grows & np.isnan(after))


def _ends_well(theorem: Convergence, batch: Batch) -> Array:
    """Whether the run settles on a solution that is off the grid, and no worse than the one on it."""
    x = batch.iterates(STEPS)
    early, late = (np.abs(x[end - 6 : end] - x[end // 2]).sum(1).max(0) for end in (STEPS // 2, STEPS))
    floats = batch.evaluators(np.array([0]))(0, x[-1], 1e-9 + late)
    well = (late < 1e-9) | (late < early / 4)
    is_rough = np.any([np.zeros(batch.size), *(bank.line + bank.members.weight for bank in batch.banks.values())], 0)
    for condition in theorem.setting.solution:  # Off the real axis, a rough operator's image is not followed.
        well &= floats.holds(condition) | (is_rough & batch.is_planar)
    if theorem.anchors is not None:
        anchors = np.array([floats.value(anchor) + 0 * late for anchor in theorem.anchors])
        well &= (np.abs(anchors - x[-1]) ** 2).sum(0) < (np.abs(anchors - batch.solution) ** 2).sum(0)
    for bank in batch.banks.values():
        well &= (bank.curve != JUMP) | (np.abs(x[-1] - 1) > 0.5).all(0)
    return well
