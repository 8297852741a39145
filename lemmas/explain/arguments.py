"""A checked proof with its lemmas, invariants and induction, in words."""

from collections.abc import Sequence

from lemmas.checker.steps.argument import Heading, Part
from lemmas.explain.proofs import proof_lines, proof_summary
from lemmas.notation.printer import show


def argument_summary(parts: Sequence[Part]) -> str:
    """What the proof rests on, in a line."""
    summary = proof_summary([leaf for part in parts for leaf in part.leaves])
    if all(part.induction is None for part in parts):
        return summary
    return f"by induction along the run: {summary.removeprefix('by ')}"


def argument_lines(parts: Sequence[Part]) -> list[str]:
    """Each part stands under its headings. Only the innermost indents it, so that formulas stay apart from words."""
    lines: list[str] = []
    above: tuple[Heading, ...] = ()
    for part in parts:
        for depth, heading in enumerate(part.headings):
            if above[: depth + 1] != part.headings[: depth + 1]:
                lines.append(f"{heading.words}:")
                lines += [] if heading.formula is None else [f"    {show(heading.formula)}"]
        if part.headings and above[: len(part.headings)] == part.headings != above:
            lines.append("With the lemmas:")
        body = proof_lines(part.leaves) if part.leaves or part.tree == "sequences" else ["Nothing is claimed there."]
        lines += [f"  {line}" for line in body] if part.headings else body
        above = part.headings
    return lines
