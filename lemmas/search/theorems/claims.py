"""The search for a proof of a limit, a bound or a series along the run.

It starts from what the search for the convergence theorem has shown, whether or not that reached its end.
"""

from contextlib import suppress
from functools import lru_cache
from typing import NamedTuple

from lemmas.checker.theorems.algebra import EVEN
from lemmas.checker.theorems.certificate import Line, Size, Xu
from lemmas.checker.theorems.check import check_claim
from lemmas.checker.theorems.conclusions import is_known, shows, sufficient
from lemmas.checker.theorems.facts import Exhausted, Kind
from lemmas.checker.theorems.knowledge import Knowledge
from lemmas.checker.theorems.run import Run
from lemmas.checker.theorems.values import always_has_value
from lemmas.formulas.numbers import Rejected
from lemmas.meaning.indices import is_state
from lemmas.meaning.setting import Setting
from lemmas.notation.terms import Term, shifted
from lemmas.search.theorems.certificates import Attempt, certificate
from lemmas.search.theorems.clusters import vanishing
from lemmas.search.theorems.draft import Draft
from lemmas.search.theorems.prover import Search, study_parameters
from lemmas.search.theorems.recursions import let_gains_vanish
from lemmas.search.theorems.smallness import Smallness

_SIZES: dict[Kind, Size] = {"bounded": "bounded", "vanishes": "vanishes", "summable": "summable"}


class Study(NamedTuple):
    """Lines as data, so that each claim starts from the same ones, whichever claims were asked before it."""

    lines: list[Line]
    aids: list[Term]
    consequences: list[Term]
    reached: list[str]
    progress: str


@lru_cache(maxsize=8)
def _study(setting: Setting, seed: int, wholly: bool) -> Study:
    search = Search(setting, seed)
    if wholly:
        search.converges(None)
        with suppress(Exhausted):
            for found in search.recursions:
                let_gains_vanish(search.draft, found)
    else:
        study_parameters(search.draft)
    draft = search.draft
    return Study([found.line for found in draft.lines], draft.aids, draft.consequences, search.reached, search.progress)


def search_claim(setting: Setting, link: Term, seed: int = 0) -> Attempt:
    wanted = sufficient(setting, link)
    if wanted is None:
        return Attempt(progress="no rule about runs gives a limit of this form")
    progress = ""
    try:
        for wholly in (False, True) if setting.solution else (False,):
            study = _study(setting, seed, wholly)
            draft = _replayed(setting, seed, study, link)
            if link.op != "eventually":
                draft.run.valued.update(term for _, term in wanted if not always_has_value(draft.run, term))
            if all(_reach(draft, kind, term) for kind, term in wanted) and (because := shows(draft.known, link)):
                return Attempt(check_claim(setting, [link], certificate(draft, because)))
            progress = f"{' and '.join(study.reached)}, which does not give it" if study.reached else study.progress
    except (Rejected, Exhausted) as error:
        progress = str(error)
    return Attempt(progress=progress or "the limit laws do not give it")


def _replayed(setting: Setting, seed: int, study: Study, link: Term) -> Draft:
    """A claim about any solution can use nothing from the line on that chooses one."""
    draft = Draft(Knowledge(Run(setting)), seed)
    draft.aids, draft.consequences = list(study.aids), list(study.consequences)
    for line in study.lines:
        if isinstance(line, Xu) and line.along and draft.run.reads_solution(link):
            break
        draft.add(line)
    return draft


def _reach(draft: Draft, kind: Kind, term: Term) -> bool:
    """Add lines until the fact is known."""
    if is_known(draft.known, kind, term):
        return True
    if kind == "holds":
        _compare(draft, term)
    elif kind in _SIZES or kind == "converges":
        _make_small(draft, _SIZES.get(kind, "vanishes"), term)
    return bool(is_known(draft.known, kind, term))


def _estimates(draft: Draft) -> list[Term]:
    """The known inequalities on the square of a norm, each after those that it rests on."""
    found = [fact.term for fact in draft.known.facts if fact.kind == "holds" and fact.term.op in ("<=", "=")]
    return [says for says in found if says.args[0].op == "pow" and says.args[0].args[0].op == "norm"]


def _compare(draft: Draft, condition: Term) -> None:
    """By the signs of the parameters for large n, and the estimates of the points that the condition reads."""
    if draft.add_up(condition) or not draft.setting.reads_vectors(condition):
        return
    points = draft.points(*draft.measured(condition))
    given = [says for says in _estimates(draft) if {*draft.measured(says.args[0])[0].args} & set(points)]
    coefficients = (c for says in given for c in draft.algebra.margin(says).terms.values())
    signs = [*draft.ranges(condition), *draft.signs(coefficients)]
    letters = [letter for letter in draft.letters() if letter != EVEN]
    if given and draft.step(condition, [*points, *letters], given, signs, guessed=True):
        return
    falls = [says for says in _estimates(draft) if says.args[0] == shifted(says.args[1], 1)]
    steps = [point for point in points if is_state(draft.setting, point)]
    chain = [shifted(says, by) for says in falls for by in range(-1, 2)]
    if not (chain and draft.step(condition, [*steps, *letters], chain, guessed=True)):
        draft.step(condition, letters, draft.aids, signs, guessed=True)


def _make_small(draft: Draft, size: Size, term: Term) -> None:
    """By the estimates of the points, and then each vector of the term by the triangle inequality."""
    _settle(draft, size)
    if draft.shows(size, term):
        return
    squared = size == "summable" and all(len(key) > 1 for key in draft.form(term).terms)
    small = vanishing(draft) if size == "vanishes" else Smallness(draft, size, draft.moving_calls(), squared)
    for vector in draft.measured(term):
        small.shows_with_its_calls(vector)
    draft.shows(size, term)


def _settle(draft: Draft, size: Size) -> None:
    """Each square on the small side of a known estimate has the size that the large side has."""
    for says in _estimates(draft):
        margin = draft.algebra.margin(says)
        sign = 1 if says.op == "<=" else -1
        for key, c in margin.terms.items():
            if key and draft.parameters.holds(c * sign, "<="):
                square = draft.spell.times(-c * sign, draft.spell.monomial(key))
                if not draft.known.has(size, square):
                    draft.squeeze(size, square, [(sign, says)])
