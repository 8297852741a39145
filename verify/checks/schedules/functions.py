"""A user's function, and the names of a rule that its parameters stand for."""

import re
from collections.abc import Callable, Mapping
from inspect import Parameter, signature
from typing import Any

from verify.results import InputError

_COUNTERS = ("k", "i", "j", "it", "iter", "iteration", "epoch", "step", "index", "count")


class Function:
    """A parameter with a default keeps it, unless the rule, its conditions or its assumptions mention that name.

    The index is the parameter `n`, or else one that is named like a counter and that nothing mentions.
    """

    def __init__(self, function: Callable[..., Any], mentioned: str) -> None:
        self.function, self.name = function, getattr(function, "__name__", type(function).__name__)
        try:
            listed = signature(function).parameters.values()
        except ValueError:
            raise InputError(f"{self.name} has no signature: wrap it, as in lambda n: {self.name}(n)") from None
        names = set(re.findall(r"\w+", mentioned))
        named = [p for p in listed if p.kind not in (Parameter.VAR_POSITIONAL, Parameter.VAR_KEYWORD)]
        self._parameters = [p for p in named if p.default is p.empty or p.name in {"n", *names}]
        self.reads = {p.name: p.name for p in self._parameters}
        counters = [name for name in self.reads if name in _COUNTERS and name not in names]
        if counters and "n" not in self.reads:
            self.reads[counters[0]] = "n"

    def __call__(self, values: Mapping[str, Any], function: Callable[..., Any] | None = None) -> Any:
        """The value where the rule's names have these values. `function` is a copy to call in its place."""
        arguments = {p: values[self.reads[p.name]] for p in self._parameters}
        positional = [value for p, value in arguments.items() if p.kind == p.POSITIONAL_ONLY]
        named = {p.name: value for p, value in arguments.items() if p.kind != p.POSITIONAL_ONLY}
        return (function or self.function)(*positional, **named)
