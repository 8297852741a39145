"""A checked proof in words: which fact at which points, times which multiplier, plus which squares."""

import re
from collections.abc import Iterator, Sequence

from lemmas.checker.steps.certificates import Coordinates, Step, Sum
from lemmas.checker.steps.gram import Combo, expand, inner, total, unit
from lemmas.checker.steps.graphs import Graph
from lemmas.checker.steps.halfspaces import HalfSpace
from lemmas.checker.steps.problem import ABSURD
from lemmas.checker.steps.proof import Leaf, sums
from lemmas.checker.steps.ratio import Coef, read
from lemmas.checker.steps.symbolic import QUOTIENTS
from lemmas.explain.formulas import Writer, factor, signed_sum
from lemmas.meaning.classes import Point, inequalities

_WORDS = {
    "lipschitz": "Lipschitz",
    "contraction": "a contraction",
    "strict_pseudocontraction": "a strict pseudocontraction",
    "convex_set": "convex",
    "smooth_convex": "smooth and convex",
    "smooth_strongly_convex": "smooth and strongly convex",
    "smooth_weakly_convex": "smooth and weakly convex",
}


def proof_summary(leaves: Sequence[Leaf]) -> str:
    """What the proof rests on, in a line."""
    terms = [found for leaf in leaves for found in sums(leaf.node)]
    steps = [step for leaf in leaves for step in leaf.node.get("steps", ())]
    graphs = [graph for leaf in leaves for graph in used_graphs(leaf)]
    operators = sorted({graph.operator.name for graph in graphs if not isinstance(graph, HalfSpace)})
    means = {
        f"the {'classes' if operators[1:] else 'class'} of {', '.join(operators)}": operators,
        "projection onto a half-space": any(isinstance(graph, HalfSpace) for graph in graphs),
        "the triangle inequality": any("triangle" in step for step in steps),
        "Cauchy-Schwarz": any("cauchy" in step for step in steps),
        "a sum of squares": any("squares" in found or "definite" in found for found in terms),
    }
    parts = [words for words, is_used in means.items() if is_used]
    if not parts:
        return "by the assumptions and signs" if any(terms) else "an identity"
    return "by " + " and ".join(filter(None, [", ".join(parts[:-1]), parts[-1]]))


def used_graphs(leaf: Leaf) -> Iterator[Graph]:
    """The operators and half-spaces whose inequalities a case uses."""
    labels = {label for found in sums(leaf.node) for label in found.get("uses", ())}
    for name, graph in leaf.problem.graphs.items():
        implied = graph.implications() if "implied" in leaf.node else ()
        if labels & {*(found.label for found in leaf.problem.hypotheses[name]), *(found.label for found in implied)}:
            yield graph


def proof_lines(leaves: Sequence[Leaf]) -> list[str]:
    """Formulas are indented, and a reason follows its formula in square brackets, after two spaces."""
    lines: list[str] = []
    possible = [leaf for leaf in leaves if "sum" in leaf.node]
    for leaf in possible:
        reader = _Reader(leaf)
        case = reader.case() if len(possible) > 1 else ""
        body = list(reader.lines())
        lines += [f"Case {case}:", *(f"  {line}" for line in body)] if case else body
    forgotten = leaves[0].case.forgotten if leaves else ()
    if points := [name for name in forgotten if name != QUOTIENTS and not name.startswith(("min(", "max("))]:
        lines.insert(0, f"This does not use the definition of {' or '.join(points)}.")
    if len(leaves) > len(possible) > 1:
        lines.append("No other case can occur.")
    return lines


class _Reader:
    def __init__(self, leaf: Leaf) -> None:
        self.leaf, self.context = leaf, leaf.problem.context
        self.writer = Writer(self.context)
        hypotheses = (found.label for group in leaf.problem.hypotheses.values() for found in group)
        self._of_operators = {*hypotheses, *leaf.node.get("implied", ())}

    def _value(self, text: str) -> Coef:
        return read(text, self.context.symbol)

    def _vector(self, data: Coordinates) -> Combo:
        return Combo((name, self._value(text)) for name, text in data.items())

    def _norm(self, data: Coordinates) -> str:
        return self.writer.square(self._vector(data)).removesuffix("^2")

    def case(self) -> str:
        words = []
        for label, holds in self.leaf.case.choices.items():
            if label == "<=":
                words.append("of the direction " + ("<=" if holds else ">="))
            else:
                words.append(label if holds else f"not {label}")
        for text, relation in self.leaf.case.splits:
            if isinstance(text, str):
                words.append(f"{text} {relation} 0".replace("{", "").replace("}", ""))
            else:
                vector = Combo((name, self._value(c)) for name, c in text.items())
                words.append(f"{self.writer.vector(vector)} {relation} 0")
        return " and ".join(words)

    def lines(self) -> Iterator[str]:
        node = self.leaf.node
        for label, premise in node.get("implied", {}).items():
            yield from self._implication(label, premise)
        for number, step in enumerate(node.get("steps", ()), 1):
            yield from self._step(f"Step {number}.", step)
        terms = self._terms(node["sum"])
        if list(node["sum"]) == ["uses"] and list(node["sum"]["uses"]) == ["step 1"]:
            yield "The claim is that step."
            return
        if node.get("absurd") or self.leaf.problem.goal is ABSURD:
            yield "This cannot occur, since these terms are not negative, one is positive, and they add up to 0:"
        elif not terms:
            yield "The two sides expand to the same expression."
        else:
            yield "The larger side minus the smaller is a sum of terms that cannot be negative:"
        yield from terms

    def _implication(self, label: str, premise: Sum) -> Iterator[str]:
        found = self.leaf.problem.implication(label)
        yield "First,"
        yield f"    {self.writer.scalar(found.premise.value)} {found.premise.relation} 0"
        yield "  since the left side is:" if premise else "  since the left side is 0."
        yield from self._terms(premise)
        yield "  Therefore:"
        yield f"    {self.writer.scalar(found.conclusion.value)} {found.conclusion.relation} 0  [{label}]"

    def _step(self, head: str, step: Step) -> Iterator[str]:
        writer, relation = self.writer, "<" if step.get("strict") else "<="
        if "cauchy" in step:
            u, v = step["cauchy"]
            yield f"{head} By Cauchy-Schwarz:"
            yield f"    {writer.scalar(inner(self._vector(u), self._vector(v)))} <= {self._norm(u)}*{self._norm(v)}"
        elif "linear" in step:
            point = signed_sum(writer.times(self._value(c), factor(place)) for place, c in step["at"].items())
            graph = self.leaf.problem.graphs[step["linear"]]
            bound = next(c for cls, c in graph.classes if cls.name == "linear")
            yield f"{head} As {graph.name} is linear and bounded:"
            yield f"    |{graph.name}(p)|^2 <= {writer.times(bound**2, '|p|^2')}  [for p = {point}]"
        elif "triangle" in step:
            left, *right = (writer.times(self._value(c), self._norm(v)) for c, v in [step["of"], *step["triangle"]])
            yield f"{head} By the triangle inequality:"
            yield f"    {left} <= {signed_sum(right)}"
        else:
            large, small = [step["have"], "0"] if "have" in step else step["root"]
            yield head
            yield f"    {writer.coefficient(self._value(small))} {relation} {writer.coefficient(self._value(large))}"
            terms = self._terms(step["sum"])
            difference = "the difference of the squares" if "root" in step else "the difference"
            yield f"  since {difference} is" + (":" if terms else " 0.")
            yield from terms

    def _terms(self, terms: Sum) -> list[str]:
        writer = self.writer
        found = [self._use(label, self._value(text)) for label, text in terms.get("uses", {}).items()]
        found += [writer.times(self._value(c), writer.square(self._vector(v))) for c, v in terms.get("squares", ())]
        found += [writer.coefficient(self._value(text)) for text in terms.get("rest", ())]
        if "definite" in terms:
            vectors = ", ".join(writer.vector(self._vector(data)) for data in terms["definite"].values())
            found.append(f"Q({vectors})  [what is left: a quadratic form, positive by interval arithmetic]")
        return [f"    {'+ ' if at else ''}{term}".replace("    + -", "    - ") for at, term in enumerate(found)]

    def _use(self, label: str, multiplier: Coef) -> str:
        writer = self.writer
        if label.startswith("step "):
            return writer.times(multiplier, f"(the slack of {label})")
        reason = re.sub(r"(?<= is )\w+", lambda cls: _WORDS.get(cls[0], cls[0].replace("_", " ")), label)
        if writer.is_long:
            return f"{writer.times(multiplier, '(the slack)')}  [{reason}]"
        value = self._fact(label)
        single = len(value.terms) == 1 and not value.is_plain
        text = writer.scalar(value * multiplier) if single else writer.times(multiplier, factor(writer.scalar(value)))
        return f"{text}  [{reason if len(reason) < 70 or label in self._of_operators else 'assumed or proved above'}]"

    def _fact(self, label: str) -> Combo:
        """The fact's value. A class of maps is multiplied out, as a reader knows it."""
        for name, group in self.leaf.problem.hypotheses.items():
            graph = self.leaf.problem.graphs[name]
            found = next((h for h in group if h.label == label), None)
            if found and not graph.operator.is_function and not graph.operator.is_set:
                parts = {"x": found.first.x - found.second.x, "u": found.first.u - found.second.u}
                ends = Point(unit("x"), unit("u")), Point(Combo(), Combo())
                shape = next(i.margin for i in inequalities(graph.classes, *ends, inner, True) if i.name == found.cls)
                return total(inner(parts[a], parts[b]) * c for (a, b), c in expand(shape).terms.items())
        return self.context.facts[label].value
