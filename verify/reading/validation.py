"""Reads every formula and every reference of an audit, so that no check meets bad input."""

from graphlib import CycleError, TopologicalSorter

from msgspec.structs import replace

from lemmas.errors import Consequence, Faults, NotationError, Path, suggestion
from lemmas.meaning.setting import Setting, Texts, entries, listed
from lemmas.notation.lexer import plain_name
from lemmas.notation.printer import show
from lemmas.notation.terms import Term
from verify.model import Audit, Claim, Entry, Rule, Theorem
from verify.reading.limits import Reach, limit_counts


def validate(audit: Audit, faults: Faults) -> None:
    """Adds each error to `faults`, with its path."""
    with faults.at():
        limit_counts(audit)
        try:
            setting = audit.setting
        except NotationError:
            setting = Setting(**audit.setting_keys, faults=faults)
        _Validation(audit, setting, faults).run()


def with_plain_keys(audit: Audit) -> Audit:
    """A valid audit, with what its rules set written as `t`, `t[1]` or `t[n+1]`."""
    rules = [
        replace(rule, set={_key(_target(audit.setting, key)): formula for key, formula in rule.set.items()})
        for rule in audit.rules
    ]
    return replace(audit, rules=rules)


class _Validation:
    def __init__(self, audit: Audit, setting: Setting, faults: Faults) -> None:
        self.audit, self.setting, self.faults = audit, setting, faults
        self.reach = Reach(setting)

    def fault(self, cause: str, *path: str | int, text: str = "") -> None:
        self.faults.found.append(NotationError(cause, text, 0, path))

    def run(self) -> None:
        audit, setting = self.audit, self.setting
        with self.faults.at("algorithm"):
            self.reach.limit_step()
        with self.faults.at("solution"):
            self.reach.limit(setting.solution)
        for label, conditions in setting.assumptions.items():
            with self.faults.at("assume", label):
                self.reach.limit(conditions)
            if not listed(audit.assume[label]):
                self.fault(f"'{label}' holds no condition", "assume", label)
        self._distinct_ids()
        for at, claim in enumerate(audit.claims):
            self._claim(claim, at)
        for at, rule in enumerate(audit.rules):
            self._rule(rule, at)
        for at, theorem in enumerate(audit.theorems):
            self._theorem(theorem, at)
        if not (audit.claims or audit.rules or audit.theorems or audit.algorithm):  # A method alone has a rate.
            self.fault("the file has nothing to check: add [[claims]], [[rules]] or [[theorems]]")

    def _distinct_ids(self) -> None:
        seen: set[str] = set()
        for key in ("claims", "rules", "theorems"):
            entry: Entry
            for at, entry in enumerate(getattr(self.audit, key)):
                if not entry.id.strip():
                    self.fault("an id cannot be empty", key, at, "id")
                for id in [entry.id, *(f"{entry.id}/{label}" for label in self.audit.assume if key == "rules")]:
                    if id in seen:
                        self.fault(f"duplicate id '{id}': each entry needs its own", key, at, "id", text=entry.id)
                    seen.add(id)

    def _conditions(self, texts: Texts, *path: str | int) -> None:
        for where, text in entries(texts, *path):
            with self.faults.at(*where):
                self.reach.limit(self.setting.conditions(text))

    def _claim(self, claim: Claim, at: int) -> None:
        with self.faults.at("claims", at, "says"):
            self.reach.limit(self.setting.conditions(claim.says))
            self.setting.refuse_side_conditions(claim.says)
        self._conditions(claim.assume, "claims", at, "assume")
        for place, id in enumerate(claim.using):
            ids = [other.id for other in self.audit.claims]
            if id not in ids[:at]:
                hint = ": it does not come before this one" if id in ids else suggestion(id, ids[:at])
                self.fault(f"'{id}' is not the id of an earlier claim{hint}", "claims", at, "using", place, text=id)

    def _rule(self, rule: Rule, at: int) -> None:
        labels = self.setting.assumptions
        if not labels:
            self.fault("a rule has nothing to check: the file has no conditions under [assume]", "rules", at)
        self._conditions(rule.assume, "rules", at, "assume")
        targets: dict[Term, str] = {}
        reads: dict[str, set[str]] = {}
        for key, text in rule.set.items():
            with self.faults.at("rules", at, "set", key):
                target = _target(self.setting, key)
                if any(other == target or other.name == target.name != "" for other in targets):
                    raise NotationError(f"'{key}' is set twice")
                targets[target] = key
                reads[key] = _read_by(self.setting, target, text)
        self._no_cycle({key: [targets[t] for t in targets if (t.name or show(t)) in reads[key]] for key in reads}, at)
        for label in rule.expect:
            if label not in labels:
                cause = f"'{label}' is not a label of [assume]" + suggestion(label, labels)
                self.fault(cause, "rules", at, "expect", label)

    def _no_cycle(self, uses: dict[str, list[str]], at: int) -> None:
        """A formula may read earlier values of what the rule sets, but not lead back to its own at the same n."""
        try:
            TopologicalSorter(uses).prepare()
        except CycleError as error:
            cycle = error.args[1][::-1]
            cause = f"the rule's formulas are circular: {' -> '.join(cycle)}"
            self.fault(cause, "rules", at, "set", cycle[0], text=self.audit.rules[at].set[cycle[0]])

    def _theorem(self, theorem: Theorem, at: int) -> None:
        path: Path = ("theorems", at)
        for key in ("algorithm", "solution"):
            if not getattr(self.audit, key):
                self.fault(f"a theorem needs the file's '{key}', and there is none", *path)
                return
        self._conditions(theorem.assume, *path, "assume")
        with self.faults.at(*path, "converges_to"):
            self.setting.anchors(theorem.converges_to)
        ids = [claim.id for claim in self.audit.claims]
        for place, id in enumerate(theorem.using):
            if id not in ids:
                self.fault(f"'{id}' is not the id of a claim" + suggestion(id, ids), *path, "using", place, text=id)
        if theorem.counterexample is not None and not self.faults.found:
            from lemmas.checker.orbits.instance import read_instance  # Few files need its slow imports.

            try:
                read_instance(self.setting, theorem.counterexample)
            except NotationError as error:
                where = (*path, "counterexample", *error.path)
                self.faults.found.append(NotationError(error.cause, error.text, error.offset, where))


def _key(target: Term) -> str:
    return show(target).removesuffix("[n]")


def _target(setting: Setting, key: str) -> Term:
    """What a key of a rule's `set` stands for: `t`, `t[1]` or `t[n+1]`."""
    try:
        target = setting.parse(key)
    except Consequence:
        raise
    except NotationError:
        raise NotationError(_unsettable(setting, plain_name(key.partition("[")[0]))) from None
    name = target.args[0].name if target.op == "at" else target.name
    if name not in setting.scalars + setting.sequences:
        raise NotationError(_unsettable(setting, name or key))
    if target.op == "sequence" and target.shift < 0:
        raise NotationError(f"a rule sets {name}, {name}[n+1] or one term such as {name}[{setting.start}]")
    if target.op == "at" and target.shift < setting.start:
        raise NotationError(f"sequences begin at n = {setting.start}; the key 'start' changes that")
    return target


def _unsettable(setting: Setting, name: str) -> str:
    if name in setting.definitions:
        return f"'{name}' is defined by an equation, so a rule cannot set it"
    if name in Rule.__struct_fields__:
        return f"'{name}' falls under the table 'set' here: move it above [rules.set]"
    if name in setting.scalars + setting.sequences:
        return f"a rule sets a scalar, or a sequence as a, a[n+1] or a[{setting.start}]"
    return f"'{name}' is not under 'scalars' or 'sequences'" + suggestion(name, setting.scalars + setting.sequences)


def _read_by(setting: Setting, target: Term, text: str) -> set[str]:
    """The names that a rule's formula reads at the index that it sets or later, and its terms at absolute indices."""
    formula = setting.parse(text, "scalar")
    parts = _unrolled(setting, formula)
    if target.op == "scalar" and any(part.op in ("n", "sequence") for part in parts):
        cause = f"'{target.name}' is a constant and cannot depend on n; list it under 'sequences' if it varies"
        raise NotationError(cause, text)
    if target.op == "at" and setting.moves(formula):
        raise NotationError(f"'{show(target)}' is one term and cannot depend on n", text)
    lead = target.shift if target.op == "sequence" else 0
    names = {part.name for part in parts if part.op == "scalar" or (part.op == "sequence" and part.shift >= lead)}
    return names | {show(part) for part in parts if part.op == "at"}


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
