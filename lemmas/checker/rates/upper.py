"""A rate from above, by a Lyapunov function."""

from fractions import Fraction

from lemmas.meaning.rewriting import rational
from lemmas.notation.terms import Term, compare, number, shifted, times


def dominated(quantity: Term) -> list[Term]:
    """What must lie below a bound on the size of the quantity: itself, and its negative if that can be positive."""
    return [quantity] if _is_sum_of_squares(quantity) else [quantity, Term("neg", "scalar", (quantity,))]


def obligations(quantity: Term, lyapunov: Term, factor: Fraction) -> list[Term]:
    """If these hold at every n, then `|q[n+k]| <= factor^k*V[n]` by induction, so the rate is at most `factor`."""
    if factor < 0:
        raise ValueError("a factor is not negative")
    decrease = compare(shifted(lyapunov, 1), "<=", times(number(factor), lyapunov))
    return [decrease, *(compare(below, "<=", lyapunov) for below in dominated(quantity))]


def _is_sum_of_squares(term: Term) -> bool:
    if term.op == "add":
        return all(map(_is_sum_of_squares, term.args))
    return term.op == "pow" and rational(term.args[1]) == 2
