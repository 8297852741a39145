"""A user's function, and the names of a rule that its parameters stand for."""

import re
from collections.abc import Callable, Iterator, Mapping
from inspect import Parameter, signature
from operator import itemgetter
from typing import Any

from lemmas.notation.terms import INDEX, Term, named_sequence
from verify.checks.schedules.expressions import name
from verify.results import InputError

_COUNTERS = ("k", "i", "j", "it", "iter", "iteration", "epoch", "step", "index", "count")
_SHIFTS = {"next": 1, "prev": -1}


class Function:
    """`reads` has the term that each parameter stands for. With a `part`, the value is that entry of a tuple.

    A parameter with a default keeps it, unless the rule, its conditions or its assumptions mention that name.
    The index is the parameter `n`, or else one that is named like a counter and that nothing mentions.
    """

    def __init__(self, function: Callable[..., Any], mentioned: str, part: int | None = None) -> None:
        self.function, self.part = function, part
        self.name = getattr(function, "__name__", type(function).__name__)
        try:
            listed = signature(function).parameters.values()
        except ValueError:
            raise InputError(f"{self.name} has no signature: wrap it, as in lambda n: {self.name}(n)") from None
        names = {"n", *re.findall(r"\w+", mentioned)}
        named = {p: _meant(p.name, names) for p in listed if p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)}
        self.reads = {p: term for p, term in named.items() if p.default is p.empty or (term.name or "n") in names}
        if INDEX not in self.reads.values():
            self._find_the_index([p for p, term in self.reads.items() if term.name not in names])

    def _find_the_index(self, strangers: list[Parameter]) -> None:
        """To take a misnamed index or term for a constant would refute a correct rule."""
        if counter := next((p for p in strangers if p.name in _COUNTERS), None):
            self.reads[counter] = INDEX
        elif strangers:
            raise InputError(
                f"{self.name} takes '{strangers[0].name}', which nothing else mentions: "
                "call the index n and a term as the rule does, and limit a constant with assume"
            )

    def __call__(self, values: Mapping[Term, Any], function: Callable[..., Any] | None = None) -> Any:
        """The value where the terms have these values. `function` is a copy to call in its place."""
        positional = [values[term] for p, term in self.reads.items() if p.kind == p.POSITIONAL_ONLY]
        named = {p.name: values[term] for p, term in self.reads.items() if p.kind != p.POSITIONAL_ONLY}
        found = (function or self.function)(*positional, **named)
        if self.part is None:
            return found
        return map(itemgetter(self.part), found) if isinstance(found, Iterator) else found[self.part]


def _meant(parameter: str, names: set[str]) -> Term:
    """`lambda_` is `lambda`, `t_next` is `t[n+1]`, and `t_prev` is `t[n-1]`."""
    stem, _, ending = parameter.rpartition("_")
    if parameter not in names and stem in names and ending in _SHIFTS:
        return named_sequence(stem, _SHIFTS[ending])
    return name(parameter.removesuffix("_") or parameter)
