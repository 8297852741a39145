"""Conditions "for every n": a proof for the tail, and bisection of the head down to single indices."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace

from flint import arb, ctx

from lemmas.errors import Undefined
from lemmas.formulas.builder import Builder, Case, Context, cases
from lemmas.formulas.constants import Fact
from lemmas.formulas.forms import ITERATES, ROUGH, Form, OutOfWork, Unknown
from lemmas.formulas.functions import content, polynomial
from lemmas.formulas.intervals import Encloser, Signs
from lemmas.formulas.spans import FAR, FIRST_TAIL, Span, by_classes, near_roots
from lemmas.formulas.taylor import NUMERIC, compiled
from lemmas.formulas.wording import numeral
from lemmas.notation.terms import Term

MAX_STEPS = 12_000
QUICK_STEPS = 80
MAX_SOLVER_CALLS = 60
MAX_INDEX_BITS = 4096
WIDE = 64
SCAN = 8192
MAX_SCANS = 150
OPEN = ITERATES | {"symbol"}

Test = Callable[[Builder], bool]


@dataclass(frozen=True)
class Failure:
    """The first index at which a test is false or has no value. If not `certain`, it only could not be shown there."""

    n: int
    undefined: str = ""
    certain: bool = True


def is_impossible(context: Context, span: Span, guards: tuple[Fact, ...]) -> bool:
    """Whether no index of the span and no iterates meet the guards."""
    with ctx.workprec(span.precision):
        return bool(guards) and context.world.model(guards, Encloser(span.lo, span.hi)) is None


def _gives_only(answer: bool, context: Context, test: Test, span: Span) -> bool:
    """Whether the test has this answer in every case that may occur on the span."""
    found = cases(context, span, test)
    return all(case.result is answer or is_impossible(context, span, case.guards) for case in found)


def holds_eventually(context: Context, test: Test) -> bool:
    """Whether the test is proved true for all large n."""
    with suppress(Unknown):
        return by_classes(lambda period: all(_gives_only(True, context, test, span) for span in far_spans(period)))
    return False


def fails_in_a_class(context: Context, test: Test) -> bool:
    """Whether the test is proved false for all large n of some class."""
    with suppress(Unknown):
        return by_classes(lambda period: any(_gives_only(False, context, test, span) for span in far_spans(period)))
    return False


def far_spans(period: int) -> list[Span]:
    """The large indices of each class, with the class of 0 first."""
    return [Span(FAR - FAR % period + residue, None, period, eventual=True) for residue in range(period)]


def first_failure(context: Context, test: Test, start: int) -> Failure | None:
    """None if the test is true at every n >= start. Raises `Unknown` if the work runs out."""
    return by_classes(lambda period: _Sweep(context, test).run(start, period))


def first_undefined(context: Context, term: Term, start: int) -> Failure | None:
    return first_failure(context, lambda builder: builder.value(term) is not None, start)


class _Sweep:
    """Always works on the span that starts first, so the first failure that it meets is the least."""

    def __init__(self, context: Context, test: Test) -> None:
        self.context, self.test, self.solver_calls, self.scans = context, test, 0, 0

    def run(self, start: int, period: int) -> Failure | None:
        first = max(start, 1)  # Forms take n to be positive, so earlier indices go one by one.
        if first - start > MAX_STEPS:
            raise Unknown("the sequence starts too far below 0")
        spans = [Span(n, n) for n in range(start, first)] + [Span(first + r, None, period) for r in range(period)]
        for _ in range(QUICK_STEPS * period if self.context.world.quick else MAX_STEPS):
            if not spans:
                return None
            spans.sort(key=lambda span: -span.lo)
            span = spans.pop()
            if span.lo.bit_length() > MAX_INDEX_BITS:
                break
            doubt = self._doubt(span)
            if doubt is None:
                continue
            if span.is_point or (not doubt.guards and doubt.result is not True):
                if isinstance(doubt.result, Unknown):
                    raise Unknown(f"at n = {numeral(span.lo)}, {doubt.result}")
                undefined = str(doubt.result) if isinstance(doubt.result, Undefined) else ""
                return Failure(span.lo, undefined, not doubt.guards)
            spans += self._scanned(span, doubt.guards) or span.cut(_where_to_cut(span, doubt.guards))
        raise OutOfWork(f"it holds for n < {numeral(span.lo)}, and no proof was found for the rest")

    def _doubt(self, span: Span) -> Case[bool | Unknown] | None:
        """A case that is not shown to pass. A result of True stands for "no information"."""
        try:
            for case in cases(self.context, span, self.test):
                if case.result is not True and not self._ruled_out(span, case.guards):
                    return Case(case.guards, case.result)
        except Unknown as unknown:
            return Case((), unknown if span.is_point else True)
        return None

    def _scanned(self, span: Span, guards: tuple[Fact, ...]) -> list[Span] | None:
        """Where a formula oscillates, bisection gains nothing: pass over a run of indices in ball arithmetic."""
        indices = range(span.lo, min(span.hi or span.lo, span.lo + SCAN * span.period) + 1, span.period)
        if len(indices) < 8 or self.scans >= MAX_SCANS or not any(_is_rapid(form) for form, _ in guards):
            return None
        self.scans += 1
        try:
            bad = [case.guards for case in cases(self.context, span, self.test) if case.result is not True]
        except Unknown:
            return None
        with ctx.workprec(64 + 2 * indices[-1].bit_length()):
            tests = [[(compiled(f), signs) for f, signs in facts if f.kinds <= NUMERIC] for facts in bad]
            n = next((n for n in indices if not all(_violated(test, arb(n)) for test in tests)), indices[-1])
        if n + span.period > (span.hi or 0):
            return [Span(n, n)]
        return [Span(n, n), replace(span, lo=n + span.period)]

    def _ruled_out(self, span: Span, guards: tuple[Fact, ...]) -> bool:
        """Ask the solver, unless cutting the span is likely to settle it sooner."""
        kinds = frozenset().union(*(form.kinds for form, _ in guards))
        wide = span.hi is None or span.hi - span.lo > WIDE * span.period
        worthwhile = kinds & OPEN or (wide and kinds & ROUGH and span.lo > FIRST_TAIL)
        worthwhile = worthwhile or (span.hi is None and span.lo > FIRST_TAIL**4)
        if not worthwhile or (span.hi is not None and not kinds & OPEN and self.solver_calls >= MAX_SOLVER_CALLS):
            return False
        self.solver_calls += 1
        if kinds & OPEN and self.solver_calls > 5 * MAX_SOLVER_CALLS:
            raise Unknown("no proof was found that covers every n")
        return is_impossible(self.context, span, guards)


def _is_rapid(form: Form) -> bool:
    return any(a.kind in ("sin", "cos") and a.varies and polynomial(a.arg) is not None for a in form.atoms())


def _violated(guards: list[tuple[Callable[[arb], arb], Signs]], n: arb) -> bool:
    for value, signs in guards:
        x = value(n)
        if (1 not in signs and x > 0) or (-1 not in signs and x < 0):
            return True
    return False


def _where_to_cut(span: Span, guards: tuple[Fact, ...]) -> int:
    """Beside a root of a polynomial guard if there is one, and else in the middle on a suitable scale."""
    for form, _ in guards:
        for k in near_roots(content(form)[1]):
            if span.lo <= k and (span.hi is None or k < span.hi):
                return k
    if span.hi is None:
        return max(FIRST_TAIL, span.lo**2)
    if span.hi > 4 * span.lo:
        return 1 << (span.lo.bit_length() + span.hi.bit_length() - 1) // 2
    return (span.lo + span.hi) // 2
