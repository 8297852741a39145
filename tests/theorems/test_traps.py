"""Faults that papers make, or that a rule invites. An entry of `traps/` is true exactly if it expects `proved`.

The traps that only an edited proof can reach are in `test_certificates.py`.
"""

from functools import cache
from pathlib import Path

import pytest

from lemmas.formulas.numbers import Rejected
from verify.checks.proofs import checked_limit, checked_proof, prove_limit, prove_theorem
from verify.model import Theorem
from verify.reading.audits import Source

FILES = sorted((Path(__file__).parent / "traps").glob("*.toml"))
AUDITS = {file.stem: Source(file=file.name, text=file.read_text(encoding="utf-8")).audit for file in FILES}
ENTRIES = {(name, entry.id): entry for name, audit in AUDITS.items() for entry in (*audit.theorems, *audit.claims)}
TRUE = [key for key, entry in ENTRIES.items() if entry.expect == "proved"]
FALSE = [key for key in ENTRIES if key not in TRUE]


def link(name, claim):
    [found] = AUDITS[name].setting.conditions(claim.says)
    return found


@cache
def outcome(name, entry_id):
    entry = ENTRIES[name, entry_id]
    if isinstance(entry, Theorem):
        return prove_theorem(AUDITS[name], entry, seed=0)
    return prove_limit(AUDITS[name], entry, link(name, entry), seed=0)


def check(name, entry_id, evidence):
    entry = ENTRIES[name, entry_id]
    if isinstance(entry, Theorem):
        return checked_proof(AUDITS[name], entry, evidence)
    return checked_limit(AUDITS[name], entry, link(name, entry), evidence)


@pytest.mark.parametrize(("name", "entry_id"), TRUE)
def test_the_true_twin_is_proved_and_its_proof_is_accepted_again(name, entry_id):
    found = outcome(name, entry_id)
    assert found.verdict == "proved", found.reason
    assert check(name, entry_id, found.evidence).because


@pytest.mark.parametrize(("name", "entry_id"), FALSE)
def test_the_trap_is_not_proved(name, entry_id):
    assert outcome(name, entry_id).verdict == "undecided"


@pytest.mark.parametrize(("name", "entry_id"), FALSE)
def test_the_proof_of_the_true_twin_is_refused_for_the_trap(name, entry_id):
    """A twin with other classes of operators has a file of its own, whose name lacks the `not-`."""
    twin = name if (name, "true") in ENTRIES else name.removeprefix("not-")
    with pytest.raises(Rejected):
        check(name, entry_id, outcome(twin, "true").evidence or pytest.fail("the twin is not proved"))
