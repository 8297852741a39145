"""Closed conditions in one world: asymptotics are evaluated, and what is left must hold for every n."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from math import inf
from operator import methodcaller

from lemmas.formulas import one_sided
from lemmas.formulas.builder import SIGNS, Builder, Context
from lemmas.formulas.crosscheck import confirm_expansion
from lemmas.formulas.forms import ONE, ZERO, Form, Unknown
from lemmas.formulas.intervals import ANY, NEGATIVE, NOUGHT, POSITIVE, Signs
from lemmas.formulas.limits import (
    NoLimit,
    Value,
    behaviour,
    compared,
    extreme,
    limit,
    outer_limit,
    spoken,
    tail_forms,
    value_at,
)
from lemmas.formulas.pointwise import Failure, fails_in_a_class, first_failure, first_undefined, holds_eventually
from lemmas.formulas.series import CONVERGES, fate, telescoped
from lemmas.formulas.substitution import is_constant, reads_iterates
from lemmas.formulas.sums import sum_of
from lemmas.formulas.wording import numeral
from lemmas.meaning.rewriting import is_pointwise
from lemmas.notation.terms import ASYMPTOTICS, RELATIONS, Term, as_op, has_op, minus

SIDES = {"limsup": 1, "sup": 1, "liminf": -1, "inf": -1}


@dataclass(frozen=True)
class Finding:
    holds: bool
    reason: str
    first_n: int | None = None
    out_of_work: bool = False

    def negated(self) -> "Finding":
        return Finding(not self.holds, self.reason)


Question = Callable[[], Finding]


def every(*questions: Question) -> Finding:
    """A conjunction. One false part settles it even if another is unknown."""
    reasons, unknown = [], None
    for question in questions:
        try:
            if not (found := question()).holds:
                return found
            reasons.append(found.reason)
        except Unknown as error:
            unknown = unknown or error
    if unknown:
        raise unknown
    return Finding(True, "; ".join(dict.fromkeys(reasons)))


def _is_about_whole_sequences(term: Term) -> bool:
    """Whether it reads n, and only under limits, series and the like."""
    return not is_pointwise(term) and is_constant(term)


def _raise_unless_false(failure: Failure) -> None:
    if failure.undefined:
        raise Unknown(f"it has no value at n = {numeral(failure.n)}: {failure.undefined}")
    if not failure.certain:
        raise Unknown(f"it was not shown at n = {numeral(failure.n)}")


class Judge:
    """Each method returns what is certain, and raises `Unknown` otherwise."""

    def __init__(self, context: Context) -> None:
        self.context, self.world = context, context.world
        self.notes: list[str] = []

    def condition(self, term: Term) -> Finding:
        if term.op == "and" and _is_about_whole_sequences(term):
            return every(*(partial(self.condition, part) for part in term.args))
        if term.op == "or" and _is_about_whole_sequences(term):
            return every(*(partial(self._negation, part) for part in term.args)).negated()
        try:
            if term.op == "eventually":
                return self._eventually(term.args[0])
            if term.op in RELATIONS and _is_about_whole_sequences(term):
                return self._relation(term.args[0], term.args[1], SIGNS[term.op])
            self.prepare(term)
        except NoLimit as missing:
            if has_op(term, "or"):  # Another part may hold.
                raise Unknown(str(missing)) from None
            return Finding(False, "; ".join([*self.notes, str(missing)]))
        if is_constant(term):
            failure = first_failure(self.context, lambda builder: builder.truth(term), self.context.start)
            if failure:
                _raise_unless_false(failure)
            return Finding(failure is None, "it fails for these constants" if failure else "the constants meet it")
        try:
            return self._always(lambda builder: builder.truth(term), self.context.start)
        except Unknown:
            if term.op in RELATIONS and not self._is_free(term) and self._fails_again_and_again(term):
                return Finding(False, "it fails for infinitely many n, and first too late to find", out_of_work=True)
            raise

    def _negation(self, term: Term) -> Finding:
        return self.condition(term).negated()

    def _eventually(self, condition: Term) -> Finding:
        if condition.op == "and":
            return every(*(partial(self._eventually, part) for part in condition.args))
        self.prepare(condition)
        test = methodcaller("truth", condition)
        if holds_eventually(self.context, test):
            return Finding(True, "it holds for all large n")
        oscillates = condition.op in RELATIONS and not self._is_free(condition)
        if fails_in_a_class(self.context, test) or (oscillates and self._fails_again_and_again(condition)):
            return Finding(False, "it fails for infinitely many n")
        raise Unknown("it was not shown for all large n")

    def _fails_again_and_again(self, relation: Term) -> bool:
        with suppress(Unknown):
            if first_undefined(self.context, minus(*relation.args), self.context.start) is None:
                forms = tail_forms(self.context, minus(*relation.args))
                sides = ANY - SIGNS[relation.op] - NOUGHT
                return any(compared(self.world, outer_limit(self.world, forms, s), ZERO, frozenset({s})) for s in sides)
        return False

    def prepare(self, term: Term) -> None:
        """Evaluate the asymptotics inside a term."""
        if term in self.context.values:
            return
        if term.kind == "condition" and _is_about_whole_sequences(term):
            self.context.values[term] = ONE if self.condition(term).holds else ZERO
        elif term.op not in ASYMPTOTICS:
            for part in term.args:
                self.prepare(part)
        elif isinstance(found := self.value(term), Form):
            self.context.values[term] = found

    def _always(self, test: Callable[[Builder], bool], first: int) -> Finding:
        try:
            failure = first_failure(self.context, test, first)
        except Unknown as unknown:
            if holds_eventually(self.context, lambda builder: not test(builder)):
                return Finding(False, "it fails for all large n, and first too late to find", out_of_work=True)
            raise unknown
        if failure is None:
            return Finding(True, f"it holds for every n >= {first}")
        _raise_unless_false(failure)
        return Finding(False, f"it first fails at n = {numeral(failure.n)}", failure.n)

    def _is_free(self, term: Term) -> bool:
        return self.context.length is None and reads_iterates(term)

    # Values

    def value(self, term: Term, finite_only: bool = False) -> Value:
        """A constant, perhaps infinite. With `finite_only`, any finite value may stand for the true one."""
        if term.op == "oo":
            return inf
        if term.op == "neg":
            return -self.value(term.args[0], finite_only)
        if term.op == "add":
            parts = [self.value(part, finite_only) for part in term.args]
            infinite = {part for part in parts if not isinstance(part, Form)}
            if len(infinite) > 1:
                raise Unknown("oo - oo has no value")
            return infinite.pop() if infinite else sum((part for part in parts if isinstance(part, Form)), ZERO)
        if term.op not in ASYMPTOTICS:
            self.prepare(term)
            return value_at(self.context, term, self.context.start)
        op, inner = term.op, term.args[0]
        self.prepare(inner)
        if op in ("sum", "inf", "sup"):
            self._require_values(term)
        if self._is_free(inner):
            raise Unknown("it depends on the iterates")
        if op == "sum":
            return self._sum(term, finite_only)
        if op in ("inf", "sup"):
            found = extreme(self.context, inner, SIDES[op], term.shift)
            self.notes.append(f"{term.name} is {spoken(found)}")
            return found
        forms = self._described(term)
        found = limit(self.world, forms) if op == "lim" else outer_limit(self.world, forms, SIDES[op])
        self.notes[-1] += f", so the {'limit' if op == 'lim' else op} is {spoken(found)}"
        return found

    def _described(self, term: Term) -> list[Form]:
        forms = tail_forms(self.context, term.args[0])
        for form in dict.fromkeys(forms[:2]):
            confirm_expansion(form)
        self.notes.append(f"{term.name.partition('(')[2][:-1]} {behaviour(forms, self.world)}")
        return forms

    def _require_values(self, term: Term) -> None:
        if failure := first_undefined(self.context, term.args[0], term.shift):
            _raise_unless_false(failure)

    def _sum(self, term: Term, finite_only: bool) -> Value:
        inner = term.args[0]
        try:
            found = fate(self.context, inner, self._described(term))
        except Unknown:
            if (monotone := telescoped(self.context, inner)) is None:
                raise
            found = CONVERGES if isinstance(limit(self.world, tail_forms(self.context, monotone)), Form) else inf
            self.notes[:] = ["the sequence is monotone in the end, and its differences telescope"]
        self.notes[-1] += f", so the series {'converges' if found == CONVERGES else 'diverges'}"
        if found == -inf:
            self.notes[-1] += " to -oo"
        if found != CONVERGES or finite_only:
            return found or ZERO
        total = sum_of(self.context, inner, term.shift)
        self.notes[-1] += f" to {spoken(total)}"
        return total

    # Comparisons

    def _relation(self, left: Term, right: Term, wanted: Signs) -> Finding:
        if left.op not in ASYMPTOTICS and right.op in ASYMPTOTICS:
            left, right, wanted = right, left, frozenset(-sign for sign in wanted)
        self.notes = []
        bound = self.value(right)
        if left.op in ("inf", "sup"):
            return self._extreme(left, bound, wanted)
        return self._compare(left, bound, wanted)

    def _compare(self, left: Term, bound: Value, wanted: Signs) -> Finding:
        try:
            holds = compared(self.world, self.value(left, not isinstance(bound, Form)), bound, wanted)
        except Unknown:
            if left.op in ASYMPTOTICS:
                with suppress(Unknown):
                    return self._one_sided(left, bound, wanted)
            raise
        return Finding(holds, "; ".join(dict.fromkeys(self.notes)))

    def _extreme(self, term: Term, bound: Value, wanted: Signs) -> Finding:
        """sup <= c says that every term is at most c, and sup < c that every term and the limsup are below it."""
        side, inner = SIDES[term.op], term.args[0]
        self.prepare(inner)
        self._require_values(term)
        outer = replace(term, op=as_op(f"lim{term.op}"), name=f"lim{term.name}")

        def termwise(relation: str) -> Finding:
            if not isinstance(bound, Form):
                return Finding(bound * side > 0, "every term is finite")
            return self._always(lambda at: at.ask((at.value(inner) - bound) * side, relation), term.shift)

        def within(relation: str) -> Finding:
            signs = frozenset(sign * side for sign in SIGNS[relation])
            return every(partial(self._compare, outer, bound, signs), partial(termwise, relation))

        inward = frozenset(sign * side for sign in wanted)
        if inward in (NOUGHT, ANY - NOUGHT):
            found = every(lambda: within("<="), lambda: within("<").negated())
        else:
            found = within("<" if inward in (NEGATIVE, ANY - NEGATIVE) else "<=")
        return found.negated() if 1 in inward else Finding(found.holds, found.reason)

    def _one_sided(self, term: Term, bound: Value, wanted: Signs) -> Finding:
        """Rule out signs of `term - bound` one at a time, until those left agree on the answer."""
        context, op, inner, possible, reasons = self.context, term.op, term.args[0], set(ANY), []
        if op == "sum":
            self._require_values(term)
        for side in (1, -1) if wanted not in (POSITIVE, ANY - NEGATIVE) else (-1, 1):
            for strict in (False, True):
                if op != "sum":
                    why = one_sided.stays_within(context, inner, side, bound, strict)
                elif bound == side * inf:
                    why = one_sided.sum_stays_finite(context, inner, side) if strict else ""
                else:
                    why = one_sided.sum_diverges(context, inner, -side) if strict == (bound != -side * inf) else None
                if why is None:
                    continue
                possible -= {side, 0} if strict else {side}
                if why:
                    reasons.append(why)
                # A limit is known to exist only if it is squeezed, and a sum once one of the tests has spoken.
                exists = possible == {0} if op == "lim" else bool(reasons)
                if not possible & wanted or (possible <= wanted and exists):
                    return Finding(bool(possible & wanted), "; ".join(dict.fromkeys(reasons)))
        raise Unknown("no bound settles it")
