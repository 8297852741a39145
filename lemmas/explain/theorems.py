"""A checked proof about a whole run, as numbered steps in the file's own names."""

from collections.abc import Iterator, Sequence, Set
from itertools import chain, count

from lemmas.checker.theorems import certificate as rules
from lemmas.checker.theorems import terms
from lemmas.checker.theorems.check import Checked, Proof
from lemmas.checker.theorems.facts import Kind
from lemmas.explain.proofs import proof_summary
from lemmas.notation.printer import show
from lemmas.notation.terms import addends, compare, named_sequence, shifted

_FACTS: dict[Kind, str] = {
    "holds": "{}",
    "bounded": "sup({}) < oo",
    "vanishes": "lim({}) = 0",
    "summable": "sum({}) < oo",
    "converges": "lim({}) < oo",
    "positive": "liminf({}) > 0",
    "nonpositive": "limsup({}) <= 0",
    "capped": "limsup({}) < oo",
    "series": "sum({}) < oo",
    "diverges": "sum({}) = oo",
}
_MEANS: dict[type[rules.Line], str] = {
    rules.Claim: "induction on n",
    rules.Formula: "the formula in n",
    rules.Sum: "adding inequalities",
    rules.Squeeze: "the limit laws",
    rules.Converge: "the limit laws",
    rules.Triangle: "the triangle inequality",
    rules.Continuity: "continuity",
    rules.Floor: "induction on n",
    rules.Weights: "comparison with a divergent series",
    rules.Growth: "induction on n",
    rules.Xu: "Xu's lemma",
    rules.Cluster: "passing to weak limits",
    rules.Projection: "the variational inequality of the nearest point",
    rules.Opial: "Opial's lemma",
}


def proof_reason(proof: Proof) -> str:
    """What the proof rests on, in a line."""
    lines = [checked.line for checked in proof.lines]
    kinds = (rules.Fejer, rules.Xu, rules.Opial)
    named = list(dict.fromkeys(_lemma(line) for kind in kinds for line in lines if isinstance(line, kind)))
    steps = len(proof.all_lines)
    return f"by {_listed(named or ['the limit laws'])}, in {steps} step{'' if steps == 1 else 's'}"


def describe_proof(proof: Proof, conclusion: str) -> list[str]:
    """Formulas are indented, as in the proof of a single step."""
    return list(_Narrator(proof).lines(conclusion))


def _lemma(line: rules.Line) -> str:
    if isinstance(line, rules.Fejer):
        return "the quasi-Fejér lemma" if line.q == "0" else "the inertial lemma"
    return _MEANS[type(line)]


def _listed(words: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(words[:-1]), words[-1]]))


class _Narrator:
    def __init__(self, proof: Proof) -> None:
        self.proof, self.run = proof, proof.known.run
        self.numbers = {checked.reading.number: at for at, checked in enumerate(proof.all_lines, 1)}
        taken = set(self.run.setting.names())
        self.letter = next(name for name in chain("VEW", (f"V{at}" for at in count(1))) if name not in taken)

    def lines(self, conclusion: str) -> Iterator[str]:
        yield from self._opening()
        for checked in self.proof.lines:
            yield from self._step(checked)
        yield f"So {conclusion}{self._citing(self.proof.because, ', by ')}."
        if witness := self.proof.certificate.witness:
            yield "The hypotheses can be met, for instance by:"
            yield "    " + ", ".join(f"{name} = {formula}" for name, formula in witness.items())

    def _opening(self) -> Iterator[str]:
        run = self.run
        if run.unknowns:
            yield f"Let {_listed([show(unknown) for unknown in run.unknowns])} be any solution."
        for part in (part for found in run.requirements for part in found.parts if part.source == "name"):
            yield f"Let {show(part.element)} be an element of {part.operator} at {show(part.point)} that shows it."
        yield "Each inequality below holds for all large n."

    def _citing(self, because: Set[int], opening: str) -> str:
        steps = [str(number) for number in sorted(self.numbers[at] for at in because if at in self.numbers)]
        hypotheses = (self.run.hypotheses[-at - 1] for at in sorted(because, reverse=True) if at < 0)
        labels = list(dict.fromkeys(f"({found.label})" for found in hypotheses if found.label))
        cited = [f"step{'s' if steps[1:] else ''} {', '.join(steps)}"] if steps else []
        return opening + _listed([*cited, *labels]) if cited or labels else ""

    def _step(self, checked: Checked) -> Iterator[str]:
        line, heading = checked.line, f"Step {self.numbers[checked.reading.number]}."
        own = {inner.reading.number for inner in checked.along} | {checked.reading.number}
        citing = self._citing(checked.reading.because - own, ", with ")
        if isinstance(line, rules.Gauge):
            yield f"{heading} To measure how the run may grow, put:"
            a = self.run.read(line.a, "scalar")
            yield f"    {line.name} = sqrt({show(terms.added([terms.ONE, *addends(a), *addends(shifted(a, -1))]))})"
        elif isinstance(line, rules.Recursion):
            yield f"{heading} As a recursion{citing}:"
            yield from (f"    {formula}" for formula in self._recursion(line))
            if checked.along:
                yield "  It is enough to look along the indices at which the pull outweighs the terms taken off:"
                yield from (f"  {text}" for inner in checked.along for text in self._step(inner))
            yield f"  By {_lemma(line)}:"
            yield from self._conclusions(checked)
        elif isinstance(line, rules.Cluster):
            points = _listed([self._shown(point) for point in line.points])
            yield f"{heading} Each weak cluster point of {points} is a solution, by {_lemma(line)}{citing}."
        elif isinstance(line, rules.Opial):
            yield f"{heading} The run converges weakly to a solution, by {_lemma(line)}{citing}."
        else:
            if isinstance(line, rules.Projection):
                anchors = _listed([self._shown(anchor) for anchor in line.anchors])
                heading += f" From here on, take the one solution that is nearest to {anchors}."
            yield f"{heading} {self._means(checked)}{citing}:"
            yield from self._conclusions(checked)

    def _means(self, checked: Checked) -> str:
        line = checked.line
        if not isinstance(line, rules.Step):
            return f"By {_lemma(line)}"
        summary = proof_summary(checked.reading.leaves)
        return summary[0].upper() + summary[1:]

    def _shown(self, text: str) -> str:
        return show(self.run.read(text, "scalar", "vector"))

    def _recursion(self, line: rules.Recursion) -> Iterator[str]:
        """The inequality as the lemma reads it, with a letter for the quantity that it follows."""
        a, q, t, c, b, r, d = (self.run.read(getattr(line, name), "scalar") for name in "aqtcbrd")
        now = named_sequence(self.letter)
        mean = terms.added([now, terms.scaled(q, terms.less(now, shifted(now, -1)))])
        kept = terms.scaled(terms.added([terms.ONE, terms.negative(t), c]), mean)
        right = terms.added([kept, terms.scaled(t, b), *map(terms.negative, addends(r)), *addends(d)])
        yield f"{self.letter} = {show(a)}"
        yield show(compare(shifted(now, 1), "<=", right))

    def _conclusions(self, checked: Checked) -> Iterator[str]:
        converges = {term for kind, term in checked.reading.conclusions if kind == "converges"}
        for kind, term in checked.reading.conclusions:
            if kind != "bounded" or term not in converges:
                yield "    " + _FACTS[kind].format(show(term))
