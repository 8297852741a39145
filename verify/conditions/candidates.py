"""Hypotheses that a theorem may lack, derived from its setting. They are proposals, and only a proof accepts one."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from enum import IntEnum
from itertools import combinations

from lemmas.checker.theorems.terms import ONE, ZERO, less, numeral, over, power, scaled
from lemmas.notation.printer import show
from lemmas.notation.terms import Term, ascending, shifted
from verify.conditions.parameters import is_consistent
from verify.conditions.question import Question
from verify.conditions.roles import roles


class Demand(IntEnum):
    """How much a kind of hypothesis asks. It orders those of which neither is shown to imply the other."""

    CLASS = 0
    STRICT = 1
    DIVERGENT = 2
    MARGIN = 3
    BOUND = 4
    VANISHING = 5
    REGULAR = 6
    SUMMABLE = 7
    FIXED = 8


@dataclass(frozen=True)
class Candidate:
    """Conditions to assume together, or an operator with a further class."""

    demand: Demand
    assume: tuple[str, ...] = ()
    classes: tuple[tuple[str, str], ...] = ()


Ladder = tuple[Candidate, ...]  # of one kind, from the weakest to the strongest
_FRACTIONS = ((2, 1), (1, 1), (1, 2), (1, 3))  # of a step's natural unit


def ladders(question: Question) -> list[Ladder]:
    """Where two cannot hold together, the one that papers assume more often comes first."""
    found = _Candidates(question)
    kinds = (found.classes, found.perturbations, found.margins, found.bounds, found.inertia, found.schedules)
    return list(dict.fromkeys(ladder for kind in kinds for ladder in kind() if ladder))


def _ladder(demand: Demand, *texts: str) -> Ladder:
    return tuple(Candidate(demand, (text,)) for text in texts)


def _below(term: Term, bound: Term, is_sequence: bool) -> str:
    return f"limsup({show(term)}) < {show(bound)}" if is_sequence else f"{show(term)} < {show(bound)}"


def _sequences(parameters: Iterable[Term]) -> list[Term]:
    return [parameter for parameter in parameters if parameter.op == "sequence"]


class _Candidates:
    def __init__(self, question: Question) -> None:
        self.question, self.setting = question, question.setting
        anchors = self.setting.anchors(question.theorem.converges_to)
        self.is_anchored = anchors is not None
        self.roles = roles(self.setting, anchors)
        self.weights = _sequences(self.roles.weights)
        self.links = question.conditions.values()

    def classes(self) -> Iterator[Ladder]:
        """What lets a weak limit pass through a map that is not monotone."""
        for name in self.question.operators():
            operator = self.setting.operators[name]
            if operator.has_fixed_point and not operator.has("demiclosed"):
                yield (Candidate(Demand.CLASS, classes=((name, "demiclosed"),)),)
            if operator.has("pseudomonotone") and not operator.has("weakly_continuous"):
                yield (Candidate(Demand.CLASS, classes=((name, "weakly_continuous"),)),)

    # Errors, and what an adaptive step may gain

    def perturbations(self) -> Iterator[Ladder]:
        for error in _sequences(self.roles.errors):
            if not self._is_a_moving_anchor(error):
                yield from self._small(f"|{show(error)}|", _sequences(self.roles.errors[error]))
        for gain in map(show, self.roles.growth):
            yield _ladder(Demand.SUMMABLE, f"sum({gain}) < oo")
            yield (Candidate(Demand.SUMMABLE, (f"{gain} >= 1", f"sum({gain} - 1) < oo")),)

    def _is_a_moving_anchor(self, sequence: Term) -> bool:
        """A hypothesis ties it to a fixed vector. To make it small would make that vector 0."""
        read = (self.setting.reads(link) for link in self.links)
        return any(sequence in parts and any(part.op == "vector" for part in parts) for parts in read)

    def _small(self, size: str, factors: Iterable[Term] = ()) -> Iterator[Ladder]:
        weighted = (f"sum({show(factor)}*{size}) < oo" for factor in factors)
        yield _ladder(Demand.VANISHING, f"lim({size}) = 0") + _ladder(Demand.SUMMABLE, *weighted, f"sum({size}) < oo")
        for weight in self.weights if self.is_anchored else ():
            yield _ladder(Demand.VANISHING, f"lim({size}/{show(weight)}) = 0")

    # The ends of the ranges

    def margins(self) -> Iterator[Ladder]:
        """Each weak inequality made strict, and each sequence kept from the ends of its range."""
        setting, ranges = self.setting, [(ZERO, weight) for weight in self.weights]
        for link in self.links:
            if link.op not in ("<", "<=", ">", ">=") or setting.reads_vectors(link):
                continue
            low, high = ascending(link)
            if setting.moves(link) and not setting.is_asymptotic(link):
                ranges.append((low, high))
            elif link.op in ("<=", ">="):
                yield _ladder(Demand.STRICT, f"{show(link.args[0])} {link.op[0]} {show(link.args[1])}")
        ranges = [ends for ends in dict.fromkeys(ranges) if self._may_keep_apart(*ends)]
        ranges += self._ranges_of_classes()
        for low, high in ranges:
            yield self._margin(low, high)
        for weight in self.weights:
            lower = [less(weight, low) for low, high in ranges if high == weight]
            upper = [less(high, weight) for low, high in ranges if low == weight]
            for product in (scaled(above, below) for above in lower for below in upper):
                margin = _ladder(Demand.MARGIN, f"liminf({show(product)}) > 0")
                yield _ladder(Demand.DIVERGENT, f"sum({show(product)}) = oo") + margin

    def _may_keep_apart(self, low: Term, high: Term) -> bool:
        """An error should be small, and the two sides of `t[n] <= t[n+1]` are no range."""
        is_small = not {low, high}.isdisjoint([*self.roles.errors, *self.roles.growth])
        return not is_small and high not in (shifted(low, 1), shifted(low, -1))

    def _ranges_of_classes(self) -> Iterator[tuple[Term, Term]]:
        """The weight of a k-demicontractive map is at most 1 - k, and so that of the point at least k."""
        for operator in self.setting.operators.values():
            for cls, k in operator.classes:
                if k is not None and cls.name in ("strict_pseudocontraction", "demicontractive"):
                    for weight in self.roles.weights:
                        yield from ((weight, less(ONE, k)), (k, weight))

    def _margin(self, low: Term, high: Term) -> Ladder:
        gap, moves = less(high, low), self.setting.moves
        if not moves(gap):
            return _ladder(Demand.BOUND, f"{show(low)} < {show(high)}")
        divergent = _ladder(Demand.DIVERGENT, f"sum({show(gap)}) = oo", f"sum({show(power(gap, 2))}) = oo")
        if not moves(high):
            margins = (f"{limit}({show(low)}) < {show(high)}" for limit in ("limsup", "sup"))
        else:
            term, bound = (gap, ZERO) if moves(low) else (high, low)
            margins = (f"{limit}({show(term)}) > {show(bound)}" for limit in ("liminf", "inf"))
        return divergent + _ladder(Demand.MARGIN, *margins)

    # Upper bounds

    def bounds(self) -> Iterator[Ladder]:
        """Steps in the units that the classes give them, and the other weights in numbers."""
        for weight in self.roles.weights:
            units = [unit for name in self.roles.steps.get(weight, ()) for unit in self._units(name)]
            for top, bottom in units:
                yield self._fractions(weight, top, bottom)
                for inertia in (inertia for inertia in self.roles.inertia if inertia.op == "scalar"):
                    yield self._fractions(weight, scaled(less(ONE, inertia), top), bottom)
            yield self._fractions(weight, ONE, ONE)
        for (primal, first), (dual, second) in combinations(self.roles.steps.items(), 2):
            for name in (name for name in first if name in second and self.setting.operators[name].is_linear):
                for top, bottom in self._units(name):
                    yield self._fractions(scaled(primal, dual), top, bottom)

    def _units(self, name: str) -> Iterator[tuple[Term, Term]]:
        """The natural sizes of a step along the operator, each as a numerator and a denominator."""
        constants = {cls.name: constant for cls, constant in self.setting.operators[name].classes if constant}
        if "cocoercive" in constants:
            yield constants["cocoercive"], ONE
        if "linear" in constants:
            yield ONE, power(constants["linear"], 2)
        for steepest in (constants[cls] for cls in ("lipschitz", "smooth_convex", "smooth") if cls in constants):
            yield ONE, steepest
            if "strongly_monotone" in constants:
                yield constants["strongly_monotone"], power(steepest, 2)

    def _fractions(self, step: Term, top: Term, bottom: Term) -> Ladder:
        if bottom != ONE and is_consistent(self.question.assuming(f"{show(bottom)} = 0")):
            step, bottom = scaled(bottom, step), ONE
        texts, is_sequence = [], self.setting.moves(step)
        for above, below in _FRACTIONS:
            bound = over(scaled(numeral(above), top), scaled(numeral(below), bottom))
            if above == below:
                texts.append(f"{show(step)} <= {show(bound)}")
            texts.append(_below(step, bound, is_sequence))
        return _ladder(Demand.BOUND, *texts)

    def inertia(self) -> Iterator[Ladder]:
        for parameter, difference in self.roles.inertia.items():
            name, is_sequence = show(parameter), parameter.op == "sequence"
            bounds = (_below(parameter, over(ONE, numeral(below)), is_sequence) for below in (1, 2, 3, 5, 10))
            yield _ladder(Demand.BOUND, *bounds)
            if is_sequence:
                size = f"{name}*|{show(difference)}|"
                yield (Candidate(Demand.REGULAR, (f"{name} <= {name}[n+1]", f"sup({name}) < 1/3")),)
                yield _ladder(Demand.SUMMABLE, f"sum({size}^2) < oo")
                yield from self._small(size)
                yield from self._small(name)
            else:
                yield _ladder(Demand.FIXED, f"{name} = 0")

    # How a weight moves

    def schedules(self) -> Iterator[Ladder]:
        for name in map(show, self.weights):
            yield _ladder(Demand.REGULAR, f"sum(|{name}[n+1] - {name}|) < oo")
            yield _ladder(Demand.VANISHING, f"lim({name}) = 0") + _ladder(Demand.SUMMABLE, f"sum({name}^2) < oo")
            if not self.is_anchored:
                continue
            yield _ladder(Demand.REGULAR, f"lim({name}/{name}[n+1]) = 1")
            for other in (other for other in map(show, self.weights) if other != name):
                yield _ladder(Demand.VANISHING, f"lim({name}/{other}) = 0")
            if self.roles.inertia:
                parities = tuple(f"sum(if({parity}(n), {name}, 0)) = oo" for parity in ("even", "odd"))
                yield (Candidate(Demand.DIVERGENT, parities),)
