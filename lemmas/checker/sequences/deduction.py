"""Proofs about sequences that have no formula: limit laws, the comparison test, and three lemmas on recursions.

Every step is an inequality at one index, which `entailment` decides. Below, `s` is a sum of summable terms.

| if for large n | then |
|---|---|
| `f[n+1] <= (1 + s) max(f, M)` | `f` is bounded above |
| `f[n+2] - f[n+1] <= q max(f[n+1] - f, 0) + s`, `q < 1` | the rises of `f` are summable (the inertial lemma) |
| `f[n+1] <= max((1 - t) f + t mu, mu) + s`, `0 <= t <= 1`, `sum(t) = oo` | `limsup(f) <= mu` (Xu's lemma) |
"""

from collections.abc import Iterator
from copy import copy
from dataclasses import dataclass

from lemmas.checker.sequences.claims import SequenceClaim, names_in, reach
from lemmas.checker.sequences.entailment import filled, follows_always, follows_eventually
from lemmas.formulas.substitution import is_constant
from lemmas.meaning.rewriting import fixed_lengths, is_pointwise
from lemmas.notation.printer import show
from lemmas.notation.terms import ASYMPTOTICS, Term, as_op, minus, number, shifted, walk

OO, ZERO = Term("oo", "scalar"), number(0)
_BOUNDED = "small^2*f[n+1] <= max(small*f, 1)*(small + s)"
_MIRROR = {"<": ">", "<=": ">=", "=": "=", ">=": "<=", ">": "<"}
_OPPOSITE = {"limsup": "liminf", "liminf": "limsup", "sup": "inf", "inf": "sup"}


def _negative(term: Term) -> Term:
    return term.args[0] if term.op == "neg" else term if term == ZERO else Term("neg", "scalar", (term,))


@dataclass(frozen=True)
class _Bound:
    """`op(f) < c`, or `<=` unless `strict`."""

    op: str
    f: Term
    strict: bool
    c: Term


def _is_fixed(term: Term) -> bool:
    return is_pointwise(term) and is_constant(term) and all(part.op != "defined" for part in walk(term))


def _bounds(link: Term) -> list[_Bound] | None:
    """A comparison of one asymptotic with a constant, as upper bounds."""
    if link.op not in _MIRROR:
        return None
    (left, c), relation = link.args, link.op
    if left.op not in ASYMPTOTICS:
        left, c, relation = c, left, as_op(_MIRROR[relation])
    if left.op not in ASYMPTOTICS or not is_pointwise(left.args[0]) or not _is_fixed(c):
        return None
    if OO in walk(c) and OO not in (c, _negative(c)):
        return None
    strict, f = relation in ("<", ">"), left.args[0]
    upper = [_Bound(left.op, f, strict, c)] * (relation[0] != ">")
    return upper + [_Bound(_OPPOSITE.get(left.op, left.op), _negative(f), strict, _negative(c))] * (relation[0] != "<")


class Deduction:
    """What is known of the sequences of one claim. `steps` says how each further thing came to be known."""

    def __init__(self, claim: SequenceClaim) -> None:
        self.setting, self.steps = claim.setting, list[str]()
        self.always = [link for link in claim.assumptions if is_pointwise(link) and OO not in walk(link)]
        self.eventually, self.summable, self.divergent = list[Term](), list[Term](), list[Term]()
        self.convergent, self._studied = list[Term](), False
        for name, op in claim.names.items():
            self.eventually += [filled("-1 <= mu*c <= 1", c=Term(as_op(op), "scalar", name=name))] * (op == "scalar")
        self.eventually += [filled("mu*c <= 1", c=norm) for norm in fixed_lengths(claim.goal)]
        for link in self.always:
            if link.op in ("<", ">") and _is_fixed(link) and link.args[0].kind == "scalar":
                low, high = link.args if link.op == "<" else link.args[::-1]
                self.eventually.append(filled("f + mu <= g", f=low, g=high))
        bounds = [bound for link in claim.assumptions for bound in _bounds(link) or ()]
        for bound in sorted(bounds, key=lambda bound: bound.op == "sum"):
            self._learn(bound)
        if any(part.op == "n" for term in (claim.goal, *claim.assumptions) for part in walk(term)):
            self.summable.append(filled("1/n^1.5"))
            self.divergent.append(filled("1/n"))
        self.divergent.append(number(1))

    def _learn(self, bound: _Bound) -> None:
        f, c = bound.f, bound.c
        if bound.op in ("liminf", "inf") or (c == OO and not bound.strict):
            return
        if bound.op == "sum":
            if c == _negative(OO):
                self.divergent += [_negative(f)] * self._follows("f <= 0", f=f)
            elif self._follows("f >= 0", f=f):
                self._learn_summable(f)
        elif c in (OO, _negative(OO)):
            self.eventually.append(filled("mu*f <= 1" if c == OO else "tiny*f <= -1", f=f))
        else:
            self.eventually.append(filled("f <= c - mu" if bound.strict else "f <= c + tiny", f=f, c=c))
            self.always += [filled("f < c" if bound.strict else "f <= c", f=f, c=c)] * (bound.op == "sup")

    def _learn_summable(self, f: Term) -> None:
        self.summable.append(f)
        self.eventually.append(filled("0 <= f <= tiny", f=f))

    def _follows(self, text: str, **parts: Term) -> bool:
        return follows_eventually(self.setting, [*self.always, *self.eventually], filled(text, **parts))

    def _errors(self, f: Term, width: int = 0) -> Term:
        """The sum of the summable terms, at the indices from those of `f` to `width` further on."""
        lo, hi = reach(f)
        terms = [shifted(g, by) for g in self.summable for by in range(lo - reach(g)[0], hi + width - reach(g)[0] + 1)]
        return Term("add", "scalar", (ZERO, *terms))

    def _note(self, step: str) -> bool:
        self.steps.append(step)
        return True

    def is_contradictory(self) -> bool:
        """Whether the assumptions are seen to have no solution."""
        names = names_in([*self.always, *self.eventually]).items()
        if any(self._follows("f < f", f=Term(as_op(op), "scalar", name=name)) for name, op in names):
            return True
        return any(self._is_dominated(g) for g in self.divergent if self.summable)

    # Recursions

    def _recursive(self) -> Iterator[Term]:
        for name in names_in(self.always):
            if any(len(set(reach(link, name))) == 2 for link in self.always):
                yield Term("sequence", "scalar", name=name)

    def _study_recursions(self) -> bool:
        """Learn what the lemmas say of each sequence that has a recursion. False if there is nothing new."""
        before, studied, self._studied = len(self.steps), self._studied, True
        for f in () if studied else self._recursive():
            if not self._has_summable_rises(f) and not self._has_summable_rises(_negative(f)):
                for signed in (f, _negative(f)):
                    known = self._follows("small*f <= 1", f=signed)
                    if not known and self._follows(_BOUNDED, f=signed, s=self._errors(f)):
                        self._learn(_Bound("limsup", signed, True, OO))
                        self._note(f"above some level {show(signed)} grows by summable shares, so it is bounded above")
                        self._has_summable_rises(signed)
            if self._by_xu(f, ZERO):
                self._learn(_Bound("limsup", f, False, ZERO))
        return len(self.steps) > before

    def _has_summable_rises(self, f: Term) -> bool:
        inertial = "small*(f[n+2] - f[n+1]) <= small*(1 - small)*max(f[n+1] - f, 0) + s"
        if self._follows("small*(f[n+1] - f) <= s", f=f, s=self._errors(f)):
            self._note(f"the rises of {show(f)} are summable, so it is bounded above")
        elif self._follows(inertial, f=f, s=self._errors(f, 1)):
            self._note(f"by the inertial lemma the rises of {show(f)} are summable, so it is bounded above")
        else:
            return False
        self._learn(_Bound("limsup", f, True, OO))
        bounded = self._follows("small*f >= -1", f=f)
        self._learn_summable(filled("|f[n+1] - f|" if bounded else "max(f[n+1] - f, 0)", f=f))
        if bounded:
            self.convergent += [f, _negative(f)]
            self._note(f"{show(f)} is also bounded below, so it converges and its steps are summable")
        return True

    def _by_xu(self, f: Term, c: Term) -> bool:
        if not any(name in names_in([f]) for name in names_in(self._recursive())):
            return False
        step = "small*(f[n+1] - f) <= small^2*g*(c + mu - f) + s or small*(f[n+1] - c - mu) <= s"
        for g in self.divergent:
            if self._follows("small*g <= 1", g=g) and self._follows(step, f=f, g=g, c=c, s=self._errors(f)):
                return self._note(f"by Xu's lemma with weights like {show(g)}, limsup({show(f)}) <= {show(c)}")
        return False

    # Goals

    def proves(self, goal: Term) -> bool:
        return self._proves(goal) or (self._study_recursions() and self._proves(goal))

    def _proves(self, goal: Term) -> bool:
        if goal.op in ("and", "or"):
            return (all if goal.op == "and" else any)(map(self._proves, goal.args))
        if is_pointwise(goal):
            return follows_always(self.setting, self.always, goal) and self._note(f"{show(goal)} holds at every n")
        if (bounds := _bounds(goal)) is not None:
            exists = goal.op == "=" or all(bound.f in self.convergent for bound in bounds if bound.op == "lim")
            if not exists or not all(map(self._proves_bound, bounds)):
                return False
            is_series = bounds[0].op == "sum" and bool(self.steps)
            return is_series or self._note(f"the bounds that hold for large n give {show(goal)}")
        low, high = goal.args[:: -1 if goal.op == ">=" else 1] if goal.op in ("=", "<=", ">=") else (goal, goal)
        if {low.op, high.op} != {"liminf", "limsup"} or low.args != high.args or not is_pointwise(f := low.args[0]):
            return False
        if goal.op != "=" and low.op == "liminf":
            return self._follows("f = f", f=f) and self._note("a liminf never exceeds the limsup")
        return f in self.convergent

    def _proves_bound(self, bound: _Bound) -> bool:
        f, c = bound.f, bound.c
        if bound.op in ("sum", "sup", "inf") and not follows_always(self.setting, self.always, filled("f = f", f=f)):
            return False
        if c == OO and not bound.strict:
            return self._follows("f >= 0" if bound.op == "sum" else "f = f", f=f)
        if c == _negative(OO) and bound.strict:
            return False
        if bound.op == "sum":
            return self._is_dominated(f) if c == OO else c == _negative(OO) and self._diverges(_negative(f))
        if bound.op == "sup" and c != OO:
            each = filled("f < c" if bound.strict else "f <= c", f=f, c=c)
            return c != _negative(OO) and self._proves(each) and (not bound.strict or self._limsup(bound))
        return self._limsup(bound) or (bound.op in ("liminf", "inf") and self._comes_back(bound))

    def _limsup(self, bound: _Bound) -> bool:
        f, c = bound.f, bound.c
        finite = "f <= c - small" if bound.strict else "f <= c + mu"
        if self._follows({OO: "small*f <= 1", _negative(OO): "mu*f <= -1"}.get(c, finite), f=f, c=c):
            return True
        return not bound.strict and OO not in walk(c) and self._by_xu(f, c)

    def _is_dominated(self, f: Term) -> bool:
        if not self._follows("-s <= small*f <= s", f=f, s=self._errors(f)):
            return False
        return self._note(f"|{show(f)}| is at most a multiple of summable terms for large n, so its series converges")

    def _diverges(self, f: Term) -> bool:
        for g in self.divergent:
            for by in range(reach(f)[0] - reach(g)[1], reach(f)[1] - reach(g)[0] + 1):
                if self._follows("small*f >= small^2*g - s", f=f, g=shifted(g, by), s=self._errors(minus(f, g))):
                    return self._note(f"the series of {show(f)} diverges by comparison with that of {show(g)}")
        return False

    def _comes_back(self, bound: _Bound) -> bool:
        """`liminf(f) <= c`, because otherwise a divergent series would converge."""
        if bound.strict or not self.summable or not self._follows("f = f", f=bound.f):
            return False
        other = copy(self)
        other.eventually, other.steps = list(self.eventually), []
        other._learn(_Bound("limsup", _negative(bound.f), True, _negative(bound.c)))
        g = next(filter(other._is_dominated, self.divergent), None)
        if g is None:
            return False
        return self._note(f"if liminf({show(bound.f)}) > {show(bound.c)}, the series of {show(g)} would converge")
