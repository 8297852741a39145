"""Each quadratic claim of the test corpus: our verdict for all parameters, beside PEPit with Clarabel at one point.

Times are CPU time in a warm process. Our caches are emptied before each claim, and our time includes the exact
check and the written proof. Give --all for a row for each claim.
"""

import os
import statistics
import sys
import time
import warnings
from pathlib import Path

os.environ.setdefault("OMP_NUM_THREADS", "1")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

from PEPit import PEP, Expression, Point, functions, operators
from PEPit.primitive_steps import proximal_step

from lemmas.checker.steps import argument, ratio, signs
from lemmas.formulas.numbers import rational
from lemmas.meaning import premises
from lemmas.meaning import statement as statements
from lemmas.meaning.evaluator import Evaluator
from lemmas.meaning.statement import state
from lemmas.notation.printer import show
from lemmas.search.direct import search as direct
from lemmas.search.steps import guess, hints, points, samples
from lemmas.search.steps.decision import decide_link
from verify.reading.sources import find_sources

TESTS = Path(__file__).parents[1] / "tests"
ACCURACY = 1e-6
PEERS = {
    ("maximal_monotone",): (operators.MonotoneOperator,),
    ("cocoercive",): (operators.CocoerciveOperator, "beta"),
    ("nonexpansive",): (operators.NonexpansiveOperator,),
    ("contraction",): (operators.LipschitzOperator, "L"),
    ("linear",): (operators.LinearOperator, "L"),
    ("monotone", "lipschitz"): (operators.LipschitzStronglyMonotoneOperatorCheap, "mu", "L"),
    ("strongly_monotone", "lipschitz"): (operators.LipschitzStronglyMonotoneOperatorCheap, "mu", "L"),
    ("convex",): (functions.ConvexFunction,),
    ("convex_set",): (functions.ConvexIndicatorFunction,),
    ("smooth_convex",): (functions.SmoothConvexFunction, "L"),
    ("smooth_convex", "strongly_convex"): (functions.SmoothStronglyConvexFunction, "L", "mu"),
}


class NotQuadratic(Exception):
    """PEPit has no way to say the claim."""


class Peer(Evaluator):
    """A statement as a performance estimation problem, at given values of the parameters."""

    def __init__(self, setting, values):
        super().__init__(setting)
        self.values, self.problem, self.known = values, PEP(), {}

    def once(self, key, make):
        if key not in self.known:
            self.known[key] = make()
        return self.known[key]

    def operator(self, name):
        classes = self.setting.operators[name].classes
        peer, *keys = PEERS.get(tuple(cls.name for cls, _ in classes), [None])
        if peer is None:
            raise NotQuadratic
        constants = {key: self.value(c) if c else 0.0 for key, (_, c) in zip(keys, classes, strict=False)}
        return self.once(name, lambda: self.problem.declare_function(peer, **constants))

    def number(self, value):
        return float(value)

    def leaf(self, term):
        if term.kind == "vector":
            return Point(is_leaf=False, decomposition_dict={}) if term.op == "zero" else self.once(term, Point)
        return float(self.values["n"]) + term.shift if term.op == "n" else float(self.values[show(term)])

    def call(self, term):
        operator, point = self.operator(term.name), self.value(term.args[-1])
        if term.op in ("J", "prox", "P"):
            step = 1.0 if term.op == "P" else self.value(term.args[0])
            return self.once(term, lambda: proximal_step(point, operator, step)[0])
        method = operator.value if term.op == "value" else (operator.T if term.op == "adj" else operator).gradient
        return self.once(term, lambda: method(point))

    def multiply(self, term):
        left, right = map(self.value, term.args)
        if isinstance(left, Expression) and not isinstance(right, float):
            raise NotQuadratic
        return left * right

    def primitive(self, term):
        if term.op == "pow" and term.args[0].op == "norm" and self.value(term.args[1]) == 2:
            return self.value(term.args[0].args[0]) ** 2
        if term.op not in ("div", "pow", "inner"):
            raise NotQuadratic
        left, right = map(self.value, term.args)
        if term.op == "inner":
            return left * right
        if not isinstance(right, float) or (term.op == "pow" and not isinstance(left, float)):
            raise NotQuadratic
        return left / right if term.op == "div" else left**right

    def assume(self, condition):
        """Memberships, and equations that give an operator's value, become points of its graph."""
        if condition.op in ("member", "inside"):
            name, point, image = condition.name, *[*map(self.value, condition.args), 0 * Point()][:2]
        else:
            call, other = sorted(condition.args, key=lambda side: side.op not in ("apply", "grad"))
            if condition.op != "=" or call.op not in ("apply", "grad") or call in self.known:
                raise NotQuadratic
            name, point, image = call.name, self.value(call.args[0]), self.once(call, lambda: self.value(other))
        self.operator(name).add_point((point, image, Expression()))

    def worst(self, statement):
        """The largest violation over the unit ball, capped at 1."""
        for condition in filter(self.setting.reads_vectors, statement.given):
            self.assume(condition)
        for found in list(self.known.values()):  # PEPit needs a point of a linear map's adjoint.
            if isinstance(found, operators.LinearOperator) and not found.T.list_of_points:
                found.T.gradient(Point())
        small, large = statement.goal.args[:: 1 if statement.goal.op == "<=" else -1]
        violation = self.value(small) - self.value(large)
        if not isinstance(violation, Expression):
            raise NotQuadratic
        self.problem.set_initial_condition(sum((point**2 for point in Point.list_of_leaf_points), 0.0) <= 1)
        self.problem.set_performance_metric(violation)
        self.problem.set_performance_metric(0 * violation + 1)
        return self.problem.solve(verbose=0, solver="CLARABEL")


def timed(function, *arguments):
    start = time.process_time()
    return function(*arguments), time.process_time() - start


def forget():
    """Empty the caches of answers, which an audit of one file would share between its claims."""
    for module in (argument, direct, hints, points, premises, ratio, samples, signs, statements):
        for found in vars(module).values():
            if hasattr(found, "cache_clear") and found not in (signs._tactic, ratio.generator):
                found.cache_clear()


def compare(setting, link, extra):
    """Our verdict and time, and PEPit's largest violation and time: at our counterexample's parameters, if any."""
    statement = state(setting, link, extra)
    forget()
    answer, ours = timed(decide_link, setting, link, extra)
    if answer.verdict == "refuted":
        values = {k: rational(v) for k, v in answer.evidence["counterexample"]["values"].items() if isinstance(v, str)}
    else:
        names = tuple(name for name, term in guess.leaves(statement).items() if term.kind == "scalar")
        given = tuple(c for c in statement.given if not setting.reads_vectors(c))
        values = points.parameter_points(setting, given, names, statement.first, 0)[0]
    return answer.verdict, ours, *timed(lambda: Peer(setting, values).worst(statement))


def links():
    for source in (source for folder in ("cases", "textbook") for source in find_sources(TESTS / folder)):
        setting = source.audit.setting
        for claim in source.audit.claims:
            for link in setting.conditions(claim.says):
                if link.op in ("<=", ">=") and setting.reads_vectors(link) and not setting.is_asymptotic(link):
                    yield f"{Path(source.file).stem}/{claim.id}", setting, link, setting.conditions(claim.assume)


def main():
    warnings.simplefilter("ignore")
    rows = []
    for name, *claim in links():
        try:
            if len(rows) < 12:
                compare(*claim)  # Imports happen here.
            rows.append((name, *compare(*claim)))
        except NotQuadratic:
            continue
    print("| verdict | claims | ours, median | PEPit, median | ratio, median | ratio, worst | PEPit agrees |")
    print("|---|---|---|---|---|---|---|")
    agreed = {row: (row[3] > ACCURACY) == (row[1] == "refuted") for row in rows}
    for verdict in ("proved", "refuted", "all"):
        kept = [row for row in rows if verdict in (row[1], "all")]
        ours, theirs = (f"{1000 * statistics.median(row[at] for row in kept):.0f} ms" for at in (2, 4))
        ratios = [row[2] / row[4] for row in kept]
        print(f"| {verdict} | {len(kept)} | {ours} | {theirs} | {statistics.median(ratios):.2f} ", end="")
        print(f"| {max(ratios):.0f} | {sum(agreed[row] for row in kept)} |")
    print("\n| claim | verdict | ours | PEPit's largest violation | PEPit |\n|---|---|---|---|---|")
    for name, verdict, ours, violation, theirs in (row for row in rows if "--all" in sys.argv or not agreed[row]):
        print(f"| {name} | {verdict} | {1000 * ours:.0f} ms | {violation:.1e} | {1000 * theirs:.0f} ms |")
    return any(row[1] == "proved" and not agreed[row] for row in rows)


if __name__ == "__main__":
    sys.exit(main())
