"""Powers and elementary functions of forms. The caller has checked that each argument is in the domain."""

from collections.abc import Callable
from fractions import Fraction
from functools import lru_cache, reduce

from flint import fmpq, fmpq_poly, fmpz

from lemmas.formulas.forms import (
    INDEX,
    MAX_EXPANDED_POWER,
    ONE,
    PI,
    ZERO,
    Atom,
    Form,
    Monomial,
    Rational,
    Unknown,
    atom,
    constant,
    merged,
    raised,
    single,
    term,
    total,
)
from lemmas.formulas.numbers import fraction

MAX_DEGREE = 200
TRIAL_PRIMES = 168  # Those below 1000, so a factor below `SURELY_PRIME` is prime.
SURELY_PRIME = 1000**2
(_PI_MONOMIAL,) = PI.terms


def polynomial(form: Form) -> fmpq_poly | None:
    """The form as a polynomial in n, if it is one."""
    found: dict[int, fmpq] = {}
    for monomial, c in form.terms.items():
        a, e = monomial[0] if monomial else (INDEX, 0)
        if len(monomial) > 1 or a is not INDEX or e.denominator != 1 or not 0 <= e <= MAX_DEGREE:
            return None
        found[int(e)] = fmpq(c.numerator, c.denominator)
    return fmpq_poly([found.get(k, 0) for k in range(max(found, default=0) + 1)])


def from_polynomial(poly: fmpq_poly) -> Form:
    return total(Form({((INDEX, k),) if k else (): fraction(c)}) for k, c in enumerate(poly.coeffs()) if c)


@lru_cache(maxsize=4096)
def content(form: Form, positive_only: bool = False) -> tuple[Monomial, Form]:
    """The form as a monomial times a sum with no denominator and no common factor, among all or positive atoms."""
    common: Monomial = ()
    for _ in range(6):  # Clearing a denominator multiplies it out, which may bring further ones to light.
        powers = [dict(monomial) for monomial in form.terms]
        atoms = {a for found in powers for a in found if a.positive or not positive_only}
        lowest = ((a, min(found.get(a, 0) for found in powers)) for a in atoms)
        factor = tuple(sorted(((a, e) for a, e in lowest if e), key=lambda pair: pair[0].key))
        if not factor:
            break
        common, inverse = merged(common, factor), raised(factor, -1)
        form = total(term(merged(monomial, inverse), c) for monomial, c in form.terms.items())
    return common, form


@lru_cache(maxsize=4096)
def _factored(form: Form, signed: bool) -> tuple[Fraction, Monomial]:
    """A form as a number times a monomial. Unless `signed`, the form and every factor are at least 0."""
    if len(form.terms) == 1:
        ((monomial, c),) = form.terms.items()
        doubtful = [e for a, e in monomial if not a.nonnegative and e.denominator == 1]
        alone = len(doubtful) == 1 and doubtful[0] % 2 and sum(not a.positive for a, _ in monomial) == 1
        if signed or (c > 0 and (not doubtful or alone)):
            return Fraction(c), monomial
    common, rest = content(form, not signed)
    if not rest:
        return Fraction(0), ()
    if (poly := polynomial(rest)) is not None:
        lead, factors = fraction(poly.leading_coefficient()), poly.factor()[1]
        monic = [(from_polynomial(f / f.leading_coefficient()), k) for f, k in factors]
        if signed or all(f.positive for f, _ in monic):
            for f, k in monic:
                common = merged(common, ((INDEX if len(f.terms) == 1 else atom("group", f), k),))
            return lead, common
    lead = Fraction(rest.first) if signed else abs(Fraction(rest.first))
    return lead, merged(common, ((atom("group", rest * (1 / lead)), 1),))


def factorised(form: Form) -> Form:
    """The form as one product, for display."""
    c, monomial = _factored(form, True)
    return Form({monomial: c}) if c else ZERO


@lru_cache(maxsize=1024)
def _primes(value: Fraction) -> Monomial:
    """A positive number as a product of small primes and of what they leave."""
    found: Monomial = ()
    for whole, sign in ((value.numerator, 1), (value.denominator, -1)):
        for factor, count in fmpz(whole).factor(trial_limit=TRIAL_PRIMES):
            root, times = _perfect_power(int(factor))
            found = merged(found, ((atom("integer", constant(root)), sign * int(count) * times),))
    return found


def _perfect_power(value: int) -> tuple[int, int]:
    for k in (2, 3, 5, 7):
        root = int(fmpz(value).root(k))
        if root**k == value:
            base, count = _perfect_power(root)
            return base, count * k
    return value, 1


def power(form: Form, exponent: Rational) -> Form:
    whole = exponent.denominator == 1
    if whole and 0 <= exponent <= MAX_EXPANDED_POWER:
        return form ** int(exponent)
    c, monomial = _factored(form, whole)
    if not c and exponent < 0:
        raise Unknown("a division by 0")
    if not c:
        return ZERO
    if whole and abs(int(exponent)) <= MAX_EXPANDED_POWER:
        return term(raised(monomial, exponent), c ** int(exponent))
    return term(raised(merged(monomial, _primes(abs(c))), exponent), -1 if c < 0 and exponent % 2 else 1)


def exp(form: Form) -> Form:
    result = ONE
    for monomial, c in form.terms.items():
        if len(monomial) == 1 and monomial[0][0].kind == "log" and monomial[0][1] == 1:
            result *= power(monomial[0][0].arg, c)
        else:
            result *= Form({((atom("exp", Form({monomial: 1})), c),): 1})
    return result


def log_of_product(monomial: Monomial) -> Form:
    """The logarithm of a monomial whose atoms are all positive."""
    return total(_log_of_atom(a) * e for a, e in monomial)


def _log_of_atom(a: Atom) -> Form:
    if a.kind == "exp":
        return a.arg
    return single("log", a.arg if a.kind in ("group", "integer") else a.form)


def log(form: Form) -> Form:
    c, monomial = _factored(form, False)
    if c <= 0:
        raise Unknown("the logarithm of a number that is not positive")
    return log_of_product(merged(monomial, _primes(c)))


def sin(form: Form) -> Form:
    turn = Fraction(form.terms.get(_PI_MONOMIAL, 0))
    rest = form - PI * turn
    if rest and rest.first < 0:
        return -sin(-form)
    sign, turn = (-1 if turn % 2 >= 1 else 1), turn % 1
    if rest:
        half = Fraction(1, 2)
        return single("cos" if turn >= half else "sin", rest + PI * (turn % half)) * sign
    turn = min(turn, 1 - turn)
    square = {0: 0, 2: 1, 3: 2, 4: 3, 6: 4}.get(int(turn * 12)) if (turn * 12).denominator == 1 else None
    if square is None:
        return single("sin", PI * turn) * sign
    return power(constant(Fraction(square, 4)), Fraction(1, 2)) * sign


def cos(form: Form) -> Form:
    return sin(form + PI * Fraction(1, 2))


def stirling(x: Form) -> Form:
    """The factorial of a whole number `x >= 1`, by Stirling's formula with Robbins's bounds on its error."""
    error = power(x * 12 + single("stirling", x), -1)
    return power(x * PI * 2, Fraction(1, 2)) * exp(x * log(x) - x + error)


def absolute(form: Form) -> Form:
    if form.nonnegative or (-form).nonnegative:
        return form if form.nonnegative else -form
    return single("abs", form * (1 / Fraction(form.first))) * abs(Fraction(form.first))


def substituted(form: Form, replace: Callable[[Atom], Form | None]) -> Form:
    """The form with some atoms replaced. The new values must lie in the domains of the functions around them."""

    def image(a: Atom) -> Form:
        if (found := replace(a)) is not None:
            return found
        if not a.arg or (arg := substituted(a.arg, replace)) == a.arg:
            return term(((a, 1),))
        rebuild = {"exp": exp, "log": log, "sin": sin, "cos": cos, "abs": absolute}.get(a.kind)
        if rebuild:
            return rebuild(arg)
        return arg if a.kind == "group" else single(a.kind, arg)

    def product(monomial: Monomial, c: Rational) -> Form:
        return reduce(Form.__mul__, (power(image(a), e) for a, e in monomial), constant(c))

    return total(product(monomial, c) for monomial, c in form.terms.items())


def composed(form: Form, index: Form) -> Form:
    """The form with `index` for n."""
    return substituted(form, {INDEX: index}.get)
