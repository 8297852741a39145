"""A claim about whole real sequences, and the check of a counterexample to it."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

from lemmas.errors import NotationError
from lemmas.formulas.decision import decide
from lemmas.meaning.rewriting import written_in
from lemmas.meaning.setting import Setting
from lemmas.notation.printer import show
from lemmas.notation.terms import Term, compare, number, rewritten, walk

NAMED = ("scalar", "sequence")


class NoCounterexample(Exception):
    """The formulas do not refute the claim. The message says why."""


@dataclass(frozen=True)
class SequenceClaim:
    """`goal` is claimed of all sequences and constants that meet the assumptions. Abbreviations are written out.

    `steps` are those assumptions that are equations of the setting. They hold from the very first index.
    """

    setting: Setting
    assumptions: tuple[Term, ...]
    goal: Term
    steps: tuple[Term, ...] = ()

    @property
    def names(self) -> dict[str, str]:
        """Whether each name is a `scalar` or a `sequence`."""
        return names_in([self.goal, *self.assumptions])


def names_in(terms: Iterable[Term]) -> dict[str, str]:
    return {part.name: part.op for term in terms for part in walk(term) if part.op in NAMED}


def has_vectors(term: Term) -> bool:
    return any(part.kind == "vector" or part.op == "defined" for part in walk(term))


def is_explicit(setting: Setting, formula: Term) -> bool:
    """Whether the formula reads nothing but n, fixed vectors, and iterates that are there before the step."""
    states = {name for name, definition in setting.definitions.items() if definition.is_state}
    return not any(p.op in NAMED or (p.name in states and setting.body(p)) for p in setting.reads(formula))


def reach(term: Term, name: str | None = None) -> tuple[int, int]:
    """The lowest and the highest shift at which the term reads sequences, or the one named."""
    indexed = [part for part in walk(term) if part.op in ("sequence", "defined") and name in (None, part.name)]
    return min((part.shift for part in indexed), default=0), max((part.shift for part in indexed), default=0)


def delay(term: Term) -> int:
    """How many steps after the start all the entries that the term reads exist: 1 for `a[n-1]`."""
    return -min([0, *(part.shift for part in walk(term) if part.op == "sequence")])


def sequence_claim(setting: Setting, goal: Term, extra: Sequence[Term] = ()) -> SequenceClaim:
    """The claim under the setting's assumptions. A number defined by a recursion of numbers becomes a sequence."""
    states = [d for d in setting.definitions.values() if d.is_state and not setting.reads_vectors(d.body)]
    recursive = {d.name for d in states}

    def plain(term: Term) -> Term:
        def image(part: Term) -> Term | None:
            return replace(part, op="sequence") if part.op == "defined" and part.name in recursive else None

        return rewritten(written_in(setting, term, {}), image)

    steps = [compare(Term("sequence", "scalar", name=d.name, shift=d.lead), "=", d.body) for d in states]
    stated = [*setting.ranges, *(link for links in setting.assumptions.values() for link in links), *extra, *steps]
    return SequenceClaim(setting, tuple(dict.fromkeys(map(plain, stated))), plain(goal), tuple(map(plain, steps)))


def with_free_length(claim: SequenceClaim) -> SequenceClaim:
    """With no algorithm, one length such as `|x[n] - x[n-1]|` can be any sequence that is not negative.

    If the claim reads vectors through that length alone, it becomes a sequence, named as it is written.
    """
    setting = claim.setting

    def is_iterate(vector: Term) -> bool:
        return vector.op == "defined" and vector.name == "x"

    def is_free(vector: Term) -> bool:
        if vector.op != "add" or len(vector.args) != 2 or vector.args[1].op != "neg":
            return is_iterate(vector)
        first, second = vector.args[0], vector.args[1].args[0]
        return first != second and is_iterate(first) and (is_iterate(second) or second.op == "vector")

    norms = {part for term in (claim.goal, *claim.assumptions) for part in walk(term) if part.op == "norm"}
    if "x" in setting.definitions or len(norms) != 1:
        return claim
    (norm,) = norms
    length = Term("sequence", "scalar", name=show(norm))
    goal, *assumptions = (rewritten(term, {norm: length}.get) for term in (claim.goal, *claim.assumptions))
    if not is_free(norm.args[0]) or any(map(has_vectors, (goal, *assumptions))):
        return claim
    return replace(claim, assumptions=(*assumptions, compare(length, ">=", number(0))), goal=goal)


def check_counterexample(claim: SequenceClaim, formulas: Mapping[str, str]) -> list[str]:
    """Why the formulas meet each assumption and, in the last line, fail the goal. Raises `NoCounterexample`."""
    setting, rules = claim.setting, {}
    for name in claim.names:
        if not isinstance(formulas.get(name), str):
            raise NoCounterexample(f"there is no formula for {name}")
        try:
            rules[name] = setting.parse(formulas[name], "scalar")
        except NotationError as error:
            raise NoCounterexample(f"the formula for {name} cannot be read: {error}") from None
        if not is_explicit(setting, rules[name]):
            raise NoCounterexample(f"the formula for {name} is not explicit")
    lines = []
    for condition, wanted in [*((assumption, "proved") for assumption in claim.assumptions), (claim.goal, "refuted")]:
        found = decide(setting, written_in(setting, condition, rules) if condition in claim.steps else condition, rules)
        word = "hold" if wanted == "proved" else "fail"
        if found.verdict != wanted:
            raise NoCounterexample(f"{show(condition)} is not shown to {word}: {found.reason}")
        lines.append(f"{show(condition)} {word}s: {found.reason}")
    return lines
