"""The checks that an audit asks for, and the engine that answers each kind.

An engine is imported when it is needed: the command itself needs none, and a worker often only one.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import msgspec

from lemmas.meaning.setting import listed
from verify.model import Audit, Claim, Kind, Outcome, Rule, Theorem


@dataclass(frozen=True)
class Check:
    """A claim, a theorem, or one `label` of `[assume]` under a rule."""

    audit: Audit
    entry: Claim | Rule | Theorem
    label: str = ""

    @property
    def id(self) -> str:
        return f"{self.entry.id}/{self.label}" if isinstance(self.entry, Rule) else self.entry.id

    def heading(self) -> dict[str, Any]:
        """The fields of the result that the file alone gives."""
        entry = self.entry
        kind: Kind
        if isinstance(entry, Claim):
            kind, statement, expect = "claim", entry.says.strip(), entry.expect
        elif isinstance(entry, Theorem):
            states = [f"{state}[n]" for state in self.audit.setting.unknowns.values()]
            iterate = states[0] if len(states) == 1 else f"({', '.join(states)})"
            kind, statement, expect = "theorem", f"{iterate} converges to {entry.converges_to}", entry.expect
        else:
            formulas = ", ".join(f"{name} = {formula}" for name, formula in entry.set.items())
            statement = " and ".join(listed(self.audit.assume[self.label]))
            statement += f", where {formulas}" if formulas else ""
            kind, expect = "rule", entry.expect.get(self.label)
        return {
            "id": self.id,
            "kind": kind,
            "statement": statement,
            "assume": listed(entry.assume),
            "expect": [expect] if isinstance(expect, str) else list(expect or []),
            "note": entry.note,
            "finding": entry.finding,
        }

    def decide(self, seed: int) -> Outcome:
        """Search for a verdict, in this process."""
        if isinstance(self.entry, Claim):
            from verify.checks.claims import check_claim

            return check_claim(self.audit, self.entry, seed)
        if isinstance(self.entry, Rule):
            from verify.checks.rules import check_rule

            return check_rule(self.audit, self.entry, self.label, seed)
        from verify.checks.theorems import check_theorem

        return check_theorem(self.audit, self.entry, seed)

    def recheck(self, outcome: Outcome) -> str | None:
        """Why a saved `proved` or `refuted` does not stand, or None if it does."""
        if isinstance(self.entry, Claim):
            from verify.checks.claims import recheck_claim

            return recheck_claim(self.audit, self.entry, outcome)
        if isinstance(self.entry, Rule):
            from verify.checks.rules import recheck_rule

            return recheck_rule(self.audit, self.entry, self.label, outcome)
        from verify.checks.refutations import recheck_theorem

        return recheck_theorem(self.audit, self.entry, outcome)


def checks(audit: Audit, only: Sequence[str] = ()) -> Iterator[Check]:
    """Claims, then rules, then theorems. `only` keeps those with these ids; a rule's id keeps all its labels."""
    rules = (Check(audit, rule, label) for rule in audit.rules for label in audit.assume)
    for check in (*(Check(audit, c) for c in audit.claims), *rules, *(Check(audit, t) for t in audit.theorems)):
        if not only or check.id in only or check.entry.id in only:
            yield check


def decide(audit: str, id: str, seed: int) -> Outcome:
    """What a worker does for one check, given the audit as JSON."""
    return _by_id(audit)[id].decide(seed)


def recheck(audit: str, id: str, outcome: dict[str, Any]) -> str | None:
    """What a worker does for one saved result."""
    return _by_id(audit)[id].recheck(msgspec.convert(outcome, Outcome))


@lru_cache(maxsize=4)
def _by_id(audit: str) -> dict[str, Check]:
    return {check.id: check for check in checks(msgspec.json.decode(audit, type=Audit))}
