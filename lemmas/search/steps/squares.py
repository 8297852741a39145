"""A quadratic form as a sum of weighted squares, by exact elimination."""

from flint import fmpq

from lemmas.checker.steps.gram import Combo, expand, inner
from lemmas.checker.steps.ratio import Coef, Ratio, factors, generator
from lemmas.checker.steps.signs import Domain
from lemmas.search.steps.cone import Column, Weights

MOST_TERMS = 6000


def pivots(form: Combo, domain: Domain | None = None, limit: int = MOST_TERMS) -> list[tuple[Coef, Combo]] | None:
    """Weights and vectors, preferring pivots that divide by nothing that can vanish.

    None if no pivot is left, or if the coefficients swell past `limit` terms.
    """
    found = []
    while form:
        if sum(len(c.top) + len(c.bottom) if isinstance(c, Ratio) else 2 for c in form.terms.values()) > limit:
            return None
        options = []
        for key, pivot in form.terms.items():
            if not isinstance(key, str) and key[0] == key[1]:
                pairs = ((pair, c) for pair, c in form.terms.items() if key[0] in pair and not isinstance(pair, str))
                row = Combo((pair[pair[0] == key[0]], c / pivot / (1 if pair == key else 2)) for pair, c in pairs)
                options.append((pivot, row))
        if not options:
            return None
        options.sort(key=lambda o: sum(len(str(c)) + 20 * isinstance(c, Ratio) for c in (o[0], *o[1].terms.values())))
        safe = (o for o in options if domain is None or all(map(domain.defines, o[1].terms.values())))
        pivot, row = next(safe, options[0])
        form -= expand(inner(row, row)) * pivot
        found.append((pivot, row))
    return found


def as_squares(form: Combo, domain: Domain) -> Weights | None:
    """The form as columns, with no denominators inside the squares. A square of norms is a plain scalar."""
    found = pivots(form, domain)
    if found is None:
        return None
    weights: Weights = {}
    for weight, row in found:
        for name in row.terms:
            for poly, exponent in factors(row[name])[1]:
                if exponent < 0:
                    row, weight = row * poly**-exponent, weight * poly ** (2 * exponent)
        if min(row.terms).startswith("#"):
            root = sum((c * (generator(int(name[1:])) if name[1:] else 1) for name, c in row.terms.items()), fmpq(0))
            weights[Column(Combo(), factor=root**2)] = weight
        else:
            weights[Column(Combo(), square=row)] = weight
    return weights
