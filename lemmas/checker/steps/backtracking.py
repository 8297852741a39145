"""What is known of `t = backtrack(g, l, condition)`, and the case in which the search never ends."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING

from flint import fmpq

from lemmas.checker.steps.branching import signed
from lemmas.checker.steps.gram import Combo, inner, scalar
from lemmas.checker.steps.ratio import Coef
from lemmas.errors import Undefined
from lemmas.meaning.evaluator import at_trial
from lemmas.meaning.setting import Setting
from lemmas.notation.printer import show
from lemmas.notation.terms import TRIAL, Term, compare, links, minus, number, times, walk

if TYPE_CHECKING:
    from lemmas.checker.steps.symbolic import Symbolic


def backtrack(symbolic: "Symbolic", search: Term, name: Term) -> Combo:
    """The result, which the statement calls `name`. It is in `(0, g]`, and the condition holds at it."""
    first, factor, condition = search.args
    for term in (first, factor):  # That they have values is not assumed, and only their ranges are.
        symbolic.value(term)
    _assume(symbolic, signed(first, ">"), signed(factor, ">"), compare(factor, "<", number(1)))
    if not symbolic.assuming and symbolic.choose(f"the search for {show(name)} never ends", ("endless", search)):
        _endless(symbolic, search, name)
        raise Undefined(f"it needs an end to the search for {show(name)}")
    symbolic.searches[search] = found = symbolic.leaf(name)
    accepted = _with_names(symbolic.setting, at_trial(condition, name), name)
    _assume(symbolic, signed(name, ">"), compare(name, "<=", first), *links(accepted))
    if symbolic.offer(is_first := compare(name, "=", first)) and not symbolic.test(is_first):
        _after_a_failure(symbolic, search, name)
    return found


def _assume(symbolic: "Symbolic", *conditions: Term) -> None:
    """A condition that holds has a value, so the case in which it has none cannot occur."""
    try:
        with symbolic.reading(assuming=True):
            for condition in conditions:
                symbolic.assume(condition)
    except Undefined:
        symbolic.context.domain.impossible = True
        raise


def _fails(symbolic: "Symbolic", condition: Term) -> None:
    symbolic.context.domain.impossible |= symbolic.some_part_holds([condition])


def _after_a_failure(symbolic: "Symbolic", search: Term, name: Term) -> None:
    """If `t` is not the first trial, then `t/l` was one, and the condition did not hold at it."""
    first, factor, condition = search.args
    _assume(symbolic, compare(name, "<=", times(first, factor)))
    _fails(symbolic, at_trial(condition, Term("div", "scalar", (name, factor))))


def _endless(symbolic: "Symbolic", search: Term, name: Term) -> None:
    """The trials tend to 0, and the condition fails at each. So it fails at one that meets the bounds below."""
    first, _, condition = search.args
    context = symbolic.context
    trial = Term("scalar", "scalar", (), f"[a late trial of {context.label(show(name), name)}]")
    _assume(symbolic, signed(trial, ">"), compare(trial, "<=", first))
    step, bounds = symbolic.plain(trial), _small_bounds(symbolic, condition)
    for bound in bounds:
        context.assume(f"{show(trial)} <= {context.text(bound)}", scalar(bound - step))
    _fails(symbolic, at_trial(condition, trial))
    for call in _continuous_calls(symbolic.setting, condition):
        with suppress(Undefined), symbolic.reading(assuming=False):
            _flattens(symbolic, call, trial, bounds)


def _small_bounds(symbolic: "Symbolic", condition: Term) -> list[Coef]:
    """Positive numbers that do not depend on the trial. Any would be sound, and these suit the usual conditions."""
    setting, domain = symbolic.setting, symbolic.context.domain
    parts = list(dict.fromkeys(walk(condition)))
    constants = [p for p in parts if p.kind == "scalar" and _is_fixed(p) and not setting.reads_vectors(p)]
    operators = [setting.operators[name] for name in sorted({p.name for p in parts} & setting.operators.keys())]
    slopes = [symbolic.plain(bound) for operator in operators for bound in operator.steepest]
    scale, sizes = sum(slopes, fmpq(2)) ** 2, [fmpq(1)]
    for constant in constants:
        with suppress(Undefined):
            sizes += [symbolic.plain(constant), symbolic.plain(minus(number(1), constant))]
    return [size / scale for size in dict.fromkeys(sizes) if domain.holds(size / scale, ">")]


def _flattens(symbolic: "Symbolic", call: Term, trial: Term, bounds: list[Coef]) -> None:
    """`s*|A(y) - A(w)| <= e*|y - w|` for any `e > 0` and all small `s`, where `y = J(B, s, w - s*d)`.

    `|y - w|` grows with `s` and `|y - w|/s` falls, as `B + d` is monotone. So either `y = w` at every `s`, or `y`
    stays bounded and `s <= c*|y - w|`. On a ball, a uniformly continuous `A` has `|du| <= e/(2c) + K*|dx|` for some
    `K`, and then `s*|du| <= (e/2 + s*K)*|dx|`.
    """
    point = at_trial(call.args[0], trial)
    origin = at_trial(_forward_step(call.args[0]), number(0))
    dx = symbolic.value(minus(point, origin))
    du = symbolic.value(minus(replace(call, args=(point,)), replace(call, args=(origin,))))
    for bound in bounds:
        margin = inner(dx, dx) * bound**2 - inner(du, du) * symbolic.plain(trial) ** 2
        symbolic.context.assume(f"{call.name} is uniformly_continuous, at {show(point)} and {show(origin)}", margin)


def _continuous_calls(setting: Setting, condition: Term) -> Iterator[Term]:
    """The calls of uniformly continuous maps at a point `J(B, s, w - s*d)`."""
    for call in dict.fromkeys(walk(condition)):
        if call.op == "apply" and not _is_fixed(call) and _is_affine(_forward_step(point := call.args[0])):
            operator = setting.operators[call.name]
            is_monotone = point.op != "prox" or setting.operators[point.name].is_convex
            if operator.has("uniformly_continuous") and not operator.is_lipschitz and is_monotone:
                yield call


def _forward_step(point: Term) -> Term:
    """The `v` of `J(B, s, v)`, or of a projection onto a fixed set. Any other point is its own, with `B = 0`."""
    is_resolvent = point.op in ("J", "prox") and point.args[0] == TRIAL
    is_projection = point.op in ("P", "project") and all(map(_is_fixed, point.args[:-1]))
    return point.args[-1] if is_resolvent or is_projection else point


def _is_fixed(term: Term) -> bool:
    return TRIAL not in walk(term)


def _is_affine(term: Term) -> bool:
    """Whether the term is `w - s*d`, where neither `w` nor `d` reads the trial `s`."""
    if _is_fixed(term) or term == TRIAL:
        return True
    is_linear = term.op in ("add", "neg") or (term.op == "mul" and any(map(_is_fixed, term.args)))
    return is_linear and all(map(_is_affine, term.args))


def _with_names(setting: Setting, condition: Term, name: Term) -> Term:
    """The same condition, with the names of the step back in place of their definitions."""
    terms = [Term("defined", d.body.kind, name=d.name, shift=name.shift) for d in setting.definitions.values()]
    names = {setting.body(term): term for term in terms if name in setting.reads(term)}

    def folded(term: Term) -> Term:
        if term == name or term.op == "at":
            return term
        term = replace(term, args=tuple(map(folded, term.args)))
        return names.get(term, term)

    return folded(condition)
