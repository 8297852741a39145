"""Small rewritings of conditions on sequences."""

from collections.abc import Iterable, Mapping
from fractions import Fraction

from lemmas.meaning.setting import Setting
from lemmas.notation.terms import ASYMPTOTICS, INDEXED, RELATIONS, Term, minus, number, rewritten, shifted, walk


def written_in(setting: Setting, term: Term, rules: Mapping[str, Term]) -> Term:
    """The term with scalar abbreviations and the given formulas in place of their names."""

    def image(part: Term) -> Term | None:
        if part.op in ("scalar", "sequence") and part.name in rules:
            return shifted(rules[part.name], part.shift)
        if part.op == "defined" and part.kind == "scalar" and not setting.definitions[part.name].is_state:
            return written_in(setting, setting.body(part) or part, rules)
        return None

    return rewritten(term, image)


def mentioned(setting: Setting, terms: Iterable[Term], ops: tuple[str, ...] = ("sequence",)) -> list[str]:
    """The declared names of these kinds in the terms, in the order of declaration. Operators are not entered."""
    found: set[str] = set()
    stack = list(terms)
    while stack:
        part = stack.pop()
        if part.op in ops:
            found.add(part.name)
        elif part.op == "defined":
            body = setting.body(part)
            stack += [body] if body and not setting.definitions[part.name].is_state else []
        elif not part.name:
            stack += part.args
    return [name for name in (*setting.scalars, *setting.sequences) if name in found]


def is_pointwise(term: Term) -> bool:
    return not any(part.op in (*ASYMPTOTICS, "eventually") for part in walk(term))


def fixed_lengths(term: Term) -> list[Term]:
    """The norms in the term that read fixed vectors alone and no scalar, so that they always have a value."""
    norms = dict.fromkeys(part for part in walk(term) if part.op == "norm")
    return [norm for norm in norms if all(p.kind == "vector" and p.op not in INDEXED for p in walk(norm.args[0]))]


def isolated(condition: Term, name: str, shift: int | None = None) -> Term | None:
    """What the name equals at n if a relation is tight. Without `shift`, it must have only one there."""
    if condition.op not in RELATIONS or not is_pointwise(condition):
        return None
    entries = [part for part in walk(condition) if part.op in ("sequence", "scalar") and part.name == name]
    entries = [part for part in entries if shift in (None, part.shift)]
    if len(set(entries)) != 1:
        return None
    entry, (side, other) = entries[0], condition.args
    if len(entries) > 1:
        return _root(minus(side, other), entry)
    if entry not in walk(side):
        side, other = other, side
    while side != entry:
        at = next(k for k, arg in enumerate(side.args) if entry in walk(arg))
        rest = side.args[:at] + side.args[at + 1 :]
        if side.op == "add":
            for part in rest:
                other = minus(other, part)
        elif side.op == "neg":
            other = Term("neg", "scalar", (other,))
        elif side.op == "mul":
            other = Term("div", "scalar", (other, rest[0]))
        elif side.op == "div":
            other = Term("div", "scalar", (rest[0], other)) if at else Term("mul", "scalar", (other, rest[0]))
        elif side.op != "abs":
            return None
        side = side.args[at]
    return shifted(other, -entry.shift)


def _root(term: Term, entry: Term) -> Term | None:
    """Where the term is 0, if it is linear in the entry."""

    def degree(part: Term) -> int:
        below = [degree(arg) for arg in part.args]
        if part.op in ("add", "neg") or (part.op == "div" and not below[1]):
            return max(below)
        return sum(below) if part.op == "mul" else 2 * any(below) + (part == entry)

    at_zero, at_one = (rewritten(term, {entry: number(x)}.get) for x in (0, 1))
    return (
        shifted(Term("div", "scalar", (at_zero, minus(at_zero, at_one))), -entry.shift) if degree(term) == 1 else None
    )


def numbers_in(terms: Iterable[Term]) -> list[Fraction]:
    """The values of the largest rational constant parts of the terms, sorted."""
    found: set[Fraction] = set()

    def note(part: Term) -> Term | None:
        value = rational(part)
        if value is not None:
            found.add(value)
        return part if value is not None else rewritten(part.args[0], note) if part.op == "pow" else None

    for term in terms:
        rewritten(term, note)
    return sorted(found)


def rational(term: Term) -> Fraction | None:
    """The value of plain arithmetic on numbers."""
    if term.op == "number":
        return term.value
    if term.op not in ("add", "neg", "mul", "div", "pow", "min", "max"):
        return None
    values = [value for arg in term.args if (value := rational(arg)) is not None]
    if len(values) < len(term.args):
        return None
    x, y = values[0], values[-1]
    if term.op == "div":
        return x / y if y else None
    if term.op == "pow":
        return x ** int(y) if x and y.denominator == 1 and abs(y) < 100 else None
    return {"add": sum(values, Fraction(0)), "neg": -x, "mul": x * y, "min": min(values), "max": max(values)}[term.op]


def as_numbers(values: Mapping[str, Fraction]) -> dict[str, Term]:
    return {name: number(value) for name, value in values.items()}
