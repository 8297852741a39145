"""What is known of the sequences of one claim for large n, and what each condition on whole sequences adds to it."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace

from lemmas.checker.sequences.bounds import Bound, bounded_above, is_fixed, upper_bounds
from lemmas.checker.sequences.claims import SequenceClaim, names_in, reach
from lemmas.checker.sequences.entailment import Facts
from lemmas.checker.sequences.reals import EPSILON, ONE, OO, VANISHING, ZERO, N, Real
from lemmas.meaning.rewriting import fixed_lengths, is_pointwise
from lemmas.notation.terms import INDEX, Term, ascending, both, has_op, links, plus, shifted, walk


@dataclass
class Known:
    """The facts; terms that are not negative for large n, by the fate of their series; and terms that converge."""

    claim: SequenceClaim
    facts: Facts
    summable: list[Real] = field(default_factory=list)
    divergent: list[Real] = field(default_factory=lambda: [ONE])
    convergent: list[Real] = field(default_factory=list)

    def fork(self) -> "Known":
        facts = replace(self.facts, always=list(self.facts.always), late=list(self.facts.late))
        return Known(self.claim, facts, list(self.summable), list(self.divergent), list(self.convergent))

    def gives(self, condition: Term) -> bool:
        """Whether the condition holds for all large n."""
        return self.facts.give_eventually(condition)

    def errors(self, f: Real) -> Real:
        """The sum of the summable terms, at the indices that `f` reads."""
        lo, hi = reach(self.facts.written(f.term))
        terms = [ZERO.term]
        for g in self.summable:
            first = reach(self.facts.written(g.term))[0]
            terms += [shifted(g.term, index - first) for index in range(lo, hi + 1)]
        return Real(plus(*terms))

    def meet(self, terms: Iterable[Term]) -> None:
        """Constants are bounded, and with n comes a series on each side of the harmonic one."""
        terms = list(map(self.facts.written, terms))
        parts = dict.fromkeys(part for term in terms for part in walk(term))
        constants = [Real(part) for part in parts if part.op in ("scalar", "at") and part.kind == "scalar"]
        constants += [Real(norm) for term in terms for norm in fixed_lengths(term)]
        for c in constants:
            self.facts.add(both(EPSILON * c >= -1, EPSILON * c <= 1))
        if any(part.op == "n" for part in parts) and ONE / N not in self.divergent:
            self.summable.append(ONE / N**2)
            self.divergent.insert(-1, ONE / N)

    def learn(self, condition: Term) -> None:
        """Take the condition as true. What is not understood is left out, which can only weaken a proof."""
        for link in links(condition):
            if is_pointwise(link):
                self.learn_pointwise(link, self.claim.begins(condition))
            elif link.op == "eventually":
                for part in filter(_is_real, links(link.args[0])):
                    self.facts.add(part)
            for bound in upper_bounds(link):
                self.learn_bound(bound)

    def learn_pointwise(self, link: Term, first: int) -> None:
        """A strict inequality between constants leaves a gap, which is at least a small enough `EPSILON`."""
        if not _is_real(link):
            return
        self.facts.add(link, first)
        if link.op in ("<", ">") and is_fixed(self.facts.written(link)):
            low, high = map(Real, ascending(link))
            self.facts.add(low + EPSILON <= high)

    def learn_bound(self, bound: Bound) -> None:
        """A bound on a limit or a supremum bounds the limsup. A series counts only if its terms keep one sign."""
        f = bound.f
        if bound.op in ("liminf", "inf") or (bound.c == OO and not bound.strict):
            return
        if bound.op != "sum":
            self._learn_limsup(bound)
        elif bound.c == -OO:
            if self.gives(f <= 0):
                self.divergent.insert(0, -f)
        elif self.gives(f >= 0):
            self.learn_summable(f)

    def _learn_limsup(self, bound: Bound) -> None:
        """By Stolz and Cesàro, `limsup(g/n) <= limsup(g[n+1] - g)`, since `g/n` is nearly the mean rise."""
        self.facts.add(bound.for_large_n)
        if bound.c == ZERO and not names_in([formula := self.facts.written(bound.f.term)]):
            self.facts.vanishing += (formula,)
        if (g := bound.f.riser) is not None:
            self.meet([INDEX])
            self.facts.add(replace(bound, f=g / N).for_large_n)

    def learn_summable(self, f: Real) -> None:
        """Summable terms `f >= 0` tend to 0. And `g` converges if its rises are absolutely summable."""
        if f not in self.summable:
            self.summable.append(f)
            self.facts.add(both(f >= 0, f <= VANISHING))
        if f.term.op == "abs" and (g := Real(f.term.args[0]).riser) is not None:
            for signed in (g, -g):
                self.convergent.append(signed)
                self.learn_bound(bounded_above(signed))


def _is_real(link: Term) -> bool:
    """Whether the link is pointwise, and compares finite numbers."""
    return is_pointwise(link) and not has_op(link, "oo")
