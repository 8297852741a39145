"""Proofs about sequences that have no formula: which of the `laws` apply, and what each adds to what is known."""

from collections.abc import Callable, Iterable, Sequence
from copy import copy
from dataclasses import replace
from fractions import Fraction

from lemmas.checker.sequences import equivalents, laws
from lemmas.checker.sequences.bounds import Bound, is_fixed, of_whole, upper_bounds
from lemmas.checker.sequences.claims import SequenceClaim, entries, names_in, reach
from lemmas.checker.sequences.entailment import Facts, if_defined
from lemmas.checker.sequences.reals import EPSILON, ONE, OO, VANISHING, ZERO, N, Real
from lemmas.formulas import decide
from lemmas.meaning.indices import Always
from lemmas.meaning.rewriting import fixed_lengths, is_pointwise
from lemmas.notation.printer import show
from lemmas.notation.terms import Term, both, links, shifted, walk


def _shown(f: Real) -> str:
    return show(f.term)


class Deduction:
    """What is known of the sequences of one claim.

    `steps` says how each further thing came to be known, and `named` is the last step that cites a standard lemma.
    `written` writes in formulas that are known for some of the names.
    """

    def __init__(self, claim: SequenceClaim, written: Callable[[Term], Term] = lambda term: term) -> None:
        self.claim, self.steps, self.named = claim, list[str](), ""
        self.facts = Facts(claim.setting, written)
        self.known = laws.Known(self.facts, divergent=[ONE])
        self.models: dict[str, equivalents.Model] = {}
        self._studied, self._unsettled = False, list(claim.steps)
        for fact in (*claim.always, *claim.bounds):
            self._learn_pointwise(fact.condition, fact.first)
        for step in claim.steps:
            self.facts.add(if_defined(step.condition), step.first)
        self._meet([claim.goal, *claim.assumptions])
        for link in sorted(claim.others, key=lambda link: any(part.op == "sum" for part in walk(link))):
            self._learn(link)
        self._sequels: dict[Term, Deduction | None] = {}
        self._settle_steps()

    def fork(self) -> "Deduction":
        """A deduction that goes on from here by itself."""
        other, known = copy(self), self.known
        other.steps, other.models, other._sequels = list(self.steps), dict(self.models), {}
        other.facts = replace(self.facts, always=list(self.facts.always), late=list(self.facts.late))
        other.known = laws.Known(other.facts, list(known.summable), list(known.divergent), list(known.convergent))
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
                self._learn(lemma)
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
        if not self.facts.give_always(Real(step.condition.args[1]).has_value, step.first):
            return False
        self.facts.always.remove(Always(self.facts.written(if_defined(step.condition)), step.first))
        self.facts.add(step.condition, step.first)
        return True

    def is_contradictory(self) -> bool:
        """Whether the assumptions are seen to have no solution."""
        for name, op in self.claim.names.items():
            f = Real(Term("scalar" if op == "scalar" else "sequence", "scalar", name=name))
            if self.known.gives(f < f) or self.facts.give_at(f < f, self.claim.setting.start):
                return True
        return bool(self.known.summable) and any(laws.is_dominated(self.known, g) for g in self.known.divergent)

    def _note(self, step: str, is_named: bool = False) -> bool:
        self.steps.append(step)
        if is_named:
            self.named = step
        return True

    # Learning

    def _meet(self, terms: Iterable[Term]) -> None:
        """Constants are bounded, and with n comes a series on each side of the harmonic one."""
        terms = list(map(self.facts.written, terms))
        parts = dict.fromkeys(part for term in terms for part in walk(term))
        constants = [Real(part) for part in parts if part.op in ("scalar", "at") and part.kind == "scalar"]
        constants += [Real(norm) for term in terms for norm in fixed_lengths(term)]
        for c in constants:
            self.facts.add(both(EPSILON * c >= -1, EPSILON * c <= 1))
        if any(part.op == "n" for part in parts) and ONE / N not in self.known.divergent:
            self.known.summable.append(ONE / N**2)
            self.known.divergent.insert(-1, ONE / N)

    def _learn(self, condition: Term) -> None:
        for link in links(condition):
            if is_pointwise(link):
                self._learn_pointwise(link, self.claim.begins(condition))
            elif link.op == "eventually":
                for part in filter(_is_real, links(link.args[0])):
                    self.facts.add(part)
            for bound in upper_bounds(link):
                self._learn_bound(bound)

    def _learn_model(self, lemma: Term) -> bool:
        """Note where a positive sequence goes. True if the lemma gives an equivalent, which says all that it does."""
        if lemma.op != "=" or lemma.args[0].op != "lim" or not is_fixed(lemma.args[1]):
            return False
        f, level = Real(lemma.args[0].args[0]), Real(lemma.args[1])
        climber = laws.sequence_of_rises(f)
        name, exponent = equivalents.as_power(climber or f) or ("", Fraction(0))
        if not name or not self.known.gives(Real(Term("sequence", "scalar", name=name)) > 0):
            return False
        if climber is None and level in (ZERO, OO):
            self.models[name] = equivalents.Model(N if (level == OO) == (exponent > 0) else ONE / N, False)
        elif climber is not None and OO.term not in walk(level.term) and self.known.gives(level > 0):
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
            self._learn(both(of_whole("liminf", f) > 0, of_whole("limsup", f) < OO))
            return True
        ends = (of_whole("lim", scale).equals(end) for end in (ZERO, OO))
        if (end := next((end for end in ends if self._decided(end) == "proved"), None)) is None:
            return False
        self._learn(of_whole("lim", f).equals(Real(end.args[1])))
        self.models[f.term.name] = equivalents.Model(equivalents.MULTIPLE * scale, True)
        return True

    def _equations(self) -> list[Term]:
        facts = (fact.condition for fact in self.facts.always if not fact.condition.form)
        return sorted(filter(equivalents.is_definition, facts), key=lambda equation: equation.args[0].shift)

    def _decided(self, explicit: Term) -> str:
        """The verdict on a condition on formulas, for all constants that the facts allow."""
        facts = (fact.condition for fact in self.facts.always if not fact.condition.form)
        assuming = [fact for fact in facts if is_fixed(fact) and "sequence" not in names_in([fact]).values()]
        symbols = frozenset(self.claim.setting.scalars)
        if equivalents.MULTIPLE.term in walk(explicit):
            assuming, symbols = [*assuming, equivalents.MULTIPLE > 0], symbols | {equivalents.MULTIPLE.term.name}
        return decide(self.claim.setting, explicit, {}, assuming, symbols=symbols).verdict

    def _learn_pointwise(self, link: Term, first: int) -> None:
        if not _is_real(link):
            return
        self.facts.add(link, first)
        if link.op in ("<", ">") and is_fixed(self.facts.written(link)):
            low, high = map(Real, link.args if link.op == "<" else link.args[::-1])
            self.facts.add(low + EPSILON <= high)

    def _learn_bound(self, bound: Bound) -> None:
        f, known = bound.f, self.known
        if bound.op in ("liminf", "inf") or (bound.c == OO and not bound.strict):
            return
        if bound.op != "sum":
            self.facts.add(laws.given_by(bound))
            if bound.c == ZERO and not names_in([formula := self.facts.written(f.term)]):
                self.facts.vanishing += (formula,)
            if (climber := laws.sequence_of_rises(f)) is not None:
                self._meet([N.term])
                self.facts.add(laws.given_by(replace(bound, f=climber / N)))
        elif bound.c == -OO:
            if known.gives(f <= 0):
                known.divergent.insert(0, -f)
        elif known.gives(f >= 0):
            self._learn_summable(f)

    def _learn_summable(self, f: Real) -> None:
        if f not in self.known.summable:
            self.known.summable.append(f)
            self.facts.add(both(f >= 0, f <= VANISHING))
        if f.term.op == "abs" and (walker := laws.sequence_of_rises(Real(f.term.args[0]))) is not None:
            for signed in (walker, -walker):
                self.known.convergent.append(signed)
                self._learn_bound(Bound("limsup", signed, True, OO))

    # Recursions

    def _recursive(self) -> list[str]:
        facts = [fact.condition for fact in self.facts.always]
        return [name for name in names_in(facts) if any(len(set(reach(fact, name))) == 2 for fact in facts)]

    def _is_recursive(self, f: Real) -> bool:
        return any(entry.name in self._recursive() for entry in entries(self.facts.written(f.term)))

    def _study_recursions(self) -> bool:
        """Learn what the lemmas say of each sequence that has a recursion. False if there is nothing new."""
        if self._studied:
            return False
        before, self._studied = len(self.steps), True
        unmodelled = [name for name in self._recursive() if name not in self.models]
        for f in (Real(Term("sequence", "scalar", name=name)) for name in unmodelled):
            if f not in self.known.convergent and not self._learn_rises(f) and not self._learn_rises(-f):
                for signed in (f, -f):
                    bounded = Bound("limsup", signed, True, OO)
                    if not laws.meets(self.known, bounded) and self._stays_bounded(signed):
                        self._learn_bound(bounded)
                        self._learn_rises(signed)
            if self._by_xu(f, ZERO):
                self._learn_bound(Bound("limsup", f, False, ZERO))
        return len(self.steps) > before

    def _learn_rises(self, f: Real) -> bool:
        """If the rises of `f` are summable, it is bounded above. If also below, its falls are summable too."""
        finding = f"the rises of {_shown(f)} are summable, so it is bounded above"
        if laws.has_summable_rises(self.known, f):
            self._note(finding)
        elif laws.is_inertial(self.known, f):
            self._note(f"by the inertial lemma {finding}", is_named=True)
        else:
            return False
        self._learn_bound(Bound("limsup", f, True, OO))
        if laws.meets(self.known, Bound("limsup", -f, True, OO)):
            self._learn_summable(abs(f.rise))
            return self._note(f"{_shown(f)} is also bounded below, so it converges and its steps are summable")
        self._learn_summable(f.rise.at_least(0))
        return True

    def _stays_bounded(self, f: Real) -> bool:
        if not laws.grows_by_summable_shares(self.known, f):
            return False
        return self._note(f"above some level {_shown(f)} grows by summable shares, so it is bounded above")

    def _by_xu(self, f: Real, c: Real) -> bool:
        for g in self.known.divergent:
            if laws.is_drawn_below(self.known, f, c, g):
                step = f"by Xu's lemma with weights like {_shown(g)}, limsup({_shown(f)}) <= {_shown(c)}"
                return self._note(step, is_named=True)
        return False

    # Goals

    def proves(self, goal: Term) -> bool:
        self._meet([goal])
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
        needs_values = (bound.f.has_value for bound in upper_bounds(goal)[:1] if bound.op in ("sum", "sup", "inf"))
        return all(map(self._always, needs_values)) and self._note(f"by the growth of its sequence, {show(goal)}")

    def _always(self, condition: Term) -> bool:
        return self.facts.give_always(condition, self.claim.begins(condition))

    def _proves(self, goal: Term) -> bool:
        if is_pointwise(goal):
            return self._always(goal) and self._note(f"{show(goal)} holds at every n")
        if not names_in([goal]) and (found := decide(self.claim.setting, goal, {})).verdict == "proved":
            return self._note(found.reason)
        if goal.op in ("and", "or"):
            return (all if goal.op == "and" else any)(map(self._proves, goal.args))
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
        low, high = goal.args[::-1] if goal.op == ">=" else goal.args
        if {low.op, high.op} != {"liminf", "limsup"} or low.args != high.args or not is_pointwise(low.args[0]):
            return False
        f = Real(low.args[0])
        if goal.op != "=" and low.op == "liminf":
            return self.known.gives(f.has_value) and self._note("a liminf never exceeds the limsup")
        return f in self.known.convergent

    def _proves_bound(self, bound: Bound) -> bool:
        f, c = bound.f, bound.c
        if bound.op in ("sum", "sup", "inf") and not self._always(f.has_value):
            return False
        if c == OO and not bound.strict:  # It is enough that there is a value.
            return self.known.gives(f >= 0 if bound.op == "sum" else f.has_value)
        if c == -OO and bound.strict:
            return False
        if bound.op == "sum":
            return self._converges(f) if c == OO else c == -OO and self._diverges(-f)
        if bound.op == "sup" and c != OO:
            return c != -OO and self._proves(bound.termwise) and (not bound.strict or self._limsup(bound))
        return self._limsup(bound) or (bound.op in ("liminf", "inf") and self._comes_back(bound))

    def _limsup(self, bound: Bound) -> bool:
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
            return self._note(
                f"|{_shown(f)}| is at most a multiple of summable terms for large n, so its series converges"
            )
        if self._is_recursive(f) and laws.falls_geometrically(self.known, f):
            return self._note(f"by the ratio test the series of {_shown(f)} converges")
        return False

    def _diverges(self, f: Real) -> bool:
        lo, hi = reach(self.facts.written(f.term))
        for g in self.known.divergent:
            first, last = reach(self.facts.written(g.term))
            if any(laws.exceeds(self.known, f, Real(shifted(g.term, by))) for by in range(lo - last, hi - first + 1)):
                return self._note(f"the series of {_shown(f)} diverges by comparison with that of {_shown(g)}")
        return False

    def _comes_back(self, bound: Bound) -> bool:
        """`liminf(f) <= c`, because otherwise a divergent series would converge."""
        if bound.strict or not self.known.summable or not self.known.gives(bound.f.has_value):
            return False
        otherwise = self.fork()
        otherwise._learn_bound(Bound("limsup", -bound.f, True, -bound.c))
        for g in self.known.divergent:
            if laws.is_dominated(otherwise.known, g):
                step = f"if liminf({_shown(bound.f)}) > {_shown(bound.c)}, the series of {_shown(g)} would converge"
                return self._note(step)
        return False


def _is_real(link: Term) -> bool:
    """Whether the link is pointwise, and compares finite numbers."""
    return is_pointwise(link) and OO.term not in walk(link)
