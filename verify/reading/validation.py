"""Reads every formula and every reference of an audit, so that no check meets bad input."""

from graphlib import CycleError, TopologicalSorter

from lemmas.errors import NotationError, suggestion
from lemmas.meaning.setting import Setting, placed
from lemmas.notation.printer import show
from lemmas.notation.terms import Term
from verify.model import Audit, Claim, Entry, Rule, Theorem
from verify.reading.limits import Reach, limit_counts


def validate(audit: Audit) -> None:
    """Raises `NotationError`, with the path of the first fault."""
    limit_counts(audit)
    setting = audit.setting
    reach = Reach(setting)
    reach.limit((d.body for d in setting.definitions.values() if d.is_state), ("algorithm",))
    reach.limit(setting.solution, ("solution",))
    for label, conditions in setting.assumptions.items():
        reach.limit(conditions, ("assume", label))
        if not conditions:
            raise NotationError(f"'{label}' holds no condition", path=("assume", label))
    _distinct_ids(audit)
    earlier: set[str] = set()
    for at, claim in enumerate(audit.claims):
        _claim(audit, setting, reach, claim, at, earlier)
        earlier.add(claim.id)
    for at, rule in enumerate(audit.rules):
        _rule(setting, rule, at)
    for at, theorem in enumerate(audit.theorems):
        _theorem(audit, theorem, at)
    if not (audit.claims or audit.rules or audit.theorems):
        raise NotationError("the file has nothing to check: add [[claims]], [[rules]] or [[theorems]]")


def _distinct_ids(audit: Audit) -> None:
    seen: set[str] = set()
    for key in ("claims", "rules", "theorems"):
        entry: Entry
        for at, entry in enumerate(getattr(audit, key)):
            if not entry.id.strip():
                raise NotationError("an id cannot be empty", path=(key, at, "id"))
            for id in [entry.id, *(f"{entry.id}/{label}" for label in audit.assume if key == "rules")]:
                if id in seen:
                    raise NotationError(f"duplicate id '{id}': each entry needs its own", entry.id, 0, (key, at, "id"))
                seen.add(id)


def _claim(audit: Audit, setting: Setting, reach: Reach, claim: Claim, at: int, earlier: set[str]) -> None:
    for key in ("says", "assume"):
        reach.limit(setting.conditions(getattr(claim, key), "claims", at, key), ("claims", at, key))
    for place, id in enumerate(claim.using):
        if id not in earlier:
            later = any(other.id == id for other in audit.claims)
            hint = ": it does not come before this one" if later else suggestion(id, earlier)
            raise NotationError(
                f"'{id}' is not the id of an earlier claim{hint}", id, 0, ("claims", at, "using", place)
            )


def _rule(setting: Setting, rule: Rule, at: int) -> None:
    if not setting.assumptions:
        raise NotationError(
            "a rule has nothing to check: the file has no conditions under [assume]", path=("rules", at)
        )
    setting.conditions(rule.assume, "rules", at, "assume")
    reads: dict[str, set[str]] = {}
    for key, text in rule.set.items():
        path = ("rules", at, "set", key)
        with placed(*path):
            target = _target(setting, key)
            formula = setting.parse(text, "scalar")
        if target.op == "scalar" and any(part.op in ("n", "sequence") for part in _unrolled(setting, formula)):
            cause = f"'{key}' is a constant and cannot depend on n; list it under 'sequences' if it varies"
            raise NotationError(cause, text, 0, path)
        if target.op == "at" and setting.moves(formula):
            raise NotationError(f"'{key}' is one term and cannot depend on n", text, 0, path)
        if target.op == "sequence" and target.shift and target.name in rule.set:
            raise NotationError(f"'{target.name}' is set twice: by a formula, and by a recursion", path=path)
        lead = target.shift if target.op == "sequence" else 0
        parts = [part for part in _unrolled(setting, formula) if part.op == "at" or part.shift >= lead]
        reads[key] = {show(part) if part.op == "at" else part.name for part in parts}
    _no_cycle(reads, rule, at)
    for label in rule.expect:
        if label not in setting.assumptions:
            cause = f"'{label}' is not a label of [assume]" + suggestion(label, setting.assumptions)
            raise NotationError(cause, path=("rules", at, "expect", label))


def _unsettable(setting: Setting, name: str) -> str:
    if name in setting.definitions:
        return f"'{name}' is defined by an equation, so a rule cannot set it"
    if name in Rule.__struct_fields__:
        return f"'{name}' falls under the table 'set' here: move it above [rules.set]"
    return f"'{name}' is not under 'scalars' or 'sequences'" + suggestion(name, setting.scalars + setting.sequences)


def _target(setting: Setting, key: str) -> Term:
    """What a key of a rule's `set` stands for: `t`, `t[1]` or `t[n+1]`."""
    name = key.partition("[")[0]
    if name not in setting.scalars + setting.sequences:
        raise NotationError(_unsettable(setting, name))
    try:
        target = setting.parse(key)
    except NotationError as error:
        raise NotationError(error.cause) from None
    if target.op not in ("scalar", "at") and (target.op != "sequence" or target.shift < 0):
        raise NotationError(f"a rule sets {name}, {name}[n+1] or one term such as {name}[{setting.start}]")
    if target.op == "at" and target.shift < setting.start:
        raise NotationError(f"sequences begin at n = {setting.start}; the key 'start' changes that")
    return target


def _unrolled(setting: Setting, term: Term) -> set[Term]:
    """The parts that a formula reads with its definitions written out, but not those under an absolute index."""
    found: set[Term] = set()
    pending = [term]
    while pending:
        if (part := pending.pop()) not in found:
            found.add(part)
            if body := setting.body(part):
                pending.append(body)
            elif part.op != "at":
                pending += part.args
    return found


def _no_cycle(reads: dict[str, set[str]], rule: Rule, at: int) -> None:
    """A formula may read earlier values of what the rule sets, but not lead back to its own at the same n."""
    uses = {key: [other for other in reads if other.partition("[n")[0] in read] for key, read in reads.items()}
    try:
        TopologicalSorter(uses).prepare()
    except CycleError as error:
        cycle = error.args[1][::-1]
        cause = f"the rule's formulas are circular: {' -> '.join(cycle)}"
        raise NotationError(cause, rule.set[cycle[0]], 0, ("rules", at, "set", cycle[0])) from None


def _theorem(audit: Audit, theorem: Theorem, at: int) -> None:
    setting = audit.setting
    for key in ("algorithm", "solution"):
        if not getattr(audit, key):
            raise NotationError(f"a theorem needs the file's '{key}', and there is none", path=("theorems", at))
    setting.conditions(theorem.assume, "theorems", at, "assume")
    with placed("theorems", at, "converges_to"):
        setting.anchors(theorem.converges_to)
    ids = [claim.id for claim in audit.claims]
    for place, id in enumerate(theorem.using):
        if id not in ids:
            cause = f"'{id}' is not the id of a claim" + suggestion(id, ids)
            raise NotationError(cause, id, 0, ("theorems", at, "using", place))
    if theorem.counterexample is not None:
        from verify.checks.refutations import validate_counterexample

        try:
            validate_counterexample(audit, theorem)
        except NotationError as error:
            inner = (
                error.path[error.path.index("counterexample") + 1 :] if "counterexample" in error.path else error.path
            )
            raise NotationError(
                error.cause, error.text, error.offset, ("theorems", at, "counterexample", *inner)
            ) from None
