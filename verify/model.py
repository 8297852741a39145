"""What an audit file holds, and what a check returns."""

from functools import lru_cache
from typing import Any, Literal

import msgspec
from msgspec import Struct, field

from lemmas.meaning.setting import Setting, listed

FORMAT = 1

Verdict = Literal["proved", "refuted", "supported", "undecided"]
Kind = Literal["claim", "rule", "theorem"]
Finding = Literal["false-theorem", "gap", "slip", "conversion", "example"]
Expect = Verdict | list[Verdict]
Texts = str | list[str]

_SETTING_KEYS = (
    "start", "index", "scalars", "sequences", "vectors", "vector_sequences", "unknowns",
    "solution", "algorithm", "let", "operators", "assume",
)  # fmt: skip


class Table(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True, omit_defaults=True):
    """A table of an audit file."""

    note: str = ""


class Entry(Table, frozen=True, kw_only=True):
    """Something to check. `finding`, `repeats` and `repair` are for the report, and never sway a verdict."""

    id: str
    assume: Texts = []
    finding: Finding | None = None
    repeats: str = ""
    repair: list[str] = []


class Claim(Entry, frozen=True, kw_only=True):
    says: str
    using: list[str] = []
    expect: Expect | None = None


class Rule(Entry, frozen=True, kw_only=True):
    set: dict[str, str] = {}
    expect: dict[str, Expect] = {}


class Theorem(Entry, frozen=True, kw_only=True):
    converges_to: str = "solution"
    using: list[str] = []
    counterexample: dict[str, Any] | None = None
    expect: Expect | None = None


class Coverage(Table, frozen=True, kw_only=True):
    """Accounts for a display of a paper that has no claim of its own. `by` lists the ids that check it."""

    display: str
    status: Literal["checked", "definition", "not-checked"]
    by: list[str] = []


class Audit(Table, frozen=True, kw_only=True):
    """A whole audit file."""

    format: int = FORMAT
    title: str = ""
    source: str = ""
    start: int = 1
    index: str = "n"
    scalars: list[str] = []
    sequences: list[str] = []
    vectors: list[str] = []
    vector_sequences: list[str] = []
    unknowns: dict[str, str] = {}
    solution: Texts = []
    algorithm: Texts = []
    let: Texts = []
    operators: dict[str, Texts] = {}
    assume: dict[str, Texts] = {}
    claims: list[Claim] = []
    rules: list[Rule] = []
    theorems: list[Theorem] = []
    coverage: list[Coverage] = []

    @property
    def setting(self) -> Setting:
        """The typed setting, built once for each distinct text."""
        return _setting(msgspec.json.encode(self.setting_keys))

    def used_by(self, entry: "Claim | Theorem") -> list["Claim"]:
        """The claims that it names in `using`, and those that they name, in the order of the file."""
        ids = set(entry.using)
        for claim in reversed(self.claims):
            if claim.id in ids:
                ids.update(claim.using)
        return [claim for claim in self.claims if claim.id in ids]

    def setting_for(self, entry: Entry) -> Setting:
        """The setting with the entry's own hypotheses, each under its text for a label."""
        assume = dict(self.assume)
        for text in listed(entry.assume):
            label = text.strip()
            assume[label] = [*listed(assume.get(label, [])), text]
        return msgspec.structs.replace(self, assume=assume).setting

    @property
    def setting_keys(self) -> dict[str, Any]:
        """The arguments of `Setting`."""
        return {key: getattr(self, key) for key in _SETTING_KEYS}


@lru_cache(maxsize=64)
def _setting(text: bytes) -> Setting:
    return Setting(**msgspec.json.decode(text))


@lru_cache(maxsize=4)
def decoded_audit(text: str) -> Audit:
    """An audit that was sent to a worker as JSON."""
    return msgspec.json.decode(text, type=Audit)


class Outcome(Struct, frozen=True, kw_only=True):
    """What one check found.

    `reason` is one line, and `details` the proof or counterexample as lines for a person. `evidence` is plain
    JSON, from which `fejer check` verifies a `proved` or `refuted` with no search. `runs` says what was run or
    searched. `extra` holds further JSON fields of the result, such as `first_n`. `contradiction` is set when the
    tool has caught itself out. `undefined` says why a claim that is `undecided` for having no value has none.
    """

    verdict: Verdict
    reason: str
    details: list[str] = []
    evidence: dict[str, Any] | None = None
    runs: dict[str, Any] | None = None
    extra: dict[str, Any] = field(default_factory=dict)
    contradiction: str = ""
    undefined: str = ""

    @property
    def is_exact(self) -> bool:
        return self.verdict in ("proved", "refuted")
