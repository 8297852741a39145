"""The conditions on which a derivation turns, in one case of a proof."""

from collections.abc import Hashable, Iterator, Mapping
from contextlib import contextmanager

from lemmas.checker.steps.context import Context
from lemmas.checker.steps.gram import Combo, scalar
from lemmas.checker.steps.ratio import Coef
from lemmas.errors import Undefined
from lemmas.notation.printer import show
from lemmas.notation.terms import NEGATION, Op, Term, compare, number


class Branch(Exception):
    """The derivation goes on differently as the condition `label` holds or fails."""

    def __init__(self, label: str) -> None:
        self.label = label


class Branching:
    """`choices` says of each condition met so far whether it holds in this case.

    While `assuming`, the terms that are read belong to a condition that holds, and so they have values. `options`
    are conditions that the derivation does without, and from which it would learn more.
    """

    def __init__(self, context: Context, choices: Mapping[str, bool]) -> None:
        self.context, self.choices = context, choices
        self.assuming = True
        self.options: list[str] = []

    @contextmanager
    def reading(self, assuming: bool) -> Iterator[None]:
        before, self.assuming = self.assuming, assuming
        try:
            yield
        finally:
            self.assuming = before

    def record(self, label: str, value: Combo, relation: str) -> None:
        """Take `value relation 0` as known."""
        if relation == "!=":
            self.context.domain.add(plain := self.context.measure(value), "!=")
            self.context.assume(label, value if self.context.domain.holds(plain, ">=") else scalar(plain**2), ">")
        elif relation[0] == "<":
            self.context.assume(label, -value, relation.replace("<", ">"))
        else:
            self.context.assume(label, value, relation)

    def choose(self, text: str, meaning: Hashable) -> bool:
        """Whether a condition holds that the proof must split on."""
        label = self.context.label(text, meaning)
        if label not in self.choices:
            raise Branch(label)
        return self.choices[label]

    def offer(self, condition: Term) -> bool:
        """Whether the proof splits on a condition that it may leave alone."""
        label = self.context.label(show(condition), condition)
        if label not in self.choices:
            self.options.append(label)
        return label in self.choices

    def decide(self, condition: Term, value: Combo, relation: Op | None = None, text: str = "") -> bool:
        """Whether the condition holds in this case. It says that `value relation 0`, by default with its own op."""
        label, relation = self.context.label(text or show(condition), condition), relation or condition.op
        if label not in self.choices:
            if self.context.is_measured(value):
                for answer, tried in ((True, relation), (False, NEGATION[relation])):
                    if self.context.domain.holds(self.context.measure(value), tried):
                        return answer
            raise Branch(label)
        holds = self.choices[label]
        self.record(label if holds else f"not {label}", value, relation if holds else NEGATION[relation])
        return holds

    def require(self, condition: Term, value: Coef, text: str = "") -> None:
        """A condition for a term to have a value."""
        domain = self.context.domain
        if self.assuming and not domain.holds(value, condition.op):
            self.record(text or show(condition), scalar(value), condition.op)
        if not (self.assuming or self.decide(condition, scalar(value), text=text)) or domain.impossible:
            raise Undefined(f"it needs {text or show(condition)}")


def signed(term: Term, relation: Op) -> Term:
    """The condition `term relation 0`."""
    return compare(term, relation, number(0))
