"""Hypothesis climbs towards the parameters and problems on which a method fares worst.

One example is a choice of parameters and a family of problems, which numpy runs for a few steps as one batch.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from random import Random

import numpy as np

from solvers.arithmetic import Array
from verify.runs.drawing.choices import Chooser, Record, Rejected, seeded
from verify.runs.drawing.formulas import Rules
from verify.runs.drawing.instances import NARROW, Instance, Space
from verify.runs.drawing.planting import Problem
from verify.runs.exploration import Found, Pick, explore
from verify.runs.judging.admission import meets_each_step
from verify.runs.judging.batch import Batch, Trace
from verify.runs.judging.motion import distance, length
from verify.runs.judging.target import Target

_FAMILIES, _FAMILY_SIZE = 16, 20
_FIRST_STEPS, _JUMP, _WINDOW = 8, 2**10, 12
_KEPT = 8
_CHANGES = 24
_BLATANT = np.log(1e3)


@dataclass
class Climb:
    """`worst` are the instances that deserve a long run. The first is the simplest on which the iterates explode."""

    examples: int = 0
    worst: list[Instance] = field(default_factory=list)


def _scores(space: Space, instances: Sequence[Instance]) -> dict[str, Array]:
    """For each aim and instance, how badly the method does once the rules have settled."""
    first = Trace(Batch(space, instances), _FIRST_STEPS)
    counts, later = meets_each_step(first), first.ahead(_JUMP, 3 * _WINDOW)
    path, distances = later.path(), distance(later)
    middle, end = distances[_WINDOW : 2 * _WINDOW].max(axis=0), distances[2 * _WINDOW :].max(axis=0)
    scale, floor = distance(first).max(axis=0) + 1e-3, 1e-9
    residual = Target(first.batch, None).residual(path[-2:]).max(axis=0)
    unrest = length(np.ptp(path[2 * _WINDOW :], axis=0))
    scores = {
        "growth": np.log((end + floor) / (middle + floor)),
        "stall": np.log((np.sqrt(residual * unrest) + floor) / scale),
        "Fejér margin": (np.diff(distances, axis=0) / (1 + distances[:-1]))[_WINDOW:].max(axis=0),
    }
    return {aim: np.where(counts & ~np.isnan(score), score.clip(-99, 99), -99) for aim, score in scores.items()}


def climb(space: Space, seed: int, examples: int) -> Climb:
    families: dict[tuple[object, ...], list[tuple[Problem, Record]]] = {}
    seen: dict[str, list[tuple[float, Instance]]] = {}
    found, explosive = Climb(), list[Instance]()

    def family(number: int, shared: Rules) -> list[tuple[Problem, Record]]:
        if (key := (number, *shared.values())) not in families:
            families[key] = []
            with suppress(Rejected):
                families[key] = space.problems(Random(seed * _FAMILIES + number), shared, _FAMILY_SIZE, NARROW)
        return families[key]

    def test(pick: Pick) -> dict[str, float]:
        number, choose = pick(_FAMILIES), Chooser(lambda _, size: pick(size))
        try:
            shared = space.rules.draw_shared(choose)
            rules = space.rules.draw_others(choose, shared)
        except Rejected:
            return {}
        if not (instances := [Instance(one, rules, choose.record | record) for one, record in family(number, shared)]):
            return {}
        found.examples += 1
        scores = _scores(space, instances)
        for aim, score in scores.items():
            seen.setdefault(aim, []).append((float(score.max()), instances[score.argmax()]))
        if scores["growth"].max() > _BLATANT:
            explosive[:] = [instances[scores["growth"].argmax()]]
            raise Found
        return {aim: float(score.max()) for aim, score in scores.items()}

    explore(test, seed, examples)
    best = [instance for tried in seen.values() for _, instance in sorted(tried, key=lambda pair: -pair[0])[:_KEPT]]
    found.worst = list(dict.fromkeys([*explosive, *best]))
    return found


def near_misses(space: Space, instances: Sequence[Instance], seed: int, count: int) -> list[Instance]:
    """The calm runs that are slowest to come to rest, with the worst change of their rules and then a second one.

    Some theorems fail only where two sequences are at their edges at once, which a draw seldom brings about.
    """
    calm, choose = [instance for instance in instances if not instance.slowness], seeded(Random(seed))
    if not calm or not space.assumptions.sequences:
        return []

    def around(one: Instance) -> list[Instance]:
        return [one, *(replace(one, rules=rules) for rules in space.rules.neighbours(one.rules, choose, _CHANGES))]

    worst = _most_restless(space, calm, count)
    worse = _most_restless(space, [near for one in worst for near in around(one)], count)
    return [near for one in worse for near in around(one)]


def _most_restless(space: Space, instances: Sequence[Instance], count: int) -> list[Instance]:
    """One for each problem."""
    found: dict[Problem, Instance] = {}
    for row in np.argsort(-_scores(space, instances)["stall"], kind="stable"):
        found.setdefault(instances[row].problem, instances[row])
    return list(found.values())[:count]
