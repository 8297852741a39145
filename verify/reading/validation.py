"""Reads every formula and every reference of an audit, so that no check meets bad input."""

from graphlib import CycleError, TopologicalSorter

from lemmas.errors import NotationError, suggestion
from lemmas.meaning.setting import Setting, placed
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
    settable = setting.scalars + setting.sequences
    reads: dict[str, frozenset[Term]] = {}
    for name, text in rule.set.items():
        path = ("rules", at, "set", name)
        if name not in settable:
            raise NotationError(_unsettable(setting, name), path=path)
        with placed(*path):
            reads[name] = setting.reads(setting.parse(text, "scalar"))
        if name in setting.scalars and any(part.op in ("n", "sequence") for part in reads[name]):
            cause = f"'{name}' is a constant and cannot depend on n; list it under 'sequences' if it varies"
            raise NotationError(cause, text, 0, path)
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


def _no_cycle(reads: dict[str, frozenset[Term]], rule: Rule, at: int) -> None:
    """A formula may read earlier values of what the rule sets, but not lead back to its own at the same n."""
    uses = {name: sorted({p.name for p in parts if p.name in reads and p.shift >= 0}) for name, parts in reads.items()}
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
    text, path = theorem.converges_to, ("theorems", at, "converges_to")
    word, bracket, rest = text.partition("(")
    if text.strip() != "solution":
        if word.strip() != "nearest" or not rest.rstrip().endswith(")"):
            cause = "the limit is 'solution' or 'nearest(v)'" + suggestion(word.strip(), ["solution", "nearest(v)"])
            raise NotationError(cause, text, 0, path)
        with placed(*path):
            anchor = setting.parse(" " * len(word) + bracket + rest, "vector")
        if any(part.op in ("n", "sequence") or (part.op == "defined" and setting.body(part) is None)
               for part in setting.reads(anchor)):  # fmt: skip
            raise NotationError("the v of nearest(v) is fixed: it cannot depend on n", text, len(word) + 1, path)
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
