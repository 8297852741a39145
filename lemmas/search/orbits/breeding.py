"""New instances near those that converge slowly. So a fault is reached that needs many particular choices."""

from dataclasses import replace

import numpy as np

from lemmas.checker.orbits.runs import Convergence
from lemmas.search.floats import Array
from lemmas.search.orbits.batches import Batch, draw_batch, ready
from lemmas.search.orbits.operators import Bank
from lemmas.search.orbits.parameters import class_constants
from lemmas.search.orbits.suspects import are_slow, meet_hypotheses

PARENTS_OF_A_KIND, MAX_PARENTS = 3, 100
CHANGES = 2.5


def bred(theorem: Convergence, runs: Batch, size: int, random: np.random.Generator) -> Batch:
    """Each child of a slow run takes a few rules from other runs, and has a few operators and starts drawn anew."""
    setting = theorem.setting
    parents = runs.rows(random.choice(_parents(theorem, runs), 2 * size))  # Many children will break an assumption.
    names = [name for name in parents.parameters.chosen if name not in class_constants(setting)]
    share = CHANGES / (len(setting.sequences) + len(runs.banks) + 3)

    def changed(odds: float = 1) -> Array:
        return random.random(parents.size) < share * odds

    chosen = dict(parents.parameters.chosen)
    for name in names:
        common = runs.parameters.chosen[name]
        other = random.choice([*random.choice(common, 20), *np.unique(common)], parents.size)
        chosen[name] = np.where(changed(1 if name in setting.sequences else 0.4), other, chosen[name])
    parameters = replace(parents.parameters, chosen=chosen)
    admitted = np.flatnonzero(parameters.admissible(theorem.hypotheses))
    parents = replace(parents, parameters=parameters).rows(admitted[:size])
    fresh = draw_batch(theorem, parents.parameters, random)
    banks = {name: bank.mixed(changed(), fresh.banks[name]) for name, bank in parents.banks.items()}
    history = {
        name: np.where(changed(), values, parents.history[name][: len(values)])
        for name, values in fresh.history.items()
    }
    cost = parents.parameters.cost() + sum(bank.members.cost for bank in banks.values())
    return ready(theorem, replace(fresh, banks=banks, history=history, cost=cost))


def _parents(theorem: Convergence, runs: Batch) -> Array:
    """The simplest slow runs of each kind, lest one slow and harmless operator crowd out the others."""
    order = np.argsort(runs.cost, kind="stable")
    order = order[(are_slow(runs) & meet_hypotheses(theorem, runs))[order]]
    if not len(order):
        return np.arange(runs.size)
    marks = np.array([np.zeros(runs.size), *(_kind(bank) for bank in runs.banks.values())])
    kinds = np.unique(marks[:, order], axis=1, return_inverse=True)[1].ravel()
    simplest = np.concatenate([np.flatnonzero(kinds == kind)[:PARENTS_OF_A_KIND] for kind in np.unique(kinds)])
    return order[np.sort(simplest)[:MAX_PARENTS]]


def _kind(bank: Bank) -> Array:
    """A number for each of a turn, a falling, a level and a rising map, and another if it does not pass through 0."""
    slope = bank.members.slope
    return np.where(slope.imag != 0, 2, np.sign(slope.real)) + 4 * (bank.members.offset != 0)
