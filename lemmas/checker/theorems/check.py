"""Checks a certificate line by line, with no search, and then that it shows the theorem or the claim."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import count
from typing import Any

import msgspec

from lemmas.checker.steps.context import Unsupported
from lemmas.checker.steps.evidence import MALFORMED
from lemmas.checker.theorems import certificate as rules
from lemmas.checker.theorems import clusters, limits, pointwise, recursions, terms
from lemmas.checker.theorems.certificate import Certificate, Line
from lemmas.checker.theorems.clusters import is_maximal
from lemmas.checker.theorems.conclusions import shows
from lemmas.checker.theorems.facts import PLAINLY, Because, Exhausted, Shown, every, some
from lemmas.checker.theorems.knowledge import Knowledge
from lemmas.checker.theorems.reading import Reading
from lemmas.checker.theorems.run import Run
from lemmas.checker.theorems.values import check_values, has_value
from lemmas.checker.theorems.witness import check_witness
from lemmas.errors import NotationError
from lemmas.formulas.numbers import Rejected
from lemmas.meaning.indices import of_the_file
from lemmas.meaning.setting import Setting
from lemmas.notation.printer import show
from lemmas.notation.terms import Term, walk

_RULES: dict[type[Line], Callable[[Any, Reading], None]] = {
    rules.Claim: pointwise.claim,
    rules.Formula: pointwise.formula,
    rules.Step: pointwise.step,
    rules.Sum: pointwise.added,
    rules.Squeeze: pointwise.squeeze,
    rules.Converge: pointwise.converge,
    rules.Triangle: pointwise.triangle,
    rules.Continuity: pointwise.continuity,
    rules.Gauge: recursions.gauge,
    rules.Growth: recursions.growth,
    rules.Fejer: recursions.fejer,
    rules.Floor: recursions.floor,
    rules.Weights: recursions.weights,
    rules.Cluster: clusters.cluster,
    rules.Projection: limits.projection,
    rules.Opial: limits.opial,
}


@dataclass(frozen=True)
class Checked:
    """A line that stands. Its reading has the numbers of the lines that it uses, and negative ones for hypotheses."""

    line: Line
    reading: Reading
    along: Sequence["Checked"] = ()


@dataclass(frozen=True)
class Proof:
    """`because` has the lines from which the theorem or the claim follows."""

    known: Knowledge
    certificate: Certificate
    lines: list[Checked]
    because: Because = PLAINLY

    @property
    def all_lines(self) -> list[Checked]:
        """In the order in which they are told: each before those along its subsequence."""
        return [inner for outer in self.lines for inner in (outer, *outer.along)]


def check_line(known: Knowledge, line: Line, numbers: Iterator[int]) -> Checked:
    """Check one line, and add what it shows to what is known. Raises `Rejected`."""
    reading, along = Reading(known, next(numbers)), []
    if isinstance(line, rules.Xu):
        reading.need_all_indices()
        part = recursions.subsequence(line, reading)
        along = [check_line(part, inner, numbers) for inner in line.along]
        recursions.xu(line, reading, part)
    else:
        _RULES[type(line)](line, reading)
    return accepted(line, reading, along)


def accepted(line: Line, reading: Reading, along: Sequence[Checked]) -> Checked:
    """The rule has had all that it needs, so its conclusions are known from here on."""
    for kind, term in reading.conclusions:
        reading.known.add(kind, term, reading.cite())
    return Checked(line, reading, along)


def check_theorem(setting: Setting, anchors: tuple[Term, ...] | None, evidence: object) -> Proof:
    """The proof, if it shows that every run converges: to the solution nearest the anchors, or weakly to one."""
    need_a_theorem(setting)
    proof = _checked(setting, anchors or (), evidence, may_end=anchors is None)
    known, run = proof.known, proof.known.run
    if not run.is_blind:
        raise Rejected("the algorithm or a hypothesis reads the solution")
    because = converges_in_norm(known)
    if because and anchors is not None:
        # With no anchor chosen, the run tends to every solution. Then there is only one, and it is the nearest.
        chosen = known.anchors or anchors
        if [*map(run.algebra.form, anchors)] != [*map(run.algebra.form, chosen)]:
            raise Rejected("the proof is about another solution than the theorem")
        if not every(has_value(known, anchor) for anchor in anchors):
            raise Rejected("the anchor is not shown to have a value")
    if not because and anchors is None:
        because = some(checked.reading.cite() for checked in proof.lines if isinstance(checked.line, rules.Opial))
    if not because:
        raise Rejected("the lines do not show that the run converges as stated")
    return replace(proof, because=because)


def need_a_theorem(setting: Setting) -> None:
    if not setting.has_runs():
        raise Rejected("a theorem needs an algorithm and a solution set")


def converges_in_norm(known: Knowledge) -> Shown:
    pairs = zip(known.run.states, known.run.unknowns, strict=True)
    return every(known.has("vanishes", terms.norm(terms.less(state, unknown))) for state, unknown in pairs)


def check_claim(setting: Setting, says: Sequence[Term], evidence: object) -> Proof:
    """The proof, if it shows each link: a limit, a bound, a series, or a condition for large n."""
    proof = _checked(setting, says, evidence, may_end=False)
    if proof.known.anchors is not None and any(map(proof.known.run.reads_solution, says)):
        raise Rejected("the proof is about one solution, and the claim about any")
    because = every(shows(proof.known, link) for link in says)
    if not because:
        raise Rejected(f"the lines do not show that {' and '.join(map(show, says))}")
    return replace(proof, because=because)


def _checked(setting: Setting, says: Sequence[Term], evidence: object, may_end: bool) -> Proof:
    try:
        certificate = msgspec.convert(evidence, Certificate)
        run = Run(setting)
        check_values(run, certificate.values, may_end)
        check_witness(setting, certificate.witness)
        known, numbers = Knowledge(run), count(1)
        proof = Proof(known, certificate, [check_line(known, line, numbers) for line in certificate.lines])
    except (msgspec.ValidationError, NotationError, Unsupported, Exhausted, *MALFORMED) as error:
        raise Rejected(f"the proof is malformed ({error})") from None
    _need_no_further_hypothesis(proof, says)
    return proof


def _need_no_further_hypothesis(proof: Proof, says: Sequence[Term]) -> None:
    """`subgrad` assumes a finite function, and `J` a maximal operator. A proof may use them only if the file does."""
    run, setting = proof.known.run, proof.known.run.stated

    def assuming(found: Iterable[Term]) -> set[tuple[str, str]]:
        calls = (part for term in found for part in walk(term) if part.op in ("subgrad", "J"))
        return {(c.op, c.name) for c in calls if c.op == "subgrad" or not is_maximal(setting.operators[c.name])}

    bodies = [definition.body for definition in setting.definitions.values()]
    stated = assuming([*says, *bodies, *setting.solution, *of_the_file(setting)])
    shown = [term for checked in proof.all_lines for _, term in checked.reading.conclusions]
    for op, name in sorted(assuming([*run.spellings.values(), *shown]) - stated):
        raise Rejected(f"the proof uses {op} of {name}, which assumes more than the hypotheses do")
