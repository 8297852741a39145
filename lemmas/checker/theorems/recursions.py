"""The lemmas on real sequences. Each relates one index to the next, so none may be used along a subsequence.

All but the last two start from a nonnegative `a`, and from

    a[n+1] <= (1 - t + c)*m + t*b - r + d,    m = a + q*(a - a[n-1]),    r >= 0.
"""

from dataclasses import dataclass

from lemmas.checker.steps.gram import Combo
from lemmas.checker.steps.ratio import Coef
from lemmas.checker.theorems import terms
from lemmas.checker.theorems.algebra import EVEN
from lemmas.checker.theorems.certificate import Fejer, Floor, Gauge, Growth, Recursion, Weights, Xu
from lemmas.checker.theorems.facts import Shown, both, every, some
from lemmas.checker.theorems.knowledge import Knowledge
from lemmas.checker.theorems.reading import Reading
from lemmas.formulas.numbers import Rejected
from lemmas.notation.terms import Term, addends, compare, named_sequence, scalar, shifted


@dataclass(frozen=True)
class Inequality:
    a: Term
    q: Coef
    t: Coef
    c: Coef
    b: Combo
    r: Term
    d: Combo


def _recursion(line: Recursion, reading: Reading) -> Inequality:
    """Check the inequality that the lemmas share."""
    reading.need_all_indices()
    known, parameters, form = reading.known, reading.parameters, reading.algebra.form
    a, r, b, d = reading.term(line.a), reading.term(line.r), reading.form(line.b), reading.form(line.d)
    q, t, c = map(reading.coefficient, (line.q, line.t, line.c))
    mean = form(a) + (form(a) - form(shifted(a, -1))) * q if q else form(a)
    margin = mean * (1 - t + c) + b * t - form(r) + d - form(shifted(a, 1))
    reading.need(known.termwise(margin - reading.combination(line.uses)), f"the recursion of {line.a} holds")
    reading.need(known.is_nonnegative(form(a)), f"{line.a} >= 0")
    reading.need(_each_is_nonnegative(reading, r) or known.is_nonnegative(form(r)), f"{line.r} >= 0")
    reading.need(_between(reading, 0, t, 1), f"0 <= {line.t} <= 1")
    reading.need(both(parameters.holds(c, ">="), parameters.has("summable", c)), f"{line.c} is summable")
    return Inequality(a, q, t, c, b, r, d)


def _between(reading: Reading, low: int, value: Coef, high: int) -> Shown:
    return every(reading.parameters.holds(gap, ">=") for gap in (value - low, high - value))


def gauge(line: Gauge, reading: Reading) -> None:
    """A definition: R = sqrt(1 + a + a[n-1]), for a name that is new."""
    reading.need_all_indices()
    name, a = named_sequence(line.name), reading.term(line.a)
    earlier = [a, *(fact.term for fact in reading.known.facts)]
    used = {part.name for term in earlier for part in reading.run.setting.reads(term)}
    if line.name not in reading.run.gauges or line.name in used:
        raise Rejected(f"'{line.name}' is no new name")
    reading.need(reading.known.is_nonnegative(reading.algebra.form(a)), f"{line.a} >= 0")
    reading.known.gauges[name] = reading.algebra.form(a), reading.cite()
    reading.conclude("holds", compare(name, ">=", terms.ONE))
    for term in (a, shifted(a, -1)):
        reading.conclude("holds", compare(term, "<=", terms.power(name, 2)))
        for part in _nonnegative_parts(reading, term):
            reading.conclude("bounded", terms.over(part, terms.power(name, 2)))


def _nonnegative_parts(reading: Reading, term: Term) -> list[Term]:
    """The summands, if none is negative: each then lies between 0 and the sum. Otherwise the term alone."""
    signs = _each_is_nonnegative(reading, term) if term.op == "add" else None
    reading.because |= signs or set()
    return list(term.args) if signs else [term]


def _each_is_nonnegative(reading: Reading, term: Term) -> Shown:
    return every(reading.known.is_nonnegative(reading.algebra.form(part)) for part in addends(term))


def growth(line: Growth, reading: Reading) -> None:
    """`a` is bounded, if -1 <= q <= 0, each term of b is O(R) or o(R^2), and d/R^2 is summable, for its gauge R.

    Let M = max(a, a[n-1]), so that m <= M and R^2 <= 1 + 2M. For large n, b <= M wherever M exceeds some K, and b <= K
    elsewhere. So max(M, K) grows by a factor 1 + O(c + |d|/R^2) at most, and those factors have a finite product.
    """
    found, known = _recursion(line, reading), reading.known
    names = [name for name, (a, _) in known.gauges.items() if a == reading.algebra.form(found.a)]
    if not names:
        raise Rejected(f"{line.a} has no gauge")
    size = reading.algebra.coefficient(names[0])
    reading.need(known.gauges[names[0]][1], "there is a gauge")
    reading.need(_between(reading, -1, found.q, 0), f"-1 <= {line.q} <= 0")
    for term in (Combo([item]) for item in found.b.terms.items()):
        is_mild = known.is_at_most("bounded", term / size) or known.is_at_most("vanishes", term / size**2)
        reading.need(is_mild, f"{line.b} grows more slowly than {line.a}")
    reading.need(known.is_at_most("summable", found.d / size**2), f"{line.d} is summable beside {line.a}")
    reading.conclude("bounded", names[0])
    for part in _nonnegative_parts(reading, found.a):
        reading.conclude("bounded", part)


def fejer(line: Fejer, reading: Reading) -> None:
    """`a` converges, if t = 0, d is summable, and one of these holds.

    q = 0: the quasi-Fejér lemma (Combettes 2001, Lemma 3.1). Then r is summable.
    0 <= q, limsup q < 1 and c = 0: Alvarez (2000); Maingé (2008), Lemma 2.2. The rises of `a`, and r, are summable.
    q <= 0 and liminf q > -1: M = max(a, a[n-1]) is quasi-Fejér, and falls by (1 + q)(M - a) at least, up to a summable
    term. So M - a tends to 0, and so does r.
    """
    found, parameters = _recursion(line, reading), reading.parameters
    if found.t:
        raise Rejected("the quasi-Fejér lemma takes no weights t")
    reading.need(reading.known.is_at_most("summable", found.d), f"{line.d} is summable")
    inertial = None if found.c and found.q else both(parameters.holds(found.q, ">="), parameters.positive(1 - found.q))
    reading.need(inertial or _looks_back(reading, found.q), f"{line.q} keeps away from 1, or from -1")
    reading.conclude("converges", found.a)
    for part in _nonnegative_parts(reading, found.a):
        reading.conclude("bounded", part)
    for part in _nonnegative_parts(reading, found.r) if found.r != terms.ZERO else ():
        reading.conclude("summable" if inertial else "vanishes", part)


def _looks_back(reading: Reading, q: Coef) -> Shown:
    return both(reading.parameters.holds(q, "<="), reading.parameters.positive(1 + q))


def subsequence(line: Xu, reading: Reading) -> Knowledge:
    """What is known on the indices at which `r <= t*b`. If they are finitely many, all that is said of them is true."""
    part = Knowledge(reading.run, reading.known)
    r, t, b = map(reading.term, (line.r, line.t, line.b))
    part.add("holds", compare(r, "<=", terms.scaled(t, b)), reading.cite())
    return part


def xu(line: Xu, reading: Reading, along: Knowledge) -> None:
    """`a` tends to 0, if sum(t) = oo, d is summable, c = 0, and limsup b <= 0 on the indices at which r <= t*b.

    On the other indices t*b - r < 0, so b may be put at 0 there, and Xu's lemma (2002, Lemma 2.5) applies. This is
    the use that Saejung and Yotkaew (2012, Lemma 2.6) make of subsequences. If -1 < -p <= q <= 0, the lemma applies to
    max(a, (1 - p)*a + p*a[n-1]), with the weights (1 - p)*t. If q = -1, it applies to each parity of n.
    """
    found, parameters = _recursion(line, reading), reading.parameters
    if found.c:
        raise Rejected("Xu's lemma takes no factor c")
    reading.need(reading.known.is_at_most("summable", found.d), f"{line.d} is summable")
    if found.q == -1:
        even = reading.algebra.letter(EVEN)
        divergent = every(parameters.diverges(found.t * share) for share in (even, 1 - even))
        reading.need(divergent, f"the sum of {line.t} diverges over each parity")
    else:
        reading.need(_looks_back(reading, found.q), f"{line.q} <= 0 keeps away from -1")
        reading.need(parameters.diverges(found.t), f"the sum of {line.t} diverges")
    reading.need(_has_no_positive_limit(along, found.b), f"limsup({line.b}) <= 0")
    for part in _nonnegative_parts(reading, found.a):
        reading.conclude("vanishes", part)


def _has_no_positive_limit(known: Knowledge, value: Combo) -> Shown:
    """It is at most a vanishing term, beyond a bounded nonnegative multiple of one with limsup <= 0."""

    def beyond(term: Term) -> Shown:
        form = known.algebra.form(term)
        key = next((key for key in form.terms if key in value.terms), None)
        if key is None:
            return None
        factor = value[key] / form[key]
        multiple = both(known.parameters.holds(factor, ">="), known.parameters.has("bounded", factor))
        return multiple and both(multiple, known.is_at_most("vanishes", value - form * factor))

    facts = known.of_kind("nonpositive")
    return known.is_at_most("vanishes", value) or some(both(fact.because, beyond(fact.term)) for fact in facts)


def floor(line: Floor, reading: Reading) -> None:
    """liminf t > 0, if t > 0, t[n+1] >= min(t, c), and liminf c > 0: from some N on, t >= min(t[N], inf c)."""
    reading.need_all_indices()
    t, level = reading.term(line.of), reading.term(line.level)
    says = compare(shifted(t, 1), ">=", scalar("min", t, level))
    reading.need(reading.known.known(says), f"{line.of} falls below {line.level} only if it was below")
    reading.need_above_zero(t)
    reading.need(reading.parameters.positive(reading.algebra.coefficient(level)), f"liminf({line.level}) > 0")
    reading.conclude("positive", t)


def weights(line: Weights, reading: Reading) -> None:
    """If `a` converges, c*a is summable and sum(c) = oo, then the limit is 0: otherwise c would be summable."""
    reading.need_all_indices()
    a, c, form = reading.term(line.of), reading.coefficient(line.weights), reading.algebra.form
    reading.need(reading.known.states(form(a), "converges"), f"{line.of} converges")
    reading.need(reading.parameters.diverges(c), f"the sum of {line.weights} diverges")
    squares = form(terms.power(a, 2))  # The square converges too.
    summable = some(reading.known.has_form("summable", power * c) for power in (form(a), squares))
    reading.need(summable, f"{line.weights} times {line.of} is summable")
    reading.conclude("vanishes", a)
