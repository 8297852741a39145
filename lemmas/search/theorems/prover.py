"""The search for a proof about a whole run: which arguments are tried, and in what order."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from flint import fmpq

from lemmas.checker.steps.context import Unsupported
from lemmas.checker.theorems import terms
from lemmas.checker.theorems.check import check_theorem, converges_in_norm, need_a_theorem
from lemmas.checker.theorems.facts import Exhausted, Shown
from lemmas.checker.theorems.knowledge import Knowledge
from lemmas.checker.theorems.run import Run
from lemmas.formulas.numbers import Rejected
from lemmas.meaning.setting import Setting
from lemmas.notation.terms import Term, shifted
from lemmas.search.theorems import inertia, recursions, strong, weak
from lemmas.search.theorems.aids import study_calls, study_hints
from lemmas.search.theorems.certificates import Attempt, certificate
from lemmas.search.theorems.clusters import vanishing
from lemmas.search.theorems.draft import Draft
from lemmas.search.theorems.energy import lasting_form, settles
from lemmas.search.theorems.estimates import Estimates
from lemmas.search.theorems.formulas import study_formulas
from lemmas.search.theorems.joint import Joint
from lemmas.search.theorems.lyapunov import lyapunov_functions
from lemmas.search.theorems.recursions import Recursion
from lemmas.search.theorems.references import Rest
from lemmas.search.theorems.stepsizes import study_step_sizes


def study_parameters(draft: Draft) -> None:
    study_formulas(draft)
    study_step_sizes(draft)


@dataclass
class Search:
    """`reached` lists what was shown on the way, and `missing` is the fact at which the argument stopped."""

    setting: Setting
    seed: int
    hints: Sequence[Term] = ()
    reached: list[str] = field(default_factory=list)
    missing: str = ""
    recursions: list[Recursion] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.draft = Draft(Knowledge(Run(self.setting)), self.seed)

    def converges(self, anchors: tuple[Term, ...] | None) -> Shown:
        try:
            return self._converges(anchors)
        except (Exhausted, Unsupported) as error:
            self.missing = str(error)
        except (ZeroDivisionError, OverflowError):  # Guesses divide by coefficients, and take them to floats.
            self.missing = "a coefficient of the step is 0, or too large for the search"
        return None

    def _converges(self, anchors: tuple[Term, ...] | None) -> Shown:
        draft = self.draft
        study_parameters(draft)
        draft.pulls = [draft.form(terms.less(*pair)) for pair in zip(anchors or (), draft.run.unknowns, strict=False)]
        study_hints(draft, self.hints)
        rest = Rest(draft)
        study_calls(rest, *(shifted(state, 1) for state in draft.run.states))
        self.missing = "no distance to a solution is shown to fall from step to step"
        for estimates, found in self._recursions(rest) if rest.is_settled else ():
            self.recursions.append(found)
            if because := self._from(estimates, found, anchors):
                return because
        if rest.is_settled and not self.reached and anchors is None and not self._is_pushed():
            return self._by_lyapunov(rest)
        return None

    def _is_pushed(self) -> bool:
        """Whether a step reads errors or a moving anchor, for which a Lyapunov function has no term."""
        return any((part.op, part.kind) == ("sequence", "vector") for part in self.setting.step_reads())

    def _by_lyapunov(self, rest: Rest) -> Shown:
        for found in lyapunov_functions(rest):
            if settles(rest, found):
                self.reached = ["a Lyapunov function converges and the iterates are bounded"]
                if because := weak.by_opial(self.draft, lasting_form(rest, found)):
                    return because
                self.missing = self.draft.obstacle
        return None

    def _recursions(self, rest: Rest) -> Iterator[tuple[Estimates, Recursion]]:
        yield from inertia.alternated(rest)
        if len(self.draft.run.states) > 1:
            joint = Joint(rest)
            if together := joint.recursion():
                yield joint, together
            return
        estimates = Estimates(rest)
        for following in self.draft.following:
            bound, state = estimates.of(following), shifted(following, -1)
            if bound and (found := recursions.recursion(rest, [state], bound)):
                yield estimates, found

    def _from(self, estimates: Estimates, found: Recursion, anchors: tuple[Term, ...] | None) -> Shown:
        draft = self.draft
        is_anchored = bool(found.fall) and not draft.parameters.has("summable", found.fall)
        is_inertial = found.q and not draft.parameters.holds(found.q, "<=")
        if is_inertial and not recursions.quasi_fejer(draft, found):
            inertia.steps_are_summable(estimates, found)
        is_fejer = not is_anchored and (self._is_convergent(found) or recursions.quasi_fejer(draft, found))
        if not recursions.bounded(estimates, found):
            cause = "the inertial terms are not known to be summable" if is_inertial else draft.obstacle
            self.missing = f"the iterates are not shown to be bounded: {cause}"
            return None
        self.reached = ["the iterates are bounded"]
        if is_anchored:
            is_shown = strong.tends_to_zero(draft, found, anchors)
            obstacle = draft.obstacle
            if is_shown or (strong.is_regular(draft, found.points[0]) and strong.tends_to_zero(draft, found, anchors)):
                return self._in_norm()
            self.missing = obstacle
        if not is_fejer and not recursions.quasi_fejer(draft, found):
            self.missing = self.missing if is_anchored else draft.obstacle
            return None
        self.reached.append("their distance to each solution converges")
        form = [(fmpq(1), deviation, deviation) for deviation in map(estimates.reference.deviation, found.points)]
        if anchors is not None:
            self.missing = "nothing pulls the run to the stated solution"
            return None
        because = weak.by_opial(draft, form)
        if not because and weak.monotone_residual(draft, found):
            because = weak.by_opial(draft, form)
        self.missing = self.missing if because else draft.obstacle
        return because

    def _is_convergent(self, found: Recursion) -> bool:
        return any(fact.term == found.a for fact in self.draft.known.of_kind("converges"))

    def _in_norm(self) -> Shown:
        draft = self.draft
        if not converges_in_norm(draft.known):
            small = vanishing(draft)
            for state, unknown in zip(draft.run.states, draft.run.unknowns, strict=True):
                small.shows(terms.less(shifted(state, 1), unknown))
        return converges_in_norm(draft.known)

    @property
    def progress(self) -> str:
        return "; ".join(filter(None, [" and ".join(self.reached), self.missing]))


def search_theorem(
    setting: Setting, anchors: tuple[Term, ...] | None, seed: int = 0, hints: Sequence[Term] = ()
) -> Attempt:
    reached = ""
    try:
        need_a_theorem(setting)
        search = Search(setting, seed, hints)
        if not (because := search.converges(anchors)):
            return Attempt(progress=search.progress)
        reached = "each endless run converges as stated, but "
        return Attempt(check_theorem(setting, anchors, certificate(search.draft, because)))
    except Rejected as error:
        return Attempt(progress=f"{reached}{error}")
