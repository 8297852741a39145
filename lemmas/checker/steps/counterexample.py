"""Checks a counterexample by substituting it into the statement. It is plain JSON:

    {"dimension": d, "values": {name: number or vector}, "operators": {name: operator}, "sequences": {name: formula}}

`sequences` continues each parameter to every index, where the assumptions ask more than that it stay in a range.
"""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

from flint import ctx, fmpq

from lemmas.checker.steps.concrete import Concrete
from lemmas.checker.steps.operators import Formula, operator_from_json
from lemmas.errors import NotationError, Undefined
from lemmas.formulas.numbers import PRECISION, Rejected, Vector, fraction, rational, sign, vector
from lemmas.meaning.statement import Statement
from lemmas.notation.printer import show
from lemmas.notation.terms import ASYMPTOTICS, INDEXED, Term, number, walk

Json = Mapping[str, Any]


def read_instance(statement: Statement, data: Json) -> Concrete:
    values = {k: vector(v) if isinstance(v, list) else rational(str(v)) for k, v in data["values"].items()}
    operators = {name: operator_from_json(data["operators"][name]) for name in statement.setting.operators}
    vectors = [v for v in values.values() if isinstance(v, Vector)]
    for operator in operators.values():
        vectors += [operator.offset] if isinstance(operator, Formula) else [v for p in operator.points for v in p[:2]]
    if not 1 <= data["dimension"] <= 100 or any(len(v) != data["dimension"] for v in vectors):
        raise Rejected("the vectors are not all of the stated dimension")
    return Concrete(statement.setting, data["dimension"], values, operators)


def violates(statement: Statement, instance: Concrete) -> bool:
    """Whether the instance meets the assumptions at its index and fails the goal. May raise `Undefined`."""
    n = instance.values.get("n", fmpq(statement.first))
    with ctx.workprec(PRECISION):
        try:
            admissible = n.q == 1 and n >= statement.first and all(map(instance.holds, statement.given))
            admissible = admissible and all(map(instance.belongs, statement.setting.operators))
        except Undefined:
            return False
        return admissible and not instance.holds(statement.goal)


def is_steady(statement: Statement) -> bool:
    """Whether admissible values at one index are admissible at all, so that the sequences can stay constant."""
    parts = [part for condition in statement.whole for part in statement.setting.reads(condition)]
    return not any(part.op in ("n", *ASYMPTOTICS) or (part.op == "sequence" and part.shift) for part in parts)


def window(statement: Statement, instance: Concrete) -> dict[Term, int]:
    """The terms of sequences that the statement reads, with their indices."""
    n = int(instance.values.get("n", statement.first))
    parts = (part for term in (statement.goal, *statement.given) for part in statement.setting.reads(term))
    return {
        p: n + p.shift for p in sorted(parts, key=show) if p.op == "sequence" and n + p.shift >= statement.setting.start
    }


def at_every_index(statement: Statement, instance: Concrete) -> list[Term]:
    """The assumptions on whole sequences, with the instance's values for what they read of its fixed vectors."""
    setting = statement.setting

    def filled(term: Term) -> Term:
        if not setting.reads_vectors(term):
            return term
        if term.kind == "scalar" and not any(part.op in INDEXED for part in setting.reads(term)):
            with suppress(Rejected, Undefined):
                if isinstance(value := instance.value(term), fmpq):
                    return number(fraction(value))
        return replace(term, args=tuple(map(filled, term.args)))

    return list(map(filled, statement.whole))


def _check_sequences(statement: Statement, instance: Concrete, formulas: Json) -> None:
    from lemmas.formulas import decide

    setting = statement.setting
    rules = {name: setting.parse(formulas[name], "scalar") for name in setting.sequences if name in formulas}
    constants = {name: instance.values[name] for name in setting.scalars if name in instance.values}
    for term, index in window(statement, instance).items():
        if term.name in rules:
            at = Concrete(setting, 1, {**constants, "n": fmpq(index)}, {})
            with ctx.workprec(PRECISION):
                if sign(at.value(rules[term.name]) - instance.value(term)):
                    raise Rejected(f"the formula for {term.name} does not give the stated value")
    rules |= {name: number(fraction(value)) for name, value in constants.items()}
    for condition in at_every_index(statement, instance):
        moving = [rules.get(p.name, p) for p in setting.reads(condition) if p.op in ("n", "sequence", *ASYMPTOTICS)]
        if setting.reads_vectors(condition) and not any(
            p.op in (*INDEXED, *ASYMPTOTICS) for t in moving for p in walk(t)
        ):
            continue  # It is the same at every index, and was checked at one.
        unset = {p.name for p in setting.reads(condition) if p.op in ("scalar", "sequence")} - rules.keys()
        if unset or decide(setting, condition, rules).verdict != "proved":
            raise Rejected(f"the sequences are not shown to meet {show(condition)}")


def check_counterexample(statement: Statement, data: Json) -> Concrete:
    """The instance, if it refutes the statement. Otherwise raises `Rejected`."""
    if statement.early:
        raise Rejected("the claim reads an iterate from before the step, which need not be arbitrary")
    try:
        instance = read_instance(statement, data)
        if not violates(statement, instance):
            raise Rejected("the instance fails an assumption or meets the claim")
        if not is_steady(statement):
            _check_sequences(statement, instance, data["sequences"])
    except (Undefined, NotationError, KeyError, IndexError, TypeError, ValueError, AttributeError) as error:
        raise Rejected(f"the counterexample is malformed, or not about this statement ({error})") from None
    return instance
