"""The checks that an audit asks for, and the engine that answers each kind.

An engine is imported when it is needed: the command itself needs none, and a worker often only one.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import takewhile
from typing import Any

import msgspec

from lemmas.checker.saved import objects_in
from lemmas.meaning.setting import listed
from lemmas.notation.printer import show
from lemmas.notation.terms import shifted
from verify.model import Audit, Claim, Entry, Kind, Outcome, Rule, Theorem

_FOR_THE_READER = ("note", "expect", "finding", "repeats", "repair")
_LEMMA_SHIFTS = range(4)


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

    def question(self) -> list[object]:
        """All that the search reads, as plain data, but for `earlier`."""
        entries = [_asked(entry) for entry in (self.entry, *self._used())]
        return [self.audit.format, self.audit.setting_keys, type(self.entry).__name__, self.label, entries]

    def earlier(self) -> list[str]:
        """What the claims before this one say. Its search tries them as lemmas when all else has failed."""
        return [claim.says for claim in takewhile(lambda other: other.id != self.entry.id, self.audit.claims)]

    def depends_on_earlier(self, outcome: Outcome) -> bool:
        """Whether a change in `earlier` could give a proof that is missing, or take this one away."""
        if not isinstance(self.entry, Claim) or outcome.verdict == "refuted":
            return False
        if outcome.verdict != "proved":
            return True
        lemmas = {found["says"] for found in objects_in(outcome.evidence) if isinstance(found.get("says"), str)}
        if not lemmas:
            return False
        unnamed = set(self.earlier()) - {claim.says for claim in self._used()}
        links = (link for says in unnamed for link in self.audit.setting.conditions(says))
        return any(show(shifted(link, by)) in lemmas for link in links for by in _LEMMA_SHIFTS)

    def _used(self) -> list[Claim]:
        return [] if isinstance(self.entry, Rule) else self.audit.used_by(self.entry)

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
            from verify.checks.saved_claims import recheck_claim

            return recheck_claim(self.audit, self.entry, outcome)
        if isinstance(self.entry, Rule):
            from verify.checks.rules import recheck_rule

            return recheck_rule(self.audit, self.entry, self.label, outcome)
        if outcome.verdict == "proved":
            from verify.checks.proofs import recheck_proof

            return recheck_proof(self.audit, self.entry, outcome)
        from verify.checks.refutations import recheck_theorem

        return recheck_theorem(self.audit, self.entry, outcome)


def _asked(entry: Entry) -> dict[str, Any]:
    return {key: value for key, value in msgspec.structs.asdict(entry).items() if key not in _FOR_THE_READER}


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
