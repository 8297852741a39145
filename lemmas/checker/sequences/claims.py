"""A claim about whole real sequences. Where its conditions hold is read from `lemmas.meaning.indices`."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

from lemmas.meaning import indices
from lemmas.meaning.evaluator import always_evaluated
from lemmas.meaning.fixed import before_its_beginning
from lemmas.meaning.indices import Always
from lemmas.meaning.reachability import reachable
from lemmas.meaning.rewriting import with_states, written_in
from lemmas.meaning.setting import Setting
from lemmas.notation.printer import show
from lemmas.notation.terms import Op, Term, as_difference, at_index, compare, named_sequence, number, rewritten, walk

NAMED = ("scalar", "sequence")
# The argument that an operation restricts, and how that must compare with 0.
_DOMAINS: dict[Op, tuple[int, Op]] = {
    "div": (1, "!="), "sqrt": (0, ">="), "log": (0, ">"), "J": (0, ">="), "prox": (0, ">="),
}  # fmt: skip
_TOTAL = (*NAMED, "number", "n", "add", "neg", "mul", "abs", "min", "max")  # These always have a value.


@dataclass(frozen=True)
class SequenceClaim:
    """`goal` is claimed of all sequences and constants that meet the assumptions. Abbreviations are written out.

    always  the pointwise assumptions
    others  the assumptions on first terms, and those on whole sequences
    bounds  what those say of each term
    steps   the equations that compute `states`, which stand here as sequences. A step may have no value.
    """

    setting: Setting
    goal: Term
    always: tuple[Always, ...] = ()
    others: tuple[Term, ...] = ()
    bounds: tuple[Always, ...] = ()
    steps: tuple[Always, ...] = ()
    states: frozenset[str] = frozenset()

    @property
    def required(self) -> list[Always]:
        """All that a run meets."""
        return [*self.always, *(Always(other, self.begins(other)) for other in self.others), *self.steps]

    @property
    def assumptions(self) -> list[Term]:
        return [fact.condition for fact in self.required]

    @property
    def names(self) -> dict[str, Op]:
        """Whether each name is a `scalar` or a `sequence`."""
        return names_in([self.goal, *self.assumptions])

    def as_declared(self, term: Term) -> Term:
        """The term with its states as the setting has them."""
        return with_states(term, self.states)

    def as_sequences(self, term: Term) -> Term:
        """The term with its abbreviations written out, and its states as sequences."""

        def image(part: Term) -> Term | None:
            if part.op == "at":
                return at_index(rewritten(part.args[0], image), part.shift)
            return replace(part, op="sequence") if part.op == "defined" and part.name in self.states else None

        return rewritten(written_in(self.setting, term, {}), image)

    def begins(self, term: Term) -> int:
        return indices.begins(self.setting, self.as_declared(term))

    def too_early(self, terms: Iterable[Term]) -> str:
        """A sentence on a term such as `a[0]`, if there is one. A formula for `a` does not give it a value."""
        early = before_its_beginning(self.setting, map(self.as_declared, terms))
        return "" if early is None else f"{show(early)} has no value: {early.args[0].name} begins at a later index"


def names_in(terms: Iterable[Term]) -> dict[str, Op]:
    """The real constants and sequences of the terms."""
    return {part.name: part.op for term in terms for part in walk(term) if part.op in NAMED and part.kind == "scalar"}


def has_sequences(term: Term) -> bool:
    return "sequence" in names_in([term]).values()


def has_vectors(term: Term) -> bool:
    return any(part.kind == "vector" or part.op == "defined" for part in walk(term))


def is_explicit(setting: Setting, formula: Term) -> bool:
    """Whether the formula reads nothing but n, vectors that are given, and iterates that are there before the step."""
    parts = setting.reads(formula)
    return not names_in(parts) and not any(indices.is_state(setting, part) and setting.body(part) for part in parts)


def entries(term: Term) -> Iterator[Term]:
    """The sequences and iterates that the term reads, other than at fixed indices."""
    if term.op in ("sequence", "defined"):
        yield term
    elif term.op != "at":
        for arg in term.args:
            yield from entries(arg)


def reach(term: Term, name: str | None = None) -> tuple[int, int]:
    """The lowest and the highest shift at which the term reads sequences, or the one named."""
    shifts = [entry.shift for entry in entries(term) if name in (None, entry.name)]
    return min(shifts, default=0), max(shifts, default=0)


def sequence_claim(setting: Setting, goal: Term, extra: Sequence[Term] = ()) -> SequenceClaim:
    """The claim under the setting's assumptions. A number defined by a recursion of numbers becomes a sequence."""
    states = [state for state in setting.states if not setting.reads_vectors(state.body)]
    plain = SequenceClaim(setting, goal, states=frozenset(d.name for d in states))

    def read(facts: Iterable[Always]) -> tuple[Always, ...]:
        return tuple(Always(plain.as_sequences(fact.condition), fact.first) for fact in facts)

    steps = []
    for state in states:
        equation = compare(named_sequence(state.name, state.lead), "=", state.body)
        steps.append(Always(equation, indices.first_computed(setting, state.name) - state.lead))
    assumed = indices.conditions(setting, extra)
    return replace(
        plain,
        goal=plain.as_sequences(goal),
        always=read(assumed.always),
        others=tuple(map(plain.as_sequences, (*assumed.start, *assumed.limits))),
        bounds=read(assumed.bounds),
        steps=read(steps),
    )


def _is_free(vector: Term) -> bool:
    """Whether, with no algorithm, the vector can have any length at each n."""

    def is_iterate(part: Term) -> bool:
        return part.op == "defined" and part.name == "x"

    if (sides := as_difference(vector)) is None:
        return is_iterate(vector)
    first, second = sides
    return first != second and is_iterate(first) and (is_iterate(second) or second.op == "vector")


def _with_free_length(claim: SequenceClaim) -> SequenceClaim:
    """One length can be any sequence that is not negative: `|e|`, or with no algorithm `|x[n] - x[n-1]|`.

    If the claim reads vectors through that length alone, it becomes a sequence, named as it is written.
    """
    setting = claim.setting
    norms = {part for term in (claim.goal, *claim.assumptions) for part in walk(term) if part.op == "norm"}
    if len(norms) != 1:
        return claim
    (norm,) = norms
    is_error = norm.args[0].op == "sequence" and norm.args[0].shift == 0
    if not is_error and ("x" in setting.definitions or not _is_free(norm.args[0])):
        return claim
    length = named_sequence(show(norm))

    def named(term: Term) -> Term:
        return rewritten(term, {norm: length}.get)

    always = [Always(named(fact.condition), fact.first) for fact in claim.always]
    always.append(Always(compare(length, ">=", number(0)), setting.start))
    found = replace(claim, goal=named(claim.goal), always=tuple(always), others=tuple(map(named, claim.others)))
    return claim if any(map(has_vectors, (found.goal, *found.assumptions))) else found


def _needs_of_the_steps(setting: Setting) -> Iterator[Term]:
    """Conditions on the parameters alone, without which a step on vectors has no value."""
    for step in filter(setting.reads_vectors, setting.steps):
        for part in always_evaluated(setting, step):
            if part.op in _DOMAINS:
                place, relation = _DOMAINS[part.op]
                need = compare(part.args[place], relation, number(0))
                if not any(p.kind == "vector" or indices.is_state(setting, p) for p in setting.reads(need)):
                    yield need


def _bearing_steps(claim: SequenceClaim) -> tuple[Always, ...]:
    """The steps, but for those of a state that nothing reads and that has values in any run, as a running sum has."""
    bodies = {step.condition.args[0].name: step.condition.args[1] for step in claim.steps}
    partial = [name for name, body in bodies.items() if any(part.op not in _TOTAL for part in walk(body))]
    read = [*partial, *replace(claim, steps=()).names]
    needed = reachable(read, lambda name: names_in([bodies[name]]) if name in bodies else ())
    return tuple(step for step in claim.steps if step.condition.args[0].name in needed)


def to_refute(claim: SequenceClaim) -> SequenceClaim:
    """The claim as a counterexample must meet it. Parameters at which a step has no value refute nothing."""
    claim = replace(claim, steps=_bearing_steps(claim))
    needs, first = [], indices.first_step(claim.setting)
    for need in dict.fromkeys(map(claim.as_sequences, _needs_of_the_steps(claim.setting))):
        if (names := names_in([need]).keys()) and names <= claim.names.keys() and need not in claim.assumptions:
            needs.append(Always(need, first))
    return _with_free_length(replace(claim, always=(*claim.always, *needs)))
