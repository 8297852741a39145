"""A checked counterexample in words: every number, operator and named point, and both sides."""

from collections.abc import Iterator
from contextlib import suppress

from flint import ctx, fmpq

from lemmas.checker.steps.concrete import Concrete
from lemmas.checker.steps.forms import Counterexample
from lemmas.checker.steps.operators import Bounds, Formula, Table
from lemmas.errors import Undefined
from lemmas.explain.formulas import signed_sum
from lemmas.formulas.numbers import PRECISION, Number, Rejected, Vector, fraction, spell
from lemmas.meaning.classes import Operator
from lemmas.meaning.statement import Statement, is_leaf
from lemmas.notation.printer import show
from lemmas.notation.terms import OPERATOR_CALLS, RELATIONS, Term, number, walk

MOST_LINES = 24  # of computed values, for a run of many steps


def _times(c: Number, text: str) -> list[str]:
    if not c:
        return []
    text = text if abs(c.p) == 1 else f"{abs(c.p)}*{text}"
    text = text if c.q == 1 else f"{text}/{c.q}"
    return [f"-{text}" if c < 0 else text]


def _interval(bounds: Bounds) -> str:
    low, high = bounds
    if low is not None and low == high:
        return f"{{{low}}}"
    return f"{'(-oo' if low is None else f'[{low}'}, {'oo)' if high is None else f'{high}]'}"


def _formula(name: str, operator: Operator, formula: Formula, letter: str) -> str:
    size = len(formula.offset)
    v = [letter] if size == 1 else [f"{letter}{k + 1}" for k in range(size)]
    head = f"{name}({', '.join(v)}) = "
    box = " x ".join(map(_interval, formula.box)) if any(b != (None, None) for b in formula.box) else ""
    if operator.is_set:
        return f"{name} = {box or 'the whole space'}"
    if operator.is_function:
        terms = [t for i in range(size) for t in _times(formula.matrix[i][i] / 2, f"{v[i]}^2")]
        terms += [t for i in range(size) for j in range(i) for t in _times(formula.matrix[i][j], f"{v[j]}*{v[i]}")]
        terms += [t for c, x in zip(formula.offset, v, strict=True) for t in _times(c, x)]
        terms += [t for x in v for t in _times(formula.weight, f"|{x}|")]
        return head + signed_sum(terms) + (f" on {box}, and oo elsewhere" if box else "")
    rows = [
        signed_sum([*(t for c, x in zip(row, v, strict=True) for t in _times(c, x)), *([str(b)] if b else [])])
        for row, b in zip(formula.matrix, formula.offset, strict=True)
    ]
    terms = [] if set(rows) == {"0"} else [rows[0] if size == 1 else f"({', '.join(rows)})"]
    terms += _times(formula.weight, f"the subdifferential of {' + '.join(f'|{x}|' for x in v)}")
    return head + signed_sum([*terms, f"the normal cone of {box}"] if box else terms)


def describe_operator(name: str, operator: Operator, formula: Formula | Table, letter: str = "v") -> str:
    """The operator as a formula, or as the points through which it passes."""
    if isinstance(formula, Formula):
        return _formula(name, operator, formula, letter)
    points = list(dict.fromkeys(formula.points))
    if operator.is_set:
        return f"{name} is the convex hull of {', '.join(dict.fromkeys(str(p.x) for p in points))}"
    if operator.is_function:
        rows = [f"{name}({p.x}) = {p.value} with {'' if operator.is_smooth else 'sub'}gradient {p.u}" for p in points]
    else:
        rows = [f"{name}({p.x}) = {p.u}" if operator.is_single_valued else f"{p.u} in {name}({p.x})" for p in points]
    text = "; ".join(rows).replace("((", "(").replace("))", ")")
    return f"{text}; these points extend to the whole space within the class"


def _spelt(instance: Concrete, term: Term) -> str:
    with ctx.workprec(PRECISION):
        value = instance.value(term)
        return str(value) if isinstance(value, Vector) else _decimal(value)


def _decimal(value: Number) -> str:
    """A long fraction as a decimal, if that is exact."""
    return show(number(fraction(value))) if isinstance(value, fmpq) and value.q >= 1000 else spell(value)


def sides(statement: Statement, instance: Concrete) -> tuple[str, str] | None:
    """The values of the two sides, if the goal has two."""
    if statement.goal.op not in RELATIONS:
        return None
    left, right = (_spelt(instance, side) for side in statement.goal.args)
    return left, right


def _computed(statement: Statement, term: Term, seen: set[Term]) -> Iterator[Term]:
    """Named points and operators' values, each after those that it needs."""
    for part in reversed(list(walk(term))):
        if part not in seen and (part.op == "defined" or part.op in OPERATOR_CALLS):
            seen.add(part)
            if (body := statement.setting.body(part)) is not None:
                seen.add(body if body.op in OPERATOR_CALLS else part)
                yield from _computed(statement, body, seen)
            if not is_leaf(statement.setting, part):
                yield part


def counterexample_lines(
    statement: Statement, instance: Concrete, data: Counterexample | None = None, later: int = 0
) -> list[str]:
    """With `data` the instance is a whole run, in which the claim fails `later` steps after the first."""
    lines = ["On the real line, take:" if instance.dimension == 1 else f"In R^{instance.dimension}, take:"]
    lines += [f"    {line}" for line in _given(statement, instance)]
    if later:
        lines.append(
            f"The run starts at n = {statement.first}, and the claim is taken {later} steps later, at n + {later}."
        )
    if data is not None:
        lines += _continuation(statement, data)
    computed = []
    for term in _computed(statement, statement.goal, set()):
        with suppress(Undefined, Rejected):  # It lies in a branch that is not taken.
            computed.append(f"    {show(term)} = {_spelt(instance, term)}")
    if len(computed) > MOST_LINES and later:
        computed[MOST_LINES // 2 : -MOST_LINES // 2] = ["  and so on, up to:"]
    if computed:
        lines += ["Then:", *computed]
    if (values := sides(statement, instance)) is None:
        return [*lines, f"So {show(statement.goal)} is false."]
    lines.append("The two sides are:")
    return lines + [f"    {show(side)} = {value}" for side, value in zip(statement.goal.args, values, strict=True)]


def _given(statement: Statement, instance: Concrete) -> Iterator[str]:
    """The numbers, the vectors, and each operator that is read. A name in brackets is an element of an image."""
    setting = statement.setting
    named = {name: value for name, value in instance.values.items() if not name.startswith("[")}
    numbers = [f"{name} = {_decimal(value)}" for name, value in named.items() if not isinstance(value, Vector)]
    points = [f"{name} = {value}" for name, value in named.items() if isinstance(value, Vector)]
    points += [f"{v} in {name.strip(chr(39))[1:-1]}" for name, v in instance.values.items() if name not in named]
    yield from (", ".join(group) for group in (numbers, points) if group)
    read = {part.name for term in (statement.goal, *statement.given) for part in setting.reads(term)}
    letter = next((letter for letter in "vtspq" if letter not in setting.names()), "v")
    for name in (name for name in setting.operators if name in read):
        yield describe_operator(name, setting.operators[name], instance.operators[name], letter)


def _continuation(statement: Statement, data: Counterexample) -> Iterator[str]:
    """How the run goes on, and why it meets the assumptions there."""
    formulas = [f"    {name} = {formula}" for name, formula in data.get("sequences", {}).items()]
    formulas += [f"    {name}[n+1] = {formula}" for name, formula in data.get("recursions", {}).items()]
    if formulas:
        yield from ["At every n, the assumptions on the parameters hold with:", *formulas]
    read = {part.name for term in statement.whole for part in statement.setting.reads(term) if part.op == "sequence"}
    if held := sorted(read - data.get("sequences", {}).keys() - data.get("recursions", {}).keys()):
        last = {
            name: [f"{k} = {_written(v)}" for k, v in data["values"].items() if k.partition("[")[0] == name]
            for name in held
        }
        yield f"Each of these keeps its last value from there on: {', '.join(held)}."
        yield from (f"    {', '.join(values)}" for values in last.values() if len(values) > 1)
    if (tail := data.get("tail")) is None:
        return
    if "period" in tail:
        how = "stay as they are" if tail["period"] == 1 else f"repeat with period {tail['period']}"
        yield f"From n = {tail['since']} on, the states {how}, so the assumptions go on holding."
    elif "region" in tail:
        yield f"The assumptions hold up to n = {tail['since']}, and with these operators the later steps keep them."
        if tail["region"]:
            yield from ["They also keep:", *(f"    {text}" for text in tail["region"])]
    elif "invariants" in tail:
        yield f"The assumptions hold up to n = {tail['since']}, and each later step is proved to keep:"
        yield from (f"    {text}" for text in tail["invariants"] if not text.startswith("0*"))
    else:
        yield f"The assumptions hold up to n = {tail['since']}, and after that whatever the iterates do."


def _written(value: str | list[str]) -> str:
    return value if isinstance(value, str) else value[0] if len(value) == 1 else f"({', '.join(value)})"
