"""New instances near those that converge most slowly. So a fault is reached that needs many particular choices."""

from dataclasses import replace

import numpy as np

from lemmas.checker.orbits.runs import Convergence
from lemmas.search.floats import Array
from lemmas.search.orbits.batches import Batch, draw_batch, ready
from lemmas.search.orbits.parameters import class_constants, is_numeric
from lemmas.search.orbits.screen import slowness

PARENTS_OF_A_KIND = 3
CHANGES = 2.5


def bred(theorem: Convergence, runs: Batch, size: int, random: np.random.Generator) -> Batch:
    """Each child of a slow run takes a few rules from other runs, and has a few operators and starts drawn anew."""
    setting = theorem.setting
    parents = runs.rows(random.choice(_slowest(runs), size))
    names = [name for name in parents.parameters.chosen if name not in class_constants(setting)]
    share = CHANGES / (len(names) + len(runs.banks) + len(runs.history) + 1)

    def changed() -> Array:
        return random.random(parents.size) < share

    chosen = dict(parents.parameters.chosen)
    for name in names:
        common = runs.parameters.chosen[name]
        other = np.where(random.random(size) < 0.5, random.choice(common, size), random.choice(np.unique(common), size))
        chosen[name] = np.where(changed(), other, chosen[name])
    parameters = replace(parents.parameters, chosen=chosen)
    conditions = [condition for condition in theorem.hypotheses if is_numeric(setting, condition)]
    parents = replace(parents, parameters=parameters).where(parameters.admissible(conditions))
    fresh = draw_batch(theorem, parents.parameters, random)
    banks = {name: bank.mixed(changed(), fresh.banks[name]) for name, bank in parents.banks.items()}
    history = {
        name: np.where(changed(), values, parents.history[name][: len(values)])
        for name, values in fresh.history.items()
    }
    cost = parents.parameters.cost() + sum(bank.members.cost for bank in banks.values())
    return ready(theorem, replace(fresh, banks=banks, history=history, cost=cost))


def _slowest(runs: Batch) -> Array:
    """A few rows for each choice of slopes, lest one slow and harmless operator crowd out the others."""
    order = np.argsort(-np.minimum(slowness(runs), 1), kind="stable")
    slopes = np.array([np.zeros(runs.size), *(_rough(bank.members.slope) for bank in runs.banks.values())])
    kinds = np.unique(slopes[:, order], axis=1, return_inverse=True)[1].ravel()
    rows = np.concatenate([order[kinds == kind][:PARENTS_OF_A_KIND] for kind in np.unique(kinds)])
    return rows[slowness(runs)[rows] >= np.median(slowness(runs)[rows])]


def _rough(slope: Array) -> Array:
    """A number for each of: a turn, a falling, a level and a rising map."""
    return np.where(slope.imag != 0, 2, np.sign(slope.real))
