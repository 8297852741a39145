"""Reads the formulas of one line, and gathers the reasons for it."""

from lemmas.checker.steps.gram import Combo, total
from lemmas.checker.steps.proof import Leaf
from lemmas.checker.steps.ratio import Coef
from lemmas.checker.theorems.algebra import product
from lemmas.checker.theorems.certificate import Uses
from lemmas.checker.theorems.facts import Because, Kind, Shown
from lemmas.checker.theorems.knowledge import Knowledge
from lemmas.checker.theorems.values import has_value
from lemmas.formulas.numbers import Rejected
from lemmas.meaning.statement import Statement
from lemmas.notation.printer import show
from lemmas.notation.terms import Kind as TermKind
from lemmas.notation.terms import Term


class Reading:
    """A rule asks for its premises with `need`, and states what follows with `conclude`."""

    def __init__(self, known: Knowledge, number: int) -> None:
        self.known, self.run, self.algebra, self.parameters = known, known.run, known.algebra, known.parameters
        self.number = number
        self.because: set[int] = set()
        self.conclusions: list[tuple[Kind, Term]] = []
        self.statement: Statement | None = None  # of a step
        self.leaves: list[Leaf] = []  # the cases of its proof

    def need(self, shown: Shown, premise: str) -> None:
        if shown is None:
            raise Rejected(f"it is not shown that {premise}")
        self.because |= shown

    def need_vanishing(self, term: Term) -> None:
        self.need(self.known.has("vanishes", term), f"{show(term)} tends to 0")

    def need_above_zero(self, term: Term) -> None:
        self.need(self.parameters.holds(self.algebra.coefficient(term), ">"), f"{show(term)} > 0")

    def conclude(self, kind: Kind, term: Term) -> None:
        self.conclusions.append((kind, term))

    def need_all_indices(self) -> None:
        """A rule that relates one index to the next cannot be used along a subsequence."""
        if self.known.whole is not self.known:
            raise Rejected("a rule about successive indices is used along a subsequence")

    def term(self, text: str, *kinds: TermKind) -> Term:
        """The text as a scalar, or as a term of one of the `kinds`. It must have a value for large n."""
        term = self.run.read(text, *(kinds or ("scalar",)))
        self.need(has_value(self.known, term), f"{text} has a value")
        return term

    def form(self, text: str) -> Combo:
        return self.algebra.form(self.term(text))

    def coefficient(self, text: str) -> Coef:
        return self.algebra.coefficient(self.term(text))

    def combination(self, uses: Uses) -> Combo:
        """A sum of known inequalities, with multipliers that are not negative. It is not negative."""
        margins = []
        for says, multiplier in uses:
            condition, factor = self.run.read(says, "condition"), self.form(multiplier)
            self.need(self.known.known(condition), says)
            if condition.op not in ("=", "<", "<=", ">", ">=") or condition.args[0].kind != "scalar":
                raise Rejected(f"'{says}' is no inequality")
            if condition.op != "=":
                self.need(self.known.termwise(factor), f"{multiplier} >= 0")
            margins.append(product(factor, self.algebra.margin(condition)))
        return total(margins)

    def cite(self) -> Because:
        return Because([self.number])
