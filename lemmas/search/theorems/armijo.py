"""An Armijo search for a map that is only uniformly continuous: its steps may tend to 0, and the residual still does.

The last trial that failed, at a step t/l, moves at most 1/l times as far. So its value of the map is near too.
"""

from lemmas.checker.theorems import terms
from lemmas.checker.theorems.certificate import Continuity
from lemmas.notation.terms import Term, compare, rewritten
from lemmas.search.theorems.draft import Draft
from lemmas.search.theorems.smallness import Smallness


def residual_over_step_vanishes(small: Smallness) -> None:
    """For each condition `t*|A(w) - A(y)| <= mu*|w - y|` of a search whose `|w - y|` tends to 0."""
    draft = small.draft
    for aid in draft.aids:
        steps = [part for part in draft.letters() if part in draft.setting.reads(aid.args[0]) and part.op == "defined"]
        vectors = draft.measured(aid)
        for step in (step for step in steps if (draft.setting.body(step) or step).op == "backtrack"):
            is_plain = len(vectors) == 2 and all(len(key) == 1 for key in draft.algebra.margin(aid).terms)
            if is_plain and not draft.parameters.positive(draft.algebra.coefficient(step)) and small.shows(vectors[1]):
                _from_the_failed_trial(draft, aid, step, *vectors)


def _from_the_failed_trial(draft: Draft, aid: Term, step: Term, images: Term, gap: Term) -> None:
    first, shrink, _ = (draft.setting.body(step) or step).args
    calls = [call for call in draft.calls(images, stops=[gap]) if call.op == "apply"][:2]
    moved = [point for point in draft.points(gap) if step in draft.setting.reads(point)]
    if len(calls) < 2 or not moved:
        return
    trial = {moved[0]: rewritten(draft.written(moved[0]), {step: terms.over(step, shrink)}.get)}
    far, far_images = (terms.norm(rewritten(vector, trial.get)) for vector in (gap, images))
    fixed = [point for point in draft.points(gap) if point not in moved]
    signs, near = draft.ranges(aid, first, shrink), terms.norm(gap)
    within = compare(terms.scaled(shrink, far), "<=", near)
    beyond = compare(near, "<=", far)
    rate = terms.scaled(shrink, aid.args[1])
    right = terms.added([terms.scaled(step, far_images), terms.scaled(terms.over(step, first), rate)])
    says = compare(rate, "<=", right)
    if not all(draft.step(lemma, [*fixed, step], (), signs) for lemma in (within, beyond)):
        return
    if draft.step(says, fixed, [beyond], [sign for sign in signs if step not in draft.setting.reads(sign)]):
        draft.squeeze("vanishes", far, [(terms.over(terms.ONE, shrink), within)])
        one, other = sorted((rewritten(call, trial.get) for call in calls), key=lambda call: call not in calls)
        draft.add(Continuity(size="vanishes", first=draft.text(one), second=draft.text(other)))
        over = terms.over(terms.ONE, step)
        draft.squeeze("vanishes", terms.scaled(over, rate), [(over, says)])
