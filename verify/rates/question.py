"""A file's method with a number for each parameter, and the quantities whose fall is asked for."""

from collections.abc import Iterator, Mapping
from itertools import count

from flint import ctx
from msgspec import Struct
from msgspec.structs import replace

from lemmas.checker.rates.stationary import check_stationary, next_states
from lemmas.checker.steps.concrete import Concrete
from lemmas.errors import NotationError, Undefined, suggestion
from lemmas.formulas.numbers import PRECISION, Rejected
from lemmas.meaning.fixed import MOST_STEPS, unfolded_at
from lemmas.meaning.indices import (
    begins,
    first_computed,
    first_step,
    fixed_terms,
    has_value,
    is_state,
    moving,
    of_the_file,
)
from lemmas.meaning.setting import Setting, listed
from lemmas.notation.lexer import plain_name
from lemmas.notation.printer import show, write
from lemmas.notation.terms import INDEX, Term, compare, either, number
from verify.model import Audit
from verify.results import InputError


class RateQuestion(Struct, frozen=True, kw_only=True):
    """`of` and `per` are texts in the setting of `audit`, which defines each of the `values`.

    With `is_squared` they are the squares of the norms that were asked for. `set_aside` is no longer assumed.
    The states that are `ahead` have taken steps before the start of `audit`, which takes them as arbitrary there.
    The `proofs` are written out only on request, since that can take longer than to find them.
    """

    audit: Audit
    of: str
    per: str
    steps: int | None
    is_squared: bool
    values: dict[str, str]
    set_aside: list[str]
    ahead: list[str]
    proofs: bool = False


def pose(audit: Audit, of: str, per: str, steps: int | None, values: Mapping[str, str]) -> RateQuestion:
    """Raises `InputError`, or `NotationError` for a text that cannot be read."""
    if not next_states(audit.setting):
        raise InputError("a rate needs an 'algorithm'")
    if per and steps is None:
        raise InputError("--per goes with --steps N")
    if steps is not None and not 1 <= steps <= MOST_STEPS:
        raise InputError(f"--steps takes a number from 1 to {MOST_STEPS}")
    known = _assumed_values(audit.setting) | _given_values(audit.setting, values)
    ahead = _ahead(audit.setting)
    audit, set_aside = _with_assumptions_settled(_with_values(audit if steps is None else _dated(audit), known))
    setting, of = audit.setting, of or distance(audit.setting)
    quantities = [setting.parse(text, "scalar") for text in (of, per or of)]
    if any(setting.is_asymptotic(quantity) or not setting.moves(quantity) for quantity in quantities):
        raise InputError("a quantity must be read at n, as |x[n] - z|^2 is")
    if free := _parameters(setting, *quantities, *next_states(setting), *setting.solution, *of_the_file(setting)):
        raise InputError(f"a rate needs a number for {', '.join(free)}; give it as in --set {free[0]}=1/2")
    _check_constants(setting, *quantities, *next_states(setting), *setting.solution)
    if is_squared := all(_written_out(setting, quantity).op == "norm" for quantity in quantities):
        quantities = [Term("pow", "scalar", (_written_out(setting, q), number(2))) for q in quantities]
    if steps is None:
        try:
            check_stationary(setting, quantities[0])
        except Rejected as error:
            raise InputError(f"{error}; --steps N gives the worst case after N steps") from None
    of, per = map(write, quantities)
    return RateQuestion(
        audit=_with_named_elements(audit),
        of=of,
        per=per,
        steps=steps,
        is_squared=is_squared,
        values=known,
        set_aside=set_aside,
        ahead=ahead,
    )


def distance(setting: Setting) -> str:
    """The default quantity. With other unknowns than z, it is the squared distance of all their states."""
    if not setting.solution:
        raise InputError("the file has no 'solution' to measure the distance to; add one, or give --of EXPR")
    pairs = {"z": "x"} if setting.unknowns.get("z") == "x" else setting.unknowns
    return " + ".join(f"|{state}[n] - {letter}|^2" for letter, state in pairs.items())


def fresh_names(setting: Setting, stem: str) -> Iterator[str]:
    """`d1`, `d2` and so on, but for those that are taken."""
    names = (f"{stem}{at}" for at in count(1))
    return (name for name in names if name not in setting.names())


def _written_out(setting: Setting, term: Term) -> Term:
    body = setting.body(term)
    return term if body is None else _written_out(setting, body)


def _parameters(setting: Setting, *terms: Term) -> list[str]:
    read = {part.name for term in terms for part in setting.reads(term) if part.op in ("scalar", "sequence")}
    return [name for name in (*setting.scalars, *setting.sequences) if name in read]


def _can_stand_for(setting: Setting, name: str, value: Term) -> bool:
    is_plain = not setting.reads_vectors(value) and not setting.is_asymptotic(value)
    is_fixed_enough = name in setting.sequences or not setting.moves(value)
    return is_plain and is_fixed_enough and name not in _parameters(setting, value)


def _given_values(setting: Setting, values: Mapping[str, str]) -> dict[str, str]:
    found, known = {}, (*setting.scalars, *setting.sequences)
    for written, text in values.items():
        if (name := plain_name(written)) not in known:
            hint = ": an equation defines it" if name in setting.definitions else suggestion(name, known)
            raise InputError(f"'{name}' is not under 'scalars' or 'sequences'{hint}")
        if not _can_stand_for(setting, name, value := setting.parse(text, "scalar")):
            raise InputError(f"the value of {name} must be a number, or a formula in other parameters")
        found[name] = write(value)
    return found


def _assumed_values(setting: Setting) -> dict[str, str]:
    """From assumptions such as `L = 1`. One that begins late, as `a = b[n-1]`, leaves the first terms free."""
    throughout = (link for link in of_the_file(setting) if begins(setting, link) == setting.start)
    equations = (link.args for link in throughout if link.op == "=" and link.args[0].kind == "scalar")
    named = ((left, right) for left, right in equations if left.op in ("scalar", "sequence") and not left.shift)
    return {left.name: write(right) for left, right in named if _can_stand_for(setting, left.name, right)}


def _ahead(setting: Setting) -> list[str]:
    return [d.name for d in setting.states if first_computed(setting, d.name) < first_step(setting) + d.lead]


def _dated(audit: Audit) -> Audit:
    """An assumption on the iterates that begins late for reading `a[n-1]` says so, as it must once `a` is a formula."""
    setting = audit.setting

    def dated(link: Term) -> Term:
        parts = moving(setting, link, True)
        is_late = any(part.op == "sequence" and begins(setting, part) > first_step(setting) for part in parts)
        if is_late and _is_on_iterates(setting, link) and not setting.is_asymptotic(link):
            return either(compare(INDEX, "<", number(begins(setting, link))), link)
        return link

    if all(dated(link) == link for link in of_the_file(setting)):
        return audit
    assume = {label: [write(dated(link)) for link in links] for label, links in setting.assumptions.items()}
    return replace(audit, assume=dict(assume))


def _is_on_iterates(setting: Setting, condition: Term) -> bool:
    return any(part.kind == "vector" or is_state(setting, part) for part in setting.reads(condition))


def _with_values(audit: Audit, values: Mapping[str, str]) -> Audit:
    """A formula has no beginning, as a sequence has. So the start moves to the first step, which may read `a[n-1]`."""
    setting, start = audit.setting, first_step(audit.setting)
    on_runs = [c for c in of_the_file(setting) if setting.moves(c) and not setting.is_asymptotic(c)]
    before = [write(unfolded_at(setting, c, n)) for c in on_runs for n in range(begins(setting, c), start)]
    assume = {"in the file": [text for texts in audit.assume.values() for text in listed(texts)] + before}
    audit = replace(audit, start=start, assume=assume) if start > setting.start else audit
    scalars = [name for name in audit.scalars if plain_name(name) not in values]
    let = [*listed(audit.let), *(f"{name} = {value}" for name, value in values.items())]
    edited = replace(audit, scalars=scalars, let=let, claims=[], rules=[], theorems=[], coverage=[])
    try:
        _ = edited.setting
    except NotationError as error:
        raise InputError(f"with the values that are set, {error.cause}") from None
    return edited


def _with_assumptions_settled(audit: Audit) -> tuple[Audit, list[str]]:
    """Those on numbers must hold. Those on the iterates stay, and those on limits and idle parameters go."""
    setting, kept, set_aside = audit.setting, [], []
    for link in of_the_file(setting):
        if setting.is_asymptotic(link):
            set_aside.append(show(link))
        elif _is_on_iterates(setting, link):
            kept.append(write(link))
        elif any(part.op in ("scalar", "sequence", "n", "at", "oo") for part in setting.reads(link)):
            set_aside.append(show(link))
        elif not _holds(setting, link):
            raise InputError(f"the values of the parameters contradict the assumption {show(link)}")
    return replace(audit, assume={"kept": kept} if kept else {}), set_aside


def _holds(setting: Setting, condition: Term) -> bool:
    try:
        with ctx.workprec(PRECISION):
            return Concrete(setting, 1, {}, {}).holds(condition)
    except Undefined:
        return False
    except Rejected as error:
        raise InputError(f"it is not known whether {show(condition)}: {error}") from None


def _check_constants(setting: Setting, *terms: Term) -> None:
    """Each number that the terms read has a value, and no resolvent has a negative parameter."""
    for part in sorted({part for term in terms for part in setting.reads(term)}, key=show):
        if part.op in ("J", "prox") and _is_number(setting, step := part.args[0]):
            if not _holds(setting, compare(step, ">=", number(0))):
                raise InputError(f"{show(part)} has no value")
        elif part.op in ("mul", "div") and part.kind == "vector":
            factor = part.args[0] if part.op == "mul" else Term("div", "scalar", (number(1), part.args[1]))
            if _is_number(setting, factor) and not _holds(setting, has_value(factor)):
                raise InputError(f"{show(part)} has no value")


def _is_number(setting: Setting, term: Term) -> bool:
    return not setting.moves(term) and not setting.reads_vectors(term) and not fixed_terms(setting, term)


def _with_named_elements(audit: Audit) -> Audit:
    """`0 in A(z) + B(z)` as `a1 in A(z)`, `a2 in B(z)` and `0 = a1 + a2`, so that a Lyapunov function can read `a1`."""
    setting, names, vectors, solution = audit.setting, fresh_names(audit.setting, "a"), [], []

    def element(summand: Term) -> Term:
        if summand.kind != "set":
            return summand
        if summand.op == "adj":
            return Term("adj", "vector", (element(summand.args[0]),), summand.name)
        factor, point = summand.args
        vectors.append(named := Term("vector", "vector", name=next(names)))
        image = Term("image", "set", (number(1), point), summand.name, form=summand.form)
        solution.append(Term("in", "condition", (named, image)))
        return named if factor == number(1) else Term("mul", "vector", (factor, named))

    for condition in setting.solution:
        sets = [part for part in condition.args if part.kind == "set"]
        if condition.op == "in" and (len(sets) > 1 or sets[0].op == "adj" or sets[0].args[0].op != "number"):
            left, *right = map(element, condition.args)
            condition = compare(left, "=", Term("add", "vector", tuple(right)) if right[1:] else right[0])
        solution.append(condition)
    if not vectors:
        return audit
    return replace(audit, vectors=[*audit.vectors, *(v.name for v in vectors)], solution=list(map(write, solution)))
