"""Sorts what a user gives to `run` into operators, values and starting values, and says what is wrong with it."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from lemmas.errors import suggestion
from lemmas.meaning.evaluator import finite_functions
from lemmas.meaning.setting import Setting
from lemmas.notation.lexer import plain_name
from lemmas.notation.terms import Term
from solvers.matrices import is_dense
from solvers.operators import Custom, Linear, Operator
from solvers.tape import RunError


def sort_given(
    setting: Setting, given: Mapping[str, Any], starts: Sequence[Any], watched: Sequence[Term]
) -> tuple[dict[str, Operator], dict[str, Any], dict[str, Sequence[Any]]]:
    if not isinstance(given, Mapping) or not all(isinstance(name, str) for name in given):
        raise RunError("after the method comes a dict from its names to operators and values, such as {'r': 0.5}")
    given = {plain_name(name): value for name, value in given.items()}
    iterate, *_ = setting.unknowns.values()
    states = [name for name in setting.memory() if name != iterate]
    known = [*setting.operators, *setting.scalars, *setting.sequences, *setting.vectors, *setting.vector_sequences]
    known += states
    for name in given:
        if name not in known:
            raise RunError(f"the method takes no '{name}'" + (suggestion(name, known) or f"; it has {_listed(known)}"))
    read = {part.name for term in [*setting.steps, *watched] for part in setting.reads(term)}
    if missing := [name for name in known if name not in given and (name in read or name in states)]:
        raise RunError(f"the method also needs {_listed(missing)}")
    if not starts:
        raise RunError("a starting point is needed, after the operators and parameters")
    operators = {name: as_operator(setting, name, given[name]) for name in setting.operators if name in given}
    values = {name: value for name, value in given.items() if name not in operators and name not in states}
    return operators, values, {iterate: starts, **{name: [given[name]] for name in states}}


def _listed(names: Sequence[str]) -> str:
    return ", ".join(f"'{name}'" for name in names)


def as_operator(setting: Setting, name: str, value: Any) -> Operator:
    """A matrix is a linear map, and a bare callable is a map, a gradient, a subgradient or a projection."""
    declared = setting.operators[name]
    if isinstance(value, Operator):
        return value
    if isinstance(value, np.ndarray | list | tuple) or not is_dense(value):
        try:
            return Linear(value)
        except ValueError as error:
            raise RunError(f"the operator '{name}': {error}") from None
    if isinstance(value, type) or not callable(value):
        raise RunError(f"'{name}' must be an operator such as L1(0.5), a matrix or a callable, and is {value!r:.60}")
    if declared.is_set:
        return Custom(resolvent=lambda _, x: value(x))
    if not declared.is_single_valued and name not in finite_functions(setting):
        raise RunError(f"'{name}' is used through its resolvent: give Custom(resolvent=lambda r, x: ...)")
    return Custom(value)
