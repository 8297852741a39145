"""Holds the engine's verdicts on generated files against the reference interpreter."""

import traceback
from collections import Counter
from contextlib import nullcontext, suppress
from itertools import islice
from random import Random
from typing import NamedTuple

from tests.reference import meaning
from tests.reference.drawing import Drawer, described, ruled
from tests.reference.files import Author, as_toml
from tests.reference.interpreter import File
from tests.reference.replay import replay_claim, replay_rule
from tests.reference.rewritings import REWRITINGS, rewritten
from tests.reference.space import Unsure
from verify.checks.claims import decide_links
from verify.checks.rules import check_rule
from verify.checks.sequence_claims import check_sequence_claim
from verify.model import Outcome
from verify.results import InputError, Source

ENTRIES, RUNS, TRIES = 6, 16, 120
CLAIMED, ASSUMED, CONFIRMED = 5, 8, 60
"""Steps: a claim is looked at, and the assumptions are checked; a run that fails a claim is checked much further."""


class OutOfTime(BaseException):
    """Raised into the engine by a long campaign's limit on one statement."""


class Statement(NamedTuple):
    """A file and its last entry, and for a rule one of its labels. A claim may follow one that it is `using`."""

    table: dict
    label: str = ""

    @property
    def entry(self):
        return self.table["rules" if self.label else "claims"][-1]


class Finding(NamedTuple):
    kind: str
    statement: Statement
    why: str

    def __str__(self):
        label = f" ({self.statement.label})" if self.statement.label else ""
        comment = "".join(f"# {line}\n" for line in f"{self.kind}{label}: {self.why}".splitlines())
        return comment + as_toml(self.statement.table)


def statements(seed):
    table = Author(Random(seed)).file(ENTRIES)
    if "rules" in table:
        return [Statement(table | {"rules": [rule]}, label) for rule in table["rules"] for label in table["assume"]]
    used = [[other for other in table["claims"] if other["id"] in claim.get("using", ())] for claim in table["claims"]]
    return [Statement(table | {"claims": [*hints, claim]}) for hints, claim in zip(used, table["claims"], strict=True)]


def engine(statement, effort):
    """The engine's outcome, with none of its own runs. Bad text raises `InputError`."""
    audit = Source(file="generated.toml", text=as_toml(statement.table)).audit
    if statement.label:
        return check_rule(audit, audit.rules[0], statement.label)
    claim = audit.claims[-1]
    if audit.setting.is_asymptotic(audit.setting.parse(claim.says)):
        return check_sequence_claim(audit, claim, 0)
    answers = decide_links(audit, claim, 0, effort)
    verdicts = {answer.verdict for answer in answers}
    verdict = "refuted" if "refuted" in verdicts else "proved" if verdicts == {"proved"} else "undecided"
    return Outcome(verdict=verdict, reason=answers[-1].reason, evidence=answers[-1].evidence)


class Campaign:
    """`counts` tells what became of the statements. `limit` gives a context that may raise `OutOfTime`."""

    def __init__(self, effort=1, decide=engine, limit=nullcontext, rewrite=0.5):
        self.effort, self.decide, self.limit, self.rewrite = effort, decide, limit, rewrite
        self.counts = Counter()

    def findings(self, seed):
        for statement in statements(seed):
            self.counts["statements"] += 1
            chosen = Random(as_toml(statement.table) + statement.label)
            rewriting = rewritten(statement.table, chosen)[0] if chosen.random() < self.rewrite else ""
            if finding := self.examine(statement, rewriting, self.counts):
                yield self._shrunk(finding, rewriting)

    def examine(self, statement, rewriting="", counts=None):
        counts = Counter() if counts is None else counts
        outcome = self._outcome(statement)
        counts[outcome.verdict] += 1
        if outcome.verdict == "crash":
            return Finding("crash", statement, outcome.reason)
        if outcome.verdict not in ("proved", "refuted"):
            return None
        if finding := _judged(statement, outcome, counts):
            return finding
        if not rewriting:
            return None
        other = statement._replace(table={way.__name__: way for way in REWRITINGS}[rewriting](statement.table))
        again = self._outcome(other)
        counts["rewritten"] += 1
        if again.verdict == "crash":
            return Finding("crash", other, again.reason)
        if {outcome.verdict, again.verdict} == {"proved", "refuted"}:
            why = f"it is {outcome.verdict}, and {rewriting} it is {again.verdict}:\n{as_toml(other.table)}"
            return Finding("opposite verdicts", statement, why)
        return None

    def _outcome(self, statement):
        try:
            with self.limit():
                return self.decide(statement, self.effort)
        except InputError as error:
            return Outcome(verdict="refused", reason=str(error))
        except OutOfTime:
            return Outcome(verdict="out of time", reason="")
        except Exception:
            return Outcome(verdict="crash", reason=traceback.format_exc(-2))

    def _shrunk(self, finding, rewriting):
        for smaller in _smaller(finding.statement):
            found = self.examine(smaller, rewriting if finding.kind == "opposite verdicts" else "")
            if found and found.kind == finding.kind:
                return self._shrunk(found, rewriting)
        return finding


def _smaller(statement):
    """The statement with one thing less."""
    table, entry, key = statement.table, statement.entry, "rules" if statement.label else "claims"
    tables = [
        table | {"assume": _without(table["assume"], label)} for label in table["assume"].keys() - {statement.label}
    ]
    for one in entry["assume"]:
        fewer = entry | {"assume": [other for other in entry["assume"] if other != one]}
        tables.append(table | {key: [*table[key][:-1], fewer]})
    tables.append(table | {key: [_without(entry, "using")]})
    tables += [_without(table, "let")] if "let" in table else []
    *others, last = table.get("algorithm", [""])
    if last.startswith("t[") and "t[n-1]" not in "".join(others):
        tables.append(table | {"algorithm": others})
    tables += [_without(table, "operators")] if statement.label and "operators" in table else []
    return [statement._replace(table=smaller) for smaller in tables if smaller != table]


def _without(table, key):
    return {other: value for other, value in table.items() if other != key}


def _judged(statement, outcome, counts):
    file, random = File(statement.table), Random(0)
    if outcome.verdict == "proved":
        return _failure_of_proved(statement, file, random, counts)
    try:
        if statement.label:
            objection = replay_rule(file, statement.entry, statement.label, outcome, random)
        else:
            objection = replay_claim(file, statement.entry, outcome.evidence, random)
    except Unsure:
        return None
    counts["refuted, and replayed"] += objection is None
    if objection is None:
        return None
    is_false = _failure_of_proved(statement, file, random, Counter()) is not None
    kind = "false, but its counterexample does not replay" if is_false else "refuted, and no run was found to fail"
    return Finding(kind, statement, f"{objection}\n{outcome.reason}\n{outcome.evidence}")


def _failure_of_proved(statement, file, random, counts):
    entry, start = statement.entry, file.start
    if statement.label:
        case, assumed, fixed = [], meaning.admissible(file, entry), ruled(file, entry["set"])
        links = meaning.conditions(file, statement.table["assume"][statement.label])
    else:
        (case, own), fixed = meaning.sorted_own(file, entry), {}
        assumed, links = meaning.assumptions(file) + own, meaning.conditions(file, [entry["says"]])
    drawer = Drawer(file, random, random.choice([1, 1, 2]), fixed)
    indices, tested = range(file.begins(*links), file.begins(*links) + CLAIMED + 1), False
    for run in islice(drawer.runs(assumed, start + ASSUMED, TRIES), RUNS):
        with suppress(Unsure):
            for link in links:
                failure = meaning.failure(run, link, case, indices if file.leaves(link) or case else indices[:1])
                if failure and meaning.first_unmet(run, assumed, start + CONFIRMED) is None:
                    kind = "proved, but false on a run" if failure.has_value else "proved, but has no value on a run"
                    return Finding(kind, statement, f"at n = {failure.n} with {described(run)}")
            tested = True
    counts["proved, and held on runs"] += tested
    return None
