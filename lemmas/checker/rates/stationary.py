"""The methods and quantities that have a rate here: one step, repeated, and a quadratic form of its points."""

from lemmas.formulas.numbers import Rejected
from lemmas.meaning.rewriting import rational
from lemmas.meaning.setting import Setting
from lemmas.notation.printer import show
from lemmas.notation.terms import OPERATOR_CALLS, Term


def state_vectors(setting: Setting) -> list[Term]:
    """The arbitrary iterates that one step reads, newest first. Shifted by 1, they are those of the next step."""
    found = []
    for name, lowest in setting.memory().items():
        definition = setting.definitions[name]
        shifts = range(definition.lead - 1, lowest - 1, -1)
        found += [Term("defined", definition.body.kind, name=name, shift=shift) for shift in shifts]
    return found


def next_states(setting: Setting) -> list[Term]:
    """What one step computes."""
    definitions = (definition for definition in setting.definitions.values() if definition.is_state)
    return [Term("defined", d.body.kind, name=d.name, shift=d.lead) for d in definitions]


def check_stationary(setting: Setting, quantity: Term) -> None:
    """Raises `Rejected` unless, with linear operators, each step is the same linear map and the quantity quadratic."""
    steps = next_states(setting)
    if not steps:
        raise Rejected("there is no algorithm")
    for part in sorted(setting.reads(quantity).union(*map(setting.reads, steps)), key=show):
        is_parameter = part.kind == "scalar" and part.op in ("scalar", "sequence", "defined")
        if part.op in ("n", "at") or (is_parameter and setting.body(part) is None):
            raise Rejected(f"a rate needs the same step at every n, with numbers in it, and this reads {show(part)}")
        if part.kind == "vector" and not _is_linear(setting, part):
            raise Rejected(f"a rate needs steps that are linear but for the operators, and {show(part)} is not")
    if not _is_quadratic(setting, quantity):
        raise Rejected("the quantity must be a norm, or a sum of squared norms, inner products and function values")


def _is_constant(setting: Setting, term: Term) -> bool:
    return not setting.reads_vectors(term) and not setting.is_asymptotic(term)


def _is_linear(setting: Setting, vector: Term) -> bool:
    """Of one node, given that its vector parts are linear."""
    if vector.op not in (
        "zero",
        "vector",
        "sequence",
        "defined",
        "add",
        "neg",
        "mul",
        "div",
        "subgrad",
        *OPERATOR_CALLS,
    ):
        return False
    return all(arg.kind == "vector" or _is_constant(setting, arg) for arg in vector.args)


def _is_quadratic(setting: Setting, term: Term) -> bool:
    """A function whose subdifferential is linear, and which is 0 at 0, is a quadratic form."""
    match term.op, term.args:
        case "inner" | "value", _:
            return True
        case "pow", (base, exponent):
            return base.op == "norm" and rational(exponent) == 2
        case "add" | "neg", args:
            return all(_is_quadratic(setting, arg) for arg in args)
        case "mul", (factor, other) if _is_constant(setting, factor):
            return _is_quadratic(setting, other)
        case "mul" | "div", (other, factor):
            return _is_constant(setting, factor) and _is_quadratic(setting, other)
        case "defined", _:
            return (body := setting.body(term)) is not None and _is_quadratic(setting, body)
    return False
