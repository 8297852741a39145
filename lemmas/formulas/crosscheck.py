"""A second opinion on each expansion, from mpmath at a very large n. It can only withhold a verdict."""

from functools import lru_cache
from typing import Any

from flint import ctx
from mpmath import MPContext

from lemmas.formulas.constants import World
from lemmas.formulas.expansion import Expander, as_form
from lemmas.formulas.forms import ITERATES, Form, Unknown
from lemmas.formulas.intervals import exact

LARGE = 2**40
BITS = 1200
MAX_EXPONENT_BITS = 300


def _evaluate(form: Form, mp: Any) -> Any:
    found = mp.zero
    for monomial, c in form.terms.items():
        product = mp.mpf(c.numerator) / c.denominator
        for a, e in monomial:
            x = _evaluate(a.arg, mp)
            if a.kind in ("exp", "sin", "cos") and mp.mag(x) > MAX_EXPONENT_BITS:
                raise Unknown("too large")
            if a.kind in ("exp", "log", "sin", "cos", "floor", "frac"):
                x = getattr(mp, a.kind)(x)
            else:
                x = {"n": mp.mpf(LARGE), "pi": +mp.pi, "abs": abs(x), "step": mp.mpf(x > 0)}.get(a.kind, x)
            product *= x ** (mp.mpf(e.numerator) / e.denominator)
        found += product
    return found


@lru_cache(maxsize=1024)
def confirm_expansion(form: Form) -> None:
    """Raise `Unknown` if the form's value lies outside its expansion's own bound. Rational forms need no check."""
    if form.kinds & (ITERATES | {"symbol", "unknown", "floor", "step", "stirling"}):
        return
    whole = all(e.denominator == 1 for part in (form, *(a.arg for a in form.atoms())) for m in part.terms for _, e in m)
    if not form.varies or (whole and form.kinds <= {"n", "group"}):
        return
    mp = MPContext()
    mp.prec = BITS
    try:
        with ctx.workprec(200):
            series = Expander(World(), 3, LARGE).expand(form)
            slack = [Form({scale: 1}) * exact(bound.upper()) for scale, bound in series.remainders]
        value, estimate = _evaluate(form, mp), _evaluate(as_form(series.parts), mp)
        allowed = sum(_evaluate(part, mp) for part in slack)
        rounding = sum(abs(_evaluate(Form({m: c}), mp)) for m, c in form.terms.items()) * mp.ldexp(1, -BITS // 3)
    except (Unknown, ZeroDivisionError):
        return
    if abs(value - estimate) > 2 * allowed + rounding:
        raise Unknown("the expansion and a numerical evaluation at a large n disagree")
