"""Forms as text for a person."""

from collections.abc import Mapping
from math import log10

from lemmas.formulas.forms import ITERATES, Atom, Form, Rational, order

MAX_DIGITS = 60


def numeral(value: int) -> str:
    """A whole number, rounded if it is very long."""
    if abs(value) < 10**MAX_DIGITS:
        return str(value)
    size = log10(abs(value))
    return f"{'-' if value < 0 else ''}{10 ** (size % 1):.4f}...e{int(size)}"


def listed_values(values: Mapping[str, object]) -> str:
    return ", ".join(f"{name} = {value}" for name, value in sorted(values.items()))


def _bracketed(form: Form) -> str:
    text = written(form)
    return text if text.isalnum() else f"({text})"


def _exponential(exponent: Form) -> str:
    """`exp(p log(n))` is `n^p`, and `exp(n log(2))` is `2^n`."""
    ((monomial, c),) = exponent.terms.items()
    logs = [factor for factor in monomial if factor[0].kind == "log" and factor[1] == 1]
    if not logs:
        return f"exp({written(exponent)})"
    rest = Form({tuple(factor for factor in monomial if factor != logs[-1]): c})
    return f"{_bracketed(logs[-1][0].arg)}^{_bracketed(rest)}"


def _factor(a: Atom, e: Rational) -> str:
    if a.kind == "exp":
        return _exponential(a.arg * e)
    if a.kind in ("unknown", *ITERATES) and not a.label:
        return "(...)"
    inner = written(a.arg)
    names = {"n": "n", "pi": "pi", "integer": inner, "group": f"({inner})", "abs": f"|{inner}|"}
    base = a.label or names.get(a.kind, f"{a.kind}({inner})")
    if e.denominator == 1:
        return base if e == 1 else f"{base}^{numeral(int(e))}"
    if 2 * e == 1:
        return f"sqrt({inner if a.kind == 'group' else base})"
    return f"{base}^{float(e)}" if 10**6 % e.denominator == 0 and e < 10**6 else f"{base}^({e})"


def _product(whole: int, factors: list[tuple[Atom, Rational]]) -> list[str]:
    texts = [_factor(a, e) for a, e in factors]
    return texts if whole == 1 else [numeral(whole), *texts]


def written(form: Form) -> str:
    """The form in the notation, such as `1/(2 n^2)`."""
    text = ""
    for monomial, c in sorted(form.terms.items(), key=lambda item: (item[1] > 0, order(item[0])), reverse=True):
        factors = sorted(monomial, key=lambda factor: factor[0].varies)
        top = _product(abs(c.numerator), [(a, e) for a, e in factors if e > 0])
        bottom = _product(c.denominator, [(a, -e) for a, e in factors if e < 0])
        if text:
            text += " - " if c < 0 else " + "
        elif c < 0:
            text = "-"
        text += " ".join(top) or "1"
        if bottom:
            text += f"/({' '.join(bottom)})" if len(bottom) > 1 else f"/{bottom[0]}"
    return text or "0"
