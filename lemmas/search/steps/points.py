"""Values of the parameters that meet the conditions on them exactly."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from functools import lru_cache
from random import Random

from flint import ctx, fmpq

from lemmas.checker.steps.branching import Branch
from lemmas.checker.steps.concrete import Concrete
from lemmas.checker.steps.context import Unsupported
from lemmas.checker.steps.problem import Case, derive
from lemmas.checker.steps.ratio import Coef
from lemmas.errors import Undefined
from lemmas.formulas.numbers import PRECISION, Number, Rejected, exact_power, sign
from lemmas.formulas.surds import Surd
from lemmas.meaning.setting import Setting
from lemmas.meaning.statement import Statement
from lemmas.notation.printer import show
from lemmas.notation.terms import Term, compare, minus, number
from lemmas.search.steps.samples import Sampler

POINTS = 32
Values = dict[str, Number]


def meets(instance: Concrete, conditions: Sequence[Term]) -> bool:
    """Whether exact arithmetic shows that all hold."""
    with ctx.workprec(PRECISION), suppress(Rejected, Undefined):
        return all(map(instance.holds, conditions))
    return False


@lru_cache(maxsize=64)
def parameter_points(
    setting: Setting, given: tuple[Term, ...], names: tuple[str, ...], first: int, seed: int
) -> list[Values]:
    """Values of the named parameters, plain ones and extreme ones, under the conditions on them alone."""
    statement = Statement(setting, compare(number(0), "<=", number(0)), given, (), first, 0)
    try:
        near = [(str(point), point) for point in _near_points(statement, names, seed)]
        points = {text: _solved(setting, given, point) for text, point in dict(near).items()}
    except Unsupported:
        return []
    allowed = {text for text, point in points.items() if meets(Concrete(setting, 1, point, {}), given)}
    return [points[text] for text, _ in near if text in allowed]


def _near_points(statement: Statement, names: Sequence[str], seed: int) -> Iterator[Values]:
    """Rational points, in cases chosen at random. An equation with an irrational root is only nearly met."""
    random, samplers = Random(seed), dict[Case, tuple[Mapping[str, Coef], Sampler] | None]()
    for at in range(POINTS):
        case = Case()
        while case not in samplers:
            try:
                samplers[case] = _sampler(statement, case, names, seed)
            except Branch as branch:
                case = case.choose(branch.label, random.random() < 0.5)
        if (found := samplers[case]) and (sample := found[1].draw("edge" if at % 2 else "plain")):
            yield {name: sample.exact(value) for name, value in found[0].items()}


def _sampler(
    statement: Statement, case: Case, names: Sequence[str], seed: int
) -> tuple[Mapping[str, Coef], Sampler] | None:
    context = derive(statement, case).context
    values = {name: context.symbol(name) for name in names}
    whole = [context.bindings.names.index("n")] if "n" in names else []
    context.domain.add(values.get("n", statement.first) - fmpq(statement.first), ">=")
    if context.domain.is_empty():
        return None
    return values, Sampler(context.domain, range(len(context.bindings.names)), seed, whole)


def _solved(setting: Setting, given: Sequence[Term], point: Values) -> Values:
    """The point, with each equation that it misses solved for one name: the latest, as a recursion would have it."""

    def unknowns(equation: Term) -> list[Term]:
        parts = [part for part in setting.reads(equation) if show(part) in point and part.op != "n"]
        return sorted(parts, key=lambda part: (part.shift, len(str(point[show(part)])), show(part)), reverse=True)

    equations = [condition for condition in given if condition.op == "=" and unknowns(condition)]
    for equation in sorted(equations, key=lambda equation: unknowns(equation)[0].shift):
        if not meets(Concrete(setting, 1, point, {}), [equation]):
            moved = (other for name in unknowns(equation) for other in _roots(setting, equation, point, show(name)))
            point = next((other for other in moved if meets(Concrete(setting, 1, other, {}), [equation])), point)
    return point


def _roots(setting: Setting, equation: Term, point: Values, name: str) -> Iterator[Values]:
    """The point with the name moved to the nearest root, if the equation is at most quadratic in it."""
    with ctx.workprec(PRECISION), suppress(Rejected, Undefined):
        at = [Concrete(setting, 1, {**point, name: fmpq(k)}, {}).value(minus(*equation.args)) for k in (1, 2, 3)]
        a = (at[0] - 2 * at[1] + at[2]) / 2
        b = at[1] - at[0] - 3 * a
        c = at[0] - a - b
        if sign(a):
            spread = exact_power(b * b - 4 * a * c, fmpq(1, 2))
            roots = [(side * spread - b) / (2 * a) for side in (1, -1)]
        else:
            roots = [-c / b] if sign(b) else []
        root = min(roots, key=lambda root: abs(float(root - point[name])), default=None)
        if isinstance(root, Surd | fmpq):
            yield {**point, name: root}
