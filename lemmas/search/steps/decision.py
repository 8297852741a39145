"""Decides one link of a claim. The searches propose, cheapest first, and the checker alone accepts."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import chain
from typing import Any, Literal

from lemmas.checker.steps.argument import check_parts, is_in_n_alone, parts
from lemmas.checker.steps.context import Unsupported
from lemmas.checker.steps.counterexample import Claimed
from lemmas.checker.steps.evidence import check_refuted, claimed
from lemmas.checker.steps.forms import Counterexample, Proof
from lemmas.checker.steps.induction import Question, from_first_step
from lemmas.checker.steps.proof import Contradictory, Leaf
from lemmas.explain import counterexample_lines, sides
from lemmas.explain.arguments import argument_lines, argument_summary
from lemmas.formulas import decide
from lemmas.formulas.numbers import Rejected
from lemmas.meaning.setting import Setting
from lemmas.meaning.statement import Statement, statement
from lemmas.notation.printer import show
from lemmas.notation.terms import RELATIONS, Term, shifted
from lemmas.search.direct import direct, is_large, is_numeric
from lemmas.search.steps.cases import Lack, where_undefined
from lemmas.search.steps.counterexamples import FALSE, Counterexamples
from lemmas.search.steps.hints import Attempts
from lemmas.search.steps.induction import along_runs, with_signs
from lemmas.search.steps.prover import Prover
from lemmas.search.steps.refuter import Refuter


@dataclass(frozen=True)
class Answer:
    """`open` means neither proved nor refuted, after `tried` random instances that meet the assumptions.

    `undecided` is for a statement that is at fault itself, undefined or under contradictory assumptions, and for one
    that fails on an instance which is not known to be part of a run. `leaves` are the checked cases of a proof,
    and `evidence` is a `Proof` or a `Disproof` as it is saved.
    """

    verdict: Literal["proved", "refuted", "open", "undecided"]
    reason: str
    details: list[str] = field(default_factory=list)
    evidence: dict[str, Any] | None = None
    leaves: list[Leaf] = field(default_factory=list)
    tried: int = 0
    undefined: str = ""  # why the statement has no value, if that is its fault


_CONTRADICTION = Answer("undecided", "the assumptions are contradictory: nothing meets them all")


def decide_link(
    setting: Setting,
    link: Term,
    extra: Sequence[Term] = (),
    seed: int = 0,
    hints: Sequence[Term] = (),
    effort: int = 2,
    earlier: Sequence[Term] = (),
    says: Sequence[Term] = (),
) -> Answer:
    """Decide a pointwise `link` under the setting's assumptions and the `extra` ones. `says` is its whole claim.

    `hints` are links that should help as lemmas, and `earlier` ones are tried last. `effort` 0 keeps to the quick
    searches, 1 adds the thorough search for a proof, and 2 the rest.
    """
    try:
        claim = claimed(setting, link, extra, says)
    except Rejected as error:
        return Answer("undecided", f"the statement is undefined: {error}", undefined=str(error))
    decision = _Decision(claim, seed, tuple(hints))
    return next(filter(None, decision.answers(earlier, effort)), None) or decision.give_up()


class _Decision:
    def __init__(self, claim: Claimed, seed: int, hints: tuple[Term, ...]) -> None:
        self.claim, self.seed, self.hints = claim, seed, hints
        self.question = claim.question()
        self.attempts = Attempts(*self.question, seed, hints)
        self.statement = self.attempts.statement
        self.counterexamples = Counterexamples(claim, seed)
        self.undefined: Lack | None = None

    def answers(self, earlier: Sequence[Term], effort: int) -> Iterator[Answer | None]:
        attempts, search = self.attempts, self.counterexamples
        if is_large(self.statement) and is_numeric(self.statement):
            yield self._proved(attempts.directly())
            yield self._refuted(chain(search.quickly(), search.directly()))
        yield self._proved(attempts.alone(False))
        self.undefined = where_undefined(self.statement, self.seed)
        yield self._refuted(search.quickly())
        yield self._proved(attempts.directly())
        yield self._refuted(search.directly())
        if effort == 0:
            return
        is_one_step = not self.undefined and search.plain.unreached is None
        if not is_one_step or self.question.premises.known.start:
            yield self._along_runs()
        if is_one_step:
            yield self._proved(attempts.in_general() or attempts.from_hints(False))
        may_hold = is_one_step and not (attempts.is_long and Refuter(self.statement, self.seed).looks_false(True))
        if may_hold:
            yield self._proved(attempts.from_slopes())
            yield self._proved(attempts.from_comparisons()) if attempts.is_long else None
            yield self._proved(attempts.from_the_last(earlier)) if attempts.is_long else None
            yield self._proved(attempts.alone(True))
        yield self._in_n_alone()
        if effort == 1:
            return
        yield self._refuted(search.thoroughly(attempts.prover.stuck))
        if may_hold and search.plain.unreached is None:
            yield None if attempts.is_long else self._proved(attempts.from_comparisons())
            yield self._proved(attempts.from_hints(True))
            yield self._proved(attempts.from_earlier(earlier))
        if is_one_step:
            yield self._along_runs()

    def _along_runs(self) -> Answer | None:
        """What came before the step says nothing, if any state can be the first."""
        search = self.counterexamples.plain
        is_idle = search.is_first_step_enough and (search.has_states or not self.statement.whole)
        if is_idle and not (self.undefined and search.has_states):
            return None
        return self._proved(along_runs(self.question, self.seed, self.hints))

    def _proved(self, evidence: Proof | None) -> Answer | None:
        if evidence is None:
            return None
        try:
            checked = check_parts(parts(self.question, evidence))
        except Contradictory:
            return _CONTRADICTION
        except Rejected as error:
            self.attempts.obstacles.append(f"a proof was found but not accepted: {error}")
            return None
        if self._is_vacuous():
            return _CONTRADICTION
        leaves = [leaf for part in checked for leaf in part.leaves]
        return Answer("proved", argument_summary(checked), argument_lines(checked), dict(evidence), leaves)

    def _is_vacuous(self) -> bool:
        premises = self.question.premises
        if _is_contradictory(self.statement, self.seed):
            return True
        first = from_first_step(Question(premises.in_every_case(), FALSE), 0)
        return bool(premises.known.start) and _is_contradictory(statement(*first), self.seed, always=True)

    def _refuted(self, found: Iterable[Counterexample]) -> Answer | None:
        return next(filter(None, map(self._checked, found)), None)

    def _checked(self, data: Counterexample) -> Answer | None:
        setting, link, own, says = self.claim
        try:
            refutation = check_refuted(setting, link, own, {"counterexample": data}, says)
        except Rejected as error:
            self.attempts.obstacles.append(f"a counterexample was found but not accepted: {error}")
            return None
        values = sides(refutation.statement, refutation.instance)
        reason = "it fails on an instance" if values is None else "the left side is {} and the right {}".format(*values)
        details = counterexample_lines(refutation.statement, refutation.instance, data, refutation.later)
        if link.op in ("in", "inside"):
            reason = "the inclusion fails on an instance"
            details[:0] = ["The inclusion holds exactly when:", f"    {show(refutation.statement.goal)}"]
        if refutation.later:
            reason = f"at n = {refutation.statement.first + refutation.later}, {reason}"
        if self.undefined and not self.question.premises.known.start:
            reason += "; it is also undefined on part of its domain"
            details.append(f"Elsewhere the statement is undefined: {self.undefined}.")
        return Answer("refuted", reason, details, {"counterexample": data})

    def _in_n_alone(self) -> Answer | None:
        """A claim about a formula in n goes to the decision procedure for sequences."""
        if not is_in_n_alone(self.statement):
            return None
        setting = self.claim.setting
        by = self.statement.first - setting.start
        found = decide(setting, shifted(self.statement.goal, by), {})
        if found.verdict == "proved" and (answer := self._proved({"proof": "sequences"})):
            return replace(answer, reason=found.reason) if answer.verdict == "proved" else answer
        return None if found.first_n is None else self._refuted(self.counterexamples.plain.at_index(found.first_n + by))

    def give_up(self) -> Answer:
        if self.undefined and (lack := where_undefined(statement(*with_signs(self.question, self.seed)), self.seed)):
            return Answer("undecided", f"the statement is undefined on part of its domain: {lack}", undefined=lack.need)
        if (partial := self.counterexamples.partial) is not None:
            reason = f"it fails on values that meet the assumptions at one index, but {partial.obstacle}"
            return Answer(
                "undecided", reason, counterexample_lines(partial.statement, partial.instance, None, partial.later)
            )
        is_whole = self.counterexamples.plain.is_first_step_enough
        if is_whole and is_large(self.statement) and direct(self.statement).looks_false:
            return Answer("undecided", "in floats it is tight or false, and neither could be made exact")
        return Answer("open", "".join(self.attempts.obstacles[-1:]), tried=self.counterexamples.tried)


def _is_contradictory(claim: Statement, seed: int, always: bool = False) -> bool:
    """Whether the conditions on vectors, which the domain of the parameters does not see, rule one another out."""
    sizes = (c for c in claim.given if c.op in RELATIONS and claim.setting.reads_vectors(c))
    if not always and all(c.op == "=" and c.args[0].kind == "vector" for c in sizes):
        return False
    absurd = replace(claim, goal=FALSE)
    if is_large(claim) and is_numeric(claim):
        return direct(absurd).proof() is not None
    with suppress(Unsupported):
        return not Refuter(absurd, seed).looks_false() and Prover(absurd, seed).prove(True) is not None
    return False
