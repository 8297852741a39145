"""A claim or a theorem whose assumptions, classes and statement can be edited and decided again."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, field

from msgspec.structs import replace

from lemmas.errors import NotationError
from lemmas.meaning.setting import Setting, listed
from lemmas.meaning.statement import state
from lemmas.notation.lexer import plain_name
from lemmas.notation.printer import show
from lemmas.notation.terms import OPERATOR_CALLS, Term, compare, number, walk
from verify.checks.claims import chain_outcome, check_claim, decide_links, weakest_link
from verify.checks.saved_claims import recheck_claim
from verify.conditions.findings import Trial
from verify.model import Audit, Claim, Outcome, Theorem

TRUE = compare(number(0), "<=", number(0))


@dataclass(frozen=True)
class Question:
    """All the assumptions are the entry's own, one link to a text, and the audit has none.

    `labels` has each assumption of the entry as it was written, with its label in the file if it has one.
    """

    audit: Audit
    entry: Claim | Theorem
    seed: int
    labels: Mapping[str, str] = field(default_factory=dict)

    @staticmethod
    def of(audit: Audit, entry: Claim | Theorem, seed: int) -> "Question":
        labels: dict[str, str] = {}
        for label, links in (*audit.setting.assumptions.items(), ("", audit.setting.conditions(entry.assume))):
            for link in links:
                labels.setdefault(show(link), label)
        if isinstance(entry, Theorem):  # The file's counterexample answers the theorem as the file has it.
            entry = replace(entry, counterexample=None)
        return Question(replace(audit, assume={}), replace(entry, assume=list(labels)), seed, labels)

    @property
    def setting(self) -> Setting:
        return self.audit.setting

    @property
    def assumed(self) -> list[str]:
        return listed(self.entry.assume)

    @property
    def conditions(self) -> dict[str, Term]:
        """The assumptions, by their texts."""
        return {text: self.term(text) for text in self.assumed}

    @property
    def classes(self) -> dict[str, list[str]]:
        """The classes of each operator, as they are written."""
        return {plain_name(name): listed(texts) for name, texts in self.audit.operators.items()}

    @property
    def claim(self) -> Claim:
        assert isinstance(self.entry, Claim)
        return self.entry

    @property
    def theorem(self) -> Theorem:
        assert isinstance(self.entry, Theorem)
        return self.entry

    @property
    def links(self) -> tuple[Term, ...]:
        return self.setting.conditions(self.claim.says)

    @property
    def is_asymptotic(self) -> bool:
        return any(map(self.setting.is_asymptotic, self.links))

    def term(self, text: str) -> Term:
        return self.setting.parse(text, "condition")

    # What it reads

    def parts(self) -> frozenset[Term]:
        """Of the statement and of what ties more to it: the conditions on vectors, and for a limit all of them."""
        setting, assumed = self.setting, self.conditions.values()
        if isinstance(self.entry, Claim):
            terms = [*self.links, *(assumed if self.is_asymptotic else ())]
        else:
            terms = [*setting.steps, *(setting.anchors(self.entry.converges_to) or ()), *setting.solution]
        terms += [c for c in assumed if setting.reads_vectors(c) and not setting.is_asymptotic(c)]
        return frozenset().union(*map(setting.reads, terms))

    def operators(self) -> list[str]:
        read = {part.name for part in self.parts() if part.op in (*OPERATOR_CALLS, "image", "inside")}
        return [name for name in self.setting.operators if name in read]

    def parameters(self) -> list[str]:
        """The scalars and sequences that it reads, those in the classes of its operators included."""
        setting = self.setting
        constants = (c for name in self.operators() for _, c in setting.operators[name].classes if c)
        read = parameters_in(self.parts().union(*map(setting.reads, constants)))
        return [name for name in (*setting.scalars, *setting.sequences) if name in read]

    def _conditions_on(self, names: Iterable[str]) -> list[str]:
        """The assumptions on these names. One on vectors is among them only if it shows a name itself."""
        setting, terms = self.setting, self.conditions
        reads = {text: walk(c) if setting.reads_vectors(c) else setting.reads(c) for text, c in terms.items()}
        return [text for text, parts in reads.items() if parameters_in(parts) & set(names)]

    def set_aside(self, varied: Collection[str], fixed: Collection[str]) -> list[str]:
        """The assumptions on the varied names, and those on the limits of sequences that are given a value."""
        limits = [text for text in self._conditions_on(fixed) if self.setting.is_asymptotic(self.term(text))]
        dropped = {*self._conditions_on(varied), *limits}
        if self.is_asymptotic:  # The recursion that a lemma is about is no bound on its coefficients.
            subjects = parameters_in(part for link in self.links for part in self.setting.reads(link))
            dropped -= set(self._conditions_on(subjects - {*varied, *fixed}))
        return [text for text in self.assumed if text in dropped]

    # Edits

    def assuming(self, *texts: str) -> "Question":
        return Question(self.audit, replace(self.entry, assume=[*dict.fromkeys([*self.assumed, *texts])]), self.seed)

    def without(self, texts: Iterable[str]) -> "Question":
        dropped = set(texts)
        kept = [text for text in self.assumed if text not in dropped]
        return Question(self.audit, replace(self.entry, assume=kept), self.seed)

    def relaxed(self, varied: Collection[str], values: Mapping[str, str]) -> tuple["Question", "Question"]:
        """The question with the given values: first with no assumption on the varied names, and then with them."""
        equations = [f"{name} = {value}" for name, value in values.items()]
        free, assumed = (self.without(self.set_aside(names, values)).assuming(*equations) for names in (varied, ()))
        return free, assumed

    def pointwise(self) -> "Question":
        """With what each assumption says at one index. Its proofs are the same, and its counterexamples only hints."""
        if self.is_asymptotic:
            return self
        texts = (text for assumed in self.assumed for text in self.at_one_index(assumed))
        return self.without(self.assumed).assuming(*texts)

    def at_one_index(self, text: str) -> list[str]:
        """The condition, or the bound that it puts on each term if it is about a limit, a supremum or a sum."""
        setting, condition = self.setting, self.term(text)
        if not setting.is_asymptotic(condition):
            return [text]
        known = state(setting, TRUE).given
        return [show(c) for c in state(setting, TRUE, [condition]).given if c not in known]

    def doubtful(self) -> "Question":
        """With only those links of a chain that are not proved as it stands."""
        links = self.links
        return self.saying(" and ".join(show(links[at]) for at in self.open_links() or range(len(links))))

    def saying(self, says: str) -> "Question":
        """A claim under the same assumptions."""
        using = self.entry.using if isinstance(self.entry, Claim) else []
        return Question(self.audit, Claim(id=self.entry.id, says=says, assume=self.assumed, using=using), self.seed)

    def with_scalar(self, name: str) -> "Question":
        return Question(replace(self.audit, scalars=[*self.audit.scalars, name]), self.entry, self.seed)

    def with_classes(self, classes: Mapping[str, list[str]]) -> "Question":
        """The constants keep their ranges. Raises `NotationError` if the entry cannot be read with these classes."""
        operators = {name: classes.get(plain_name(name), texts) for name, texts in self.audit.operators.items()}
        audit = replace(self.audit, operators=operators)
        edited = Question(replace(audit, claims=list(_readable(audit))), self.entry, self.seed)
        edited.parts()
        return edited.assuming(*(show(c) for c in self.setting.ranges if c not in edited.setting.ranges))

    # Verdicts

    def decide(self, effort: int = 2) -> Trial:
        """The verdict on a claim, with the evidence that `fejer audit` would give. No method is run."""
        if self.is_asymptotic:
            # A deduction is its own certificate, so to check one is to look for it, and for nothing else.
            if effort < 2 and recheck_claim(self.audit, self.claim, Outcome(verdict="proved", reason="")):
                return self.trial(Outcome(verdict="undecided", reason="no proof was found"))
            return self.trial(check_claim(self.audit, self.claim, self.seed))
        answers = decide_links(self.audit, self.claim, self.seed, effort)
        outcome, (at, weakest) = chain_outcome(self.links, answers), weakest_link(answers)
        if len(self.links) > 1 and weakest.verdict in ("refuted", "undecided"):
            outcome = replace(outcome, reason=f"in link {at}, {outcome.reason}")
        return self.trial(outcome)

    def settle(self) -> Trial:
        """The verdict, with no long search for a counterexample once the statement is seen to be undefined."""
        quick = self.decide(0)
        return self.decide() if quick.verdict == "undecided" and not quick.undefined else quick

    def holds(self) -> bool:
        """Whether a proof is found, with no thorough search for a counterexample."""
        return self.decide(1).verdict == "proved"

    def implies(self, text: str) -> Trial | None:
        """A proof of a condition from the assumptions, if a short search finds one."""
        trial = self.saying(text).decide(0)
        return trial if trial.verdict == "proved" else None

    def open_links(self) -> list[int]:
        """The places of the links that are not proved."""
        links = self.links
        if len(links) == 1:
            return [0]
        return [at for at, link in enumerate(links) if not self.saying(show(link)).pointwise().holds()]

    def is_possible(self) -> bool:
        """Whether an instance is found that meets every assumption, at every index."""
        return self.saying("0 > 1").decide().verdict == "refuted"

    def trial(self, outcome: Outcome) -> Trial:
        fields = {name: getattr(outcome, name) for name in Outcome.__struct_fields__}
        says = self.entry.says.strip() if isinstance(self.entry, Claim) else ""
        operators = {name: listed(texts) for name, texts in self.audit.operators.items()}
        return Trial(**fields, says=says, assume=self.assumed, operators=operators)


def parameters_in(parts: Iterable[Term]) -> set[str]:
    return {part.name for part in parts if part.op in ("scalar", "sequence")}


def _readable(audit: Audit) -> Iterator[Claim]:
    """The claims that can still serve as hints."""
    setting = audit.setting
    for claim in audit.claims:
        try:
            setting.conditions(claim.says)
        except NotationError:
            continue
        yield claim
