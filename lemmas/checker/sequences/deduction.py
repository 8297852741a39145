"""Proofs about sequences that have no formula: which of the `laws` apply, and what each adds to what is known."""

from collections.abc import Callable, Sequence
from copy import copy
from fractions import Fraction

from lemmas.checker.sequences import equivalents, laws
from lemmas.checker.sequences.bounds import Bound, bounded_above, is_fixed, of_whole, upper_bounds
from lemmas.checker.sequences.claims import SequenceClaim, entries, has_sequences, names_in, reach
from lemmas.checker.sequences.entailment import Facts, if_defined
from lemmas.checker.sequences.knowledge import Known
from lemmas.checker.sequences.reals import ONE, OO, ZERO, N, Real, sequence
from lemmas.formulas import decide
from lemmas.meaning.indices import Always
from lemmas.meaning.rewriting import is_pointwise
from lemmas.notation.printer import show
from lemmas.notation.terms import Term, ascending, both, has_op, shifted, walk


class Deduction:
    """What is known of the sequences of one claim.

    `steps` says how each further thing came to be known, and `named` is the last step that cites a standard lemma.
    `written` writes in formulas that are known for some of the names.
    """

    def __init__(self, claim: SequenceClaim, written: Callable[[Term], Term] = lambda term: term) -> None:
        self.claim, self.steps, self.named = claim, list[str](), ""
        self.facts = Facts(claim.setting, written)
        self.known = Known(claim, self.facts)
        self.models: dict[str, equivalents.Model] = {}
        self._studied, self._unsettled = False, list(claim.steps)
        for fact in (*claim.always, *claim.bounds):
            self.known.learn_pointwise(fact.condition, fact.first)
        for step in claim.steps:
            self.facts.add(if_defined(step.condition), step.first)
        self.known.meet([claim.goal, *claim.assumptions])
        for link in sorted(claim.others, key=lambda link: has_op(link, "sum")):
            self.known.learn(link)
        self._sequels: dict[Term, Deduction | None] = {}
        self._settle_steps()

    def fork(self) -> "Deduction":
        """A deduction that goes on from here by itself."""
        other = copy(self)
        other.steps, other.models, other._sequels = list(self.steps), dict(self.models), {}
        other.known = self.known.fork()
        other.facts = other.known.facts
        return other

    def after(self, lemmas: Sequence[Term]) -> "Deduction | None":
        """A fork in which each lemma in turn is proved and then known, or None if one is not proved."""
        if not lemmas:
            return self.fork()
        if lemmas[0] not in self._sequels:
            sequel = self.fork()
            self._sequels[lemmas[0]] = sequel if sequel._adopts(lemmas[0]) else None
        found = self._sequels[lemmas[0]]
        return None if found is None else found.after(lemmas[1:])

    def _adopts(self, lemma: Term) -> bool:
        if not self._learn_product(lemma):
            if not self.proves(lemma):
                return False
            if not self._learn_model(lemma):
                self.known.learn(lemma)
        self._studied = False
        self._settle_steps()
        return True

    @property
    def has_values(self) -> bool:
        """Whether each step is proved to have a value at every n."""
        return not self._unsettled

    def _settle_steps(self) -> None:
        self._unsettled = [step for step in self._unsettled if not self._settle(step)]

    def _settle(self, step: Always) -> bool:
        """A step that is proved to have a value at every n holds outright."""
        if not self.facts.give_always(Real(step.condition.args[1]).has_value, step.first):
            return False
        self.facts.always.remove(Always(self.facts.written(if_defined(step.condition)), step.first))
        self.facts.add(step.condition, step.first)
        return True

    def is_contradictory(self) -> bool:
        """Whether the assumptions are seen to have no solution."""
        for name, op in self.claim.names.items():
            f = Real(Term(op, "scalar", name=name))
            if self.known.gives(f < f) or self.facts.give_at(f < f, self.claim.setting.start):
                return True
        return bool(self.known.summable) and any(laws.is_dominated(self.known, g) for g in self.known.divergent)

    def _note(self, step: str, is_named: bool = False) -> bool:
        self.steps.append(step)
        if is_named:
            self.named = step
        return True

    # Formulas that stand in for sequences

    def _learn_model(self, lemma: Term) -> bool:
        """Note where a positive sequence goes. True if the lemma gives an equivalent, which says all that it does."""
        if lemma.op != "=" or lemma.args[0].op != "lim" or not is_fixed(lemma.args[1]):
            return False
        f, level = Real(lemma.args[0].args[0]), Real(lemma.args[1])
        climber = f.riser
        name, exponent = equivalents.as_power(climber or f) or ("", Fraction(0))
        if not name or not self.known.gives(sequence(name) > 0):
            return False
        if climber is None and level in (ZERO, OO):
            self.models[name] = equivalents.Model(N if (level == OO) == (exponent > 0) else ONE / N, False)
        elif climber is not None and not has_op(level.term, "oo") and self.known.gives(level > 0):
            self.models[name] = equivalents.linear_growth(exponent, level)
            return True
        return False

    def _learn_product(self, lemma: Term) -> bool:
        """Prove and note a lemma `lim(f/T) > 0`, where each term of `f` is the last times a formula."""
        if (found := equivalents.as_ratio(lemma)) is None:
            return False
        f, scale = found
        factor = equivalents.factor_of(f, self._equations())
        if factor is None or not self.known.gives(f > 0):
            return False
        if not all(self._decided(need) == "proved" for need in equivalents.needs_of_a_product(factor, scale)):
            return False
        if scale == ONE:
            self.known.convergent += [f, -f]
            self.known.learn(both(of_whole("liminf", f) > 0, of_whole("limsup", f) < OO))
            return True
        ends = (of_whole("lim", scale).equals(end) for end in (ZERO, OO))
        if (end := next((end for end in ends if self._decided(end) == "proved"), None)) is None:
            return False
        self.known.learn(of_whole("lim", f).equals(Real(end.args[1])))
        self.models[f.term.name] = equivalents.Model(equivalents.MULTIPLE * scale, True)
        return True

    def _equations(self) -> list[Term]:
        equations = filter(equivalents.is_definition, self.facts.outright)
        return sorted(equations, key=lambda equation: equation.args[0].shift)

    def _decided(self, explicit: Term) -> str:
        """The verdict on a condition on formulas, for all constants that the facts allow."""
        assuming = [fact for fact in self.facts.outright if is_fixed(fact) and not has_sequences(fact)]
        symbols = frozenset(self.claim.setting.scalars)
        if equivalents.MULTIPLE.term in walk(explicit):
            assuming, symbols = [*assuming, equivalents.MULTIPLE > 0], symbols | {equivalents.MULTIPLE.term.name}
        return decide(self.claim.setting, explicit, {}, assuming, symbols=symbols).verdict

    # Recursions

    def _recursive(self) -> list[str]:
        facts = self.facts.conditions
        return [name for name in names_in(facts) if any(len(set(reach(fact, name))) == 2 for fact in facts)]

    def _is_recursive(self, f: Real) -> bool:
        return any(entry.name in self._recursive() for entry in entries(self.facts.written(f.term)))

    def _study_recursions(self) -> bool:
        """Learn what the lemmas say of each sequence that has a recursion. False if there is nothing new."""
        if self._studied:
            return False
        before, self._studied = len(self.steps), True
        unmodelled = [name for name in self._recursive() if name not in self.models]
        for f in map(sequence, unmodelled):
            if f not in self.known.convergent and not self._learn_rises(f) and not self._learn_rises(-f):
                for signed in (f, -f):
                    bounded = bounded_above(signed)
                    if not laws.meets(self.known, bounded) and self._stays_bounded(signed):
                        self.known.learn_bound(bounded)
                        self._learn_rises(signed)
            if self._by_xu(f, ZERO):
                self.known.learn_bound(Bound("limsup", f, False, ZERO))
        return len(self.steps) > before

    def _learn_rises(self, f: Real) -> bool:
        """If the rises of `f` are summable, it is bounded above. If also below, its falls are summable too."""
        finding = f"the rises of {f} are summable, so it is bounded above"
        if laws.has_summable_rises(self.known, f):
            self._note(finding)
        elif laws.is_inertial(self.known, f):
            self._note(f"by the inertial lemma {finding}", is_named=True)
        else:
            return False
        self.known.learn_bound(bounded_above(f))
        if laws.meets(self.known, bounded_above(-f)):
            self.known.learn_summable(abs(f.rise))
            return self._note(f"{f} is also bounded below, so it converges and its steps are summable")
        self.known.learn_summable(f.rise.at_least(0))
        return True

    def _stays_bounded(self, f: Real) -> bool:
        if not laws.grows_by_summable_shares(self.known, f):
            return False
        return self._note(f"above some level {f} grows by summable shares, so it is bounded above")

    def _by_xu(self, f: Real, c: Real) -> bool:
        for g in self.known.divergent:
            if laws.is_drawn_below(self.known, f, c, g):
                step = f"by Xu's lemma with weights like {g}, limsup({f}) <= {c}"
                return self._note(step, is_named=True)
        return False

    # Goals

    def proves(self, goal: Term) -> bool:
        self.known.meet([goal])
        if (settled := self._by_a_model(goal)) is not None:
            return settled
        if self._proves(goal):
            return True
        return not is_pointwise(goal) and self._study_recursions() and self._proves(goal)

    def _by_a_model(self, goal: Term) -> bool | None:
        """Whether a formula that stands in for the goal's sequence proves it, or None if there is no such formula."""
        if not self.models:
            return None
        if (explicit := equivalents.modelled(self.facts.written(goal), self._equations(), self.models)) is None:
            return None
        if (verdict := self._decided(explicit)) != "proved":
            return None if verdict == "undecided" else False
        needs_values = (bound.f.has_value for bound in upper_bounds(goal)[:1] if bound.reads_every_term)
        return all(map(self._always, needs_values)) and self._note(f"by the growth of its sequence, {show(goal)}")

    def _always(self, condition: Term) -> bool:
        return self.facts.give_always(condition, self.claim.begins(condition))

    def _proves(self, goal: Term) -> bool:
        if is_pointwise(goal):
            return self._always(goal) and self._note(f"{show(goal)} holds at every n")
        if not names_in([goal]) and (found := decide(self.claim.setting, goal, {})).verdict == "proved":
            return self._note(found.reason)
        if goal.op in ("and", "or"):
            parts = map(self._proves, goal.args)
            return all(parts) if goal.op == "and" else any(parts)
        if goal.op == "eventually":
            late = goal.args[0]
            return is_pointwise(late) and self.known.gives(late) and self._note(f"{show(late)} holds for large n")
        if not (bounds := upper_bounds(goal)):
            return self._compares_limits(goal)
        is_squeezed = goal.op == "=" or (bounds[0].c == -OO and not bounds[0].strict)
        if bounds[0].op == "lim" and not is_squeezed and bounds[0].f not in self.known.convergent:
            return False
        if not all(map(self._proves_bound, bounds)):
            return False
        is_explained = bounds[0].op == "sum" and bool(self.steps)
        return is_explained or self._note(f"the bounds that hold for large n give {show(goal)}")

    def _compares_limits(self, goal: Term) -> bool:
        """`liminf(f) <= limsup(f)` always, and they are equal if `f` converges."""
        if goal.op not in ("=", "<=", ">="):
            return False
        low, high = ascending(goal)
        if {low.op, high.op} != {"liminf", "limsup"} or low.args != high.args or not is_pointwise(low.args[0]):
            return False
        f = Real(low.args[0])
        if goal.op != "=" and low.op == "liminf":
            return self.known.gives(f.has_value) and self._note("a liminf never exceeds the limsup")
        return f in self.known.convergent

    def _proves_bound(self, bound: Bound) -> bool:
        """The limsup bounds the liminf and the infimum, and a supremum is finite if the limsup is."""
        f, c = bound.f, bound.c
        if bound.reads_every_term and not self._always(f.has_value):
            return False
        if c == OO and not bound.strict:  # It is enough that there is a value.
            return self.known.gives(f >= 0 if bound.op == "sum" else f.has_value)
        if c == -OO and bound.strict:
            return False
        if bound.op == "sum":
            return self._converges(f) if c == OO else (c == -OO and self._diverges(-f))
        if bound.op == "sup" and c != OO:
            return c != -OO and self._proves(bound.termwise) and (not bound.strict or self._limsup(bound))
        return self._limsup(bound) or (bound.op in ("liminf", "inf") and self._comes_back(bound))

    def _limsup(self, bound: Bound) -> bool:
        """By the definition, or for a recursion by the law that fits the level."""
        f, c = bound.f, bound.c
        if laws.meets(self.known, bound):
            return True
        if not self._is_recursive(f):
            return False
        if c == OO:
            return self._stays_bounded(f)
        if c == -OO:  # The falls of f add up to oo.
            return self._diverges(-f.rise)
        return not bound.strict and self._by_xu(f, c)

    def _converges(self, f: Real) -> bool:
        if laws.is_dominated(self.known, f):
            return self._note(f"|{f}| is at most a multiple of summable terms for large n, so its series converges")
        if self._is_recursive(f) and laws.falls_geometrically(self.known, f):
            return self._note(f"by the ratio test the series of {f} converges")
        return False

    def _diverges(self, f: Real) -> bool:
        """By comparison with a divergent series, which stays divergent when it is shifted."""
        lo, hi = reach(self.facts.written(f.term))
        for g in self.known.divergent:
            first, last = reach(self.facts.written(g.term))
            if any(laws.exceeds(self.known, f, Real(shifted(g.term, by))) for by in range(lo - last, hi - first + 1)):
                return self._note(f"the series of {f} diverges by comparison with that of {g}")
        return False

    def _comes_back(self, bound: Bound) -> bool:
        """`liminf(f) <= c`, because otherwise a divergent series would converge."""
        if bound.strict or not self.known.summable:
            return False
        gap = bound.f if bound.c == -OO else bound.f - bound.c
        if not self.known.gives(gap.has_value):  # The contrary is assumed next, and an assumption has a value.
            return False
        otherwise = self.known.fork()
        otherwise.learn_bound(Bound("limsup", -bound.f, True, -bound.c))
        for g in self.known.divergent:
            if laws.is_dominated(otherwise, g):
                step = f"if liminf({bound.f}) > {bound.c}, the series of {g} would converge"
                return self._note(step)
        return False
