"""Generated formulas, against answers that are known by construction or by brute force."""

from fractions import Fraction

from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from lemmas.formulas import decide
from lemmas.meaning.setting import Setting

SETTING = Setting(sequences=["a"])
quickly = settings(max_examples=50, derandomize=True, deadline=None, database=None, phases=[Phase.generate])

# Each factor is positive, and lies between two multiples of n^p log(n)^q. It comes with p and q.
FACTORS = [
    ("(3n + 2)", 1, 0),
    ("(n^2 + 100n)", 2, 0),
    ("log(n + 1)", 0, 1),
    ("log(n^3 + 7)", 0, 1),
    ("sin(1/n)", -1, 0),
    ("(1 - cos(1/n))", -2, 0),
    ("(exp(1/n) - 1)", -1, 0),
    ("(1/n - log(1 + 1/n))", -2, 0),
    ("(sqrt(n + 1) - sqrt(n))", Fraction(-1, 2), 0),
    ("(2 + (-1)^n)", 0, 0),
    ("(3 + sin(n))", 0, 0),
    ("min(n, 1000)", 0, 0),
    ("max(n, 50)", 1, 0),
    ("if(n < 20, 1, n^2)", 2, 0),
    ("(1 + 1/n)^n", 0, 0),
]
exponents = st.sampled_from([1, -1, 2, Fraction(1, 2), Fraction(-11, 10)])
offsets = st.sampled_from([0, Fraction(1, 1000), Fraction(-1, 1000), Fraction(1, 2)])


def decided(formula, condition):
    return decide(SETTING, SETTING.parse(condition), {"a": SETTING.parse(formula)})


def verdict(truth):
    return "proved" if truth else "refuted"


@quickly
@given(st.lists(st.tuples(st.sampled_from(FACTORS), exponents), min_size=1, max_size=3), st.integers(-1, 0), offsets)
def test_products_of_known_order_near_the_boundaries(factors, boundary, offset):
    p, q = boundary + offset, sum(factor[2] * e for factor, e in factors)
    balance = p - sum(factor[1] * e for factor, e in factors)
    formula = "*".join([f"n^({balance})", *(f"({factor[0]})^({e})" for factor, e in factors)])
    assert decided(formula, "lim(a) = 0").verdict == verdict((p, q) < (0, 0))
    assert decided(formula, "limsup(a) < oo").verdict == verdict((p, q) <= (0, 0))
    assert decided(formula, "sum(a) = oo").verdict == verdict((p, q) >= (-1, -1))


def combined(parts):
    shapes = {
        "({} + {})": lambda x, y, n: x(n) + y(n),
        "({} - {})": lambda x, y, n: x(n) - y(n),
        "({}*{})": lambda x, y, n: x(n) * y(n),
        "({}/(1 + |{}|))": lambda x, y, n: x(n) / (1 + abs(y(n))),
        "min({}, {})": lambda x, y, n: min(x(n), y(n)),
        "max({}, {})": lambda x, y, n: max(x(n), y(n)),
        "if(odd(n), {}, {})": lambda x, y, n: x(n) if n % 2 else y(n),
        "if(n <= 30, {}, {})": lambda x, y, n: x(n) if n <= 30 else y(n),
    }

    def build(shape, x, y):
        return shape.replace("|{}|", "abs({})").format(x[0], y[0]), lambda n: shapes[shape](x[1], y[1], n)

    return st.builds(build, st.sampled_from(list(shapes)), parts, parts)


LEAVES = [
    ("(n/40)", lambda n: Fraction(n, 40)),
    ("(9/n)", lambda n: Fraction(9, n)),
    ("(-1)^n", lambda n: Fraction(-1) ** n),
    ("((n - 17)^2/100)", lambda n: Fraction((n - 17) ** 2, 100)),
    ("floor(n/3)", lambda n: Fraction(n // 3)),
    ("0.9^n", lambda n: Fraction(9, 10) ** n),
    ("(1/2)", lambda n: Fraction(1, 2)),
]


@quickly
@given(st.recursive(st.sampled_from(LEAVES), combined, max_leaves=4), st.sampled_from([0, 1, 2, 10]), st.booleans())
def test_the_first_failure_is_that_of_brute_force(formula, level, strict):
    text, value = formula

    def fails(n):
        return value(n) >= level if strict else value(n) > level

    found, first = decided(text, f"a {'<' if strict else '<='} {level}"), next(filter(fails, range(1, 500)), None)
    if first is None and found.verdict == "refuted":
        assert fails(found.first_n) and not fails(found.first_n - 1)
    else:
        assert (found.verdict, found.first_n) == (verdict(first is None), first)
