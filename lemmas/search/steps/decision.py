"""Decides one link of a claim. The searches propose, cheapest first, and the checker alone accepts."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any, Literal

from lemmas.checker.steps.context import Unsupported
from lemmas.checker.steps.evidence import check_proved, check_refuted, refutable
from lemmas.checker.steps.proof import CONTRADICTORY, Leaf
from lemmas.explain import counterexample_lines, proof_lines, proof_summary, sides
from lemmas.formulas.numbers import Rejected
from lemmas.meaning.setting import Setting
from lemmas.notation.printer import show
from lemmas.notation.terms import RELATIONS, Term, compare, number
from lemmas.search.steps.cases import where_undefined
from lemmas.search.steps.hints import Attempts
from lemmas.search.steps.prover import Prover
from lemmas.search.steps.refuter import Refuter

Json = dict[str, Any]


@dataclass(frozen=True)
class Answer:
    """`open` means neither proved nor refuted, after `tried` random instances that meet the assumptions.

    `undecided` is for a statement that is at fault itself: undefined, or under contradictory assumptions.
    `leaves` are the checked cases of a proof and of its lemmas.
    """

    verdict: Literal["proved", "refuted", "open", "undecided"]
    reason: str
    details: list[str] = field(default_factory=list)
    evidence: Json | None = None
    leaves: list[Leaf] = field(default_factory=list)
    tried: int = 0


def decide_link(
    setting: Setting,
    link: Term,
    extra: Sequence[Term] = (),
    seed: int = 0,
    hints: Sequence[Term] = (),
    effort: int = 2,
    earlier: Sequence[Term] = (),
) -> Answer:
    """Decide a pointwise `link` under the setting's assumptions and the `extra` ones.

    `hints` are links that should help as lemmas, and `earlier` ones are tried last. `effort` 0 keeps to the quick
    searches, 1 adds the thorough search for a proof, and 2 the rest.
    """
    decision = _Decision(Attempts(setting, link, tuple(extra), seed, tuple(hints)))
    return next(filter(None, decision.answers(earlier, effort)), None) or decision.give_up()


class _Decision:
    def __init__(self, attempts: Attempts) -> None:
        self.attempts, self.statement, self.seed = attempts, attempts.statement, attempts.seed
        self.setting, self.link, self.extra = attempts.setting, attempts.link, attempts.extra
        self.refuter = Refuter(refutable(self.setting, self.link, self.extra), self.seed)
        self.undefined = ""

    def answers(self, earlier: Sequence[Term], effort: int) -> Iterator[Answer | None]:
        attempts = self.attempts
        yield self._proved(attempts.alone(False))
        self.undefined = where_undefined(self.statement, self.seed)
        yield self._refuted(self.refuter.quickly())
        provable = effort > 0 and not self.undefined
        if provable:
            yield self._proved(attempts.in_general() or attempts.from_hints(False))
            yield self._proved(attempts.from_comparisons()) if attempts.is_long else None
            yield self._proved(attempts.alone(True))
            yield self._in_n_alone()
        if effort > 1:
            yield self._refuted(self.refuter.thoroughly([] if self.statement.early else attempts.prover.stuck))
        if effort > 1 and provable:
            yield None if attempts.is_long else self._proved(attempts.from_comparisons())
            yield self._proved(attempts.from_hints(True))
            yield self._proved(attempts.from_earlier(earlier))

    def _proved(self, evidence: Json | None) -> Answer | None:
        if evidence is None:
            return None
        try:
            proofs = check_proved(self.setting, self.link, self.extra, evidence)
        except Rejected as error:
            self.attempts.obstacles.append(f"a proof was found but not accepted: {error}")
            return _CONTRADICTION if str(error) == CONTRADICTORY else None
        if self._is_vacuous():
            return _CONTRADICTION
        details = []
        for lemma in (lemma for lemma in proofs if lemma != self.link):
            details += ["Lemma:", f"    {show(lemma)}", *(f"  {line}" for line in proof_lines(proofs[lemma]))]
        leaves = [leaf for found in proofs.values() for leaf in found]
        return Answer("proved", proof_summary(leaves), details + proof_lines(proofs[self.link]), evidence, leaves)

    def _is_vacuous(self) -> bool:
        """Whether the conditions on vectors, which the domain of the parameters does not see, rule one another out."""
        setting = self.setting
        sizes = (c for c in self.statement.given if c.op in RELATIONS and setting.reads_vectors(c))
        if all(c.op == "=" and c.args[0].kind == "vector" for c in sizes):
            return False
        absurd = replace(self.statement, goal=compare(number(0), ">", number(0)))
        refuter = Refuter(absurd, self.seed)
        with suppress(Unsupported):
            return not refuter.looks_false() and Prover(absurd, self.seed).prove(True) is not None
        return False

    def _refuted(self, data: Json | None) -> Answer | None:
        if data is None:
            return None
        try:
            statement, instance = check_refuted(self.setting, self.link, self.extra, {"counterexample": data})
        except Rejected as error:
            self.attempts.obstacles.append(f"a counterexample was found but not accepted: {error}")
            return None
        values = sides(statement, instance)
        reason = "it fails on an instance" if values is None else "the left side is {} and the right {}".format(*values)
        details = counterexample_lines(statement, instance, data)
        if self.link.op in ("in", "inside"):
            reason = "the inclusion fails on an instance"
            details[:0] = ["The inclusion holds exactly when:", f"    {show(statement.goal)}"]
        if self.statement.early:
            details.insert(0, f"The claim reads earlier iterates, so it is taken at n + {self.statement.early}.")
        if self.undefined:
            reason += "; it is also undefined on part of its domain"
            details.append(f"Elsewhere the statement is undefined: {self.undefined}.")
        return Answer("refuted", reason, details, {"counterexample": data})

    def _in_n_alone(self) -> Answer | None:
        """A claim about a formula in n goes to the decision procedure for sequences."""
        parts = self.setting.reads(self.link)
        if any(part.op in ("scalar", "sequence") or part.kind == "vector" for part in parts):
            return None
        from lemmas.formulas import decide

        found = decide(self.setting, self.link, {})
        if found.verdict == "proved" and (answer := self._proved({"proof": "sequences"})):
            return replace(answer, reason=found.reason) if answer.verdict == "proved" else answer
        if found.first_n is None:
            return None
        there = compare(Term("n", "scalar"), "=", number(found.first_n))
        return self._refuted(
            Refuter(replace(self.statement, given=(there, *self.statement.given)), self.seed).quickly()
        )

    def give_up(self) -> Answer:
        if self.undefined:
            return Answer("undecided", f"the statement is undefined on part of its domain: {self.undefined}")
        if self.refuter.partial is not None:
            reason = "it fails on values that meet the assumptions at one index, but they were not continued to every n"
            return Answer("undecided", reason, counterexample_lines(self.refuter.statement, self.refuter.partial, {}))
        if self.statement.early:
            with suppress(Unsupported):
                if Prover(self.refuter.statement, self.seed).prove(True) is not None:
                    later = show(self.refuter.statement.goal)
                    return Answer("undecided", f"it reads an iterate from before the step; state it as {later}")
        return Answer("open", "".join(self.attempts.obstacles[-1:]), tried=self.refuter.tried)


_CONTRADICTION = Answer("undecided", "the assumptions are contradictory: nothing meets them all")
