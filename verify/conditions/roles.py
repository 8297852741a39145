"""The part that each parameter plays in an algorithm, read from what it multiplies. It only guides a search."""

from collections.abc import Iterator
from dataclasses import dataclass

from lemmas.meaning.indices import is_state
from lemmas.meaning.setting import Setting
from lemmas.notation.terms import Term, named_scalar, named_sequence, walk


@dataclass(frozen=True)
class Roles:
    """Each parameter is a declared scalar or sequence, at n. No constant of a class is among them."""

    inertia: dict[Term, Term]  # each with the difference of iterates that it multiplies
    errors: dict[Term, list[Term]]  # sequences of vectors and factors of fixed ones, each with the weights on it
    growth: list[Term]  # the sequences that only an adaptive step reads
    steps: dict[Term, list[str]]  # each with the operators whose values it multiplies
    weights: list[Term]  # all but inertia, errors and growth; the steps are among them


def roles(setting: Setting, anchors: tuple[Term, ...] | None) -> Roles:
    states, parts = setting.steps, sorted(setting.step_reads(), key=repr)
    anchored = {part.name for anchor in anchors or () for part in walk(anchor)}
    constants = {part.name for link in setting.ranges for part in setting.reads(link)}

    def named(*terms: Term) -> list[Term]:
        read = {part.name for term in terms for part in setting.reads(term)} - constants
        return _parameters(setting, read)

    inertia: dict[Term, Term] = {}
    errors = [Term("sequence", "vector", name=name) for name in setting.vector_sequences]
    steps: dict[Term, list[str]] = {}
    products = [
        (_parameters(setting, set(_factor_names(setting, part.args[0])) - constants), part.args[1])
        for part in parts
        if part.op == "mul" and part.kind == "vector"
    ]
    for own, vector in products:
        if _is_a_difference_of_iterates(setting, vector):
            inertia |= dict.fromkeys(own, vector)
        elif vector.op == "vector" and vector.name not in anchored:
            errors += own
        for parameter in own:
            steps[parameter] = list(dict.fromkeys([*steps.get(parameter, ()), *_applied(setting, vector)]))
    direct = named(*(body for body in states if body.kind == "vector"))
    growth = [p for p in named(*states) if p not in direct and p.op == "sequence"]
    weights = [p for p in named(*states) if p not in (*inertia, *errors, *growth)]
    weighted = {
        error: list(dict.fromkeys(p for own, vector in products if error in walk(vector) for p in own if p in weights))
        for error in errors
    }
    return Roles(inertia, weighted, growth, {p: steps[p] for p in weights if steps.get(p)}, weights)


def _parameters(setting: Setting, names: set[str]) -> list[Term]:
    scalars = [named_scalar(name) for name in setting.scalars if name in names]
    return scalars + [named_sequence(name) for name in setting.sequences if name in names]


def _factor_names(setting: Setting, factor: Term) -> Iterator[str]:
    """The names in a factor, but not those in the vectors whose lengths it reads."""
    if factor.op in ("scalar", "sequence"):
        yield factor.name
    body = setting.body(factor) if factor.op == "defined" and not is_state(setting, factor) else None
    for part in factor.args if body is None else [body]:
        if part.kind == "scalar":
            yield from _factor_names(setting, part)


def _summands(setting: Setting, vector: Term) -> Iterator[Term]:
    """Without their signs, and with abbreviations written out."""
    body = None if is_state(setting, vector) else setting.body(vector)
    if body is not None:
        yield from _summands(setting, body)
    elif vector.op in ("add", "neg"):
        for part in vector.args:
            yield from _summands(setting, part)
    else:
        yield vector


def _is_a_difference_of_iterates(setting: Setting, vector: Term) -> bool:
    parts = list(_summands(setting, vector))
    return len(parts) == 2 and parts[0].name == parts[1].name and all(is_state(setting, part) for part in parts)


def _applied(setting: Setting, vector: Term) -> list[str]:
    return [part.name for part in _summands(setting, vector) if part.op in ("apply", "grad", "adj")]
