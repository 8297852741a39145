"""The weak cluster points of a bounded sequence are solutions: one rule for each shape of condition."""

from collections.abc import Mapping, Sequence

from lemmas.checker.steps.gram import Combo
from lemmas.checker.theorems import terms
from lemmas.checker.theorems.certificate import Cluster, Witness
from lemmas.checker.theorems.reading import Reading
from lemmas.checker.theorems.run import Run
from lemmas.checker.theorems.solutions import Part, Requirement
from lemmas.formulas.numbers import Rejected
from lemmas.meaning.classes import Operator
from lemmas.notation.printer import show
from lemmas.notation.terms import Term, rewritten, scalar

# For a strict pseudocontraction T, I - T is demiclosed at 0: Browder (1968); Marino and Xu (2007), Proposition 2.1.
PSEUDOCONTRACTIONS = ("nonexpansive", "firmly_nonexpansive", "averaged", "contraction", "strict_pseudocontraction")


def cluster(line: Cluster, reading: Reading) -> None:
    """Record the sequences, each with the elements whose weak cluster points certify those of the sequence."""
    run = reading.run
    points = tuple(reading.term(text, "vector") for text in line.points)
    if len(points) != len(run.unknowns) or len(line.calls) != len(run.requirements):
        raise Rejected("the rule on cluster points needs a sequence for each unknown, and calls for each condition")
    for text, point in zip(line.points, points, strict=True):
        reading.need(reading.known.is_bounded(point), f"{text} is bounded")
    at = dict(zip(run.unknowns, points, strict=True))
    elements: dict[Term, Term] = {}
    for found, calls in zip(run.requirements, line.calls, strict=True):
        if found.shape == "inclusion":
            elements |= _inclusion(reading, found, calls, at)
        elif found.shape != "other" and len(calls) == 1:
            rule = {"membership": _membership, "fixed": _fixed, "sublevel": _sublevel}[found.shape]
            _need_near(reading, rule(reading, found, calls[0]), found.point, at)
        else:
            raise Rejected(f"no rule passes '{show(found.condition)}' to weak limits")
    reading.known.clusters.append((points, elements, reading.cite()))


def is_affine(run: Run, term: Term, elements: Sequence[Term] = ()) -> bool:
    """Whether it is a fixed bounded linear map of the unknowns and elements, plus a vector that reads no solution."""
    term = run.written_out(term)
    if term in (*run.unknowns, *elements) or not run.reads_solution(term):
        return True
    if term.op in ("add", "neg"):
        return all(is_affine(run, arg, elements) for arg in term.args)
    if term.op in ("mul", "div"):
        factor, vector = term.args if term.op == "mul" else term.args[::-1]
        return not run.algebra.moves(factor) and not run.reads_solution(factor) and is_affine(run, vector, elements)
    is_linear = term.op in ("apply", "adj") and run.setting.operators[term.name].is_linear
    return is_linear and is_affine(run, term.args[0], elements)


def _at(reading: Reading, term: Term, at: Mapping[Term, Term]) -> Term:
    """The term with the sequences for the unknowns. An affine term is weakly continuous."""
    term = reading.run.written_out(term)
    if not is_affine(reading.run, term):
        raise Rejected(f"{show(term)} is not affine in the unknowns")
    return rewritten(term, at.get)


def _need_near(reading: Reading, point: Term, wanted: Term, at: Mapping[Term, Term]) -> None:
    reading.need_vanishing(terms.norm(terms.less(point, _at(reading, wanted, at))))


def _call(reading: Reading, witness: Witness, operator: str, *ops: str) -> Term:
    call = reading.term(witness.call, "scalar" if "value" in ops else "vector")
    while (body := reading.run.setting.body(call)) is not None:
        call = body
    if call.name != operator or call.op not in ops:
        raise Rejected(f"{witness.call} is no call of {operator} that serves")
    return call


def _membership(reading: Reading, found: Requirement, witness: Witness) -> Term:
    """A closed convex set is weakly closed."""
    _call(reading, witness, found.operator, "P")
    return reading.term(witness.call, "vector")


def _fixed(reading: Reading, found: Requirement, witness: Witness) -> Term:
    """If I - T is demiclosed at 0, a weak limit of points whose residuals tend to 0 is a fixed point."""
    call = _call(reading, witness, found.operator, "apply")
    operator = reading.run.setting.operators[found.operator]
    if not operator.has(*PSEUDOCONTRACTIONS, "demiclosed", "linear", "weakly_continuous"):
        raise Rejected(f"{found.operator} is not known to be demiclosed")
    reading.need_vanishing(terms.norm(terms.less(call.args[0], call)))
    return call.args[0]


def _sublevel(reading: Reading, found: Requirement, witness: Witness) -> Term:
    """A closed convex function is weakly lower semicontinuous."""
    call = _call(reading, witness, found.operator, "value")
    if not reading.run.setting.operators[found.operator].is_convex or reading.run.reads_solution(found.rest):
        raise Rejected(f"'{show(found.condition)}' is no sublevel set of a convex function")
    reading.need_vanishing(scalar("max", terms.less(call, found.rest), terms.ZERO))
    return call.args[0]


def is_maximal(operator: Operator) -> bool:
    """Convex subdifferentials and normal cones are, and so are continuous monotone maps."""
    if operator.is_function or operator.is_set:
        return operator.is_convex
    return operator.has("maximal_monotone") or (operator.has_resolvent and is_continuous(operator))


def is_continuous(operator: Operator) -> bool:
    return operator.is_lipschitz or operator.has("uniformly_continuous")


def is_variational(run: Run, found: Requirement) -> bool:
    """Whether the condition is `0 in F(z) + N(C, z)` or `F(z) = 0`, with F pseudomonotone and continuous."""
    operators = [run.setting.operators[part.operator] for part in found.parts]
    maps = [operator for operator in operators if not operator.is_set]
    is_plain = all(part.point == found.parts[0].point and not part.adjoints for part in found.parts)
    is_pseudomonotone = len(maps) == 1 and maps[0].has("pseudomonotone") and is_continuous(maps[0])
    return is_plain and is_pseudomonotone and len(operators) <= 2 and not run.algebra.form(found.rest)


def is_saddle_point(run: Run) -> bool:
    """Whether the conditions are `0 in A(u) + S(unknowns)`, one for each unknown u, with S affine and skew.

    They are then one inclusion on the product space, and the terms of S drop out when it is tested at a sequence.
    """
    found, form = run.requirements, run.algebra.form
    if any(each.shape != "inclusion" or not each.parts for each in found):
        return False
    points = [each.parts[0].point for each in found]
    is_plain = all(p.point == u and not p.adjoints for u, each in zip(points, found, strict=True) for p in each.parts)
    if not is_plain or len(points) != len(run.unknowns) or set(points) != set(run.unknowns):
        return False
    couplings = Combo()  # of <K(u), v>, by K, u and v
    for point, each in zip(points, found, strict=True):
        [own] = form(point).terms
        for atom, c in form(each.rest).terms.items():
            if run.reads_solution(run.algebra.atoms[atom]):
                op, name, inside = run.algebra.images.get(atom, ("", "", atom))
                if not op or run.algebra.atoms[inside] not in run.unknowns:
                    return False
                couplings += Combo([((name, inside, own) if op == "apply" else (name, own, inside), c)])
    return not couplings and all(is_affine(run, each.rest) for each in found)


def need_monotone_shape(reading: Reading, found: Requirement, is_coupled: bool = False) -> None:
    """Each summand is `c*adj(K, A(K(z) + v))` with c > 0, for one unknown z, and what is left is a fixed vector.

    Or all are `c*A(p)` at one affine point p, which then takes the place of z. What is left of a condition that
    `is_coupled` may read the unknowns.
    """
    run, form = reading.run, reading.algebra.form

    def fits(part: Part, unknown: Term) -> bool:
        for name in part.adjoints:
            unknown = Term("apply", "vector", (unknown,), name)
        offset = form(part.point) - form(unknown)
        return not any(run.reads_solution(run.algebra.atoms[atom]) for atom in offset.terms)

    is_affine_point = all(is_affine(run, part.point) for part in found.parts)
    has_shape = any(all(fits(part, unknown) for part in found.parts) for unknown in run.unknowns)
    has_shape |= all(part.point == found.parts[0].point and not part.adjoints for part in found.parts)
    fixed = [part.factor for part in found.parts] + ([] if is_coupled else [found.rest])
    if not is_affine_point or not has_shape or any(map(run.reads_solution, fixed)):
        raise Rejected(f"'{show(found.condition)}' is no sum of operators between a linear map and its adjoint")
    for part in found.parts:
        reading.need_above_zero(part.factor)


def _inclusion(
    reading: Reading, found: Requirement, calls: Sequence[Witness], at: Mapping[Term, Term]
) -> dict[Term, Term]:
    """Points near the sequence, with bounded elements whose sum tends to 0, give the inclusion in the weak limit.

    The products of points and elements then add up, in the limit, to those of their weak limits, and maximal
    monotonicity puts each limit in its graph (Bauschke and Combettes 2017, Proposition 26.5; with linear maps,
    Alotaibi, Combettes and Shahzad 2014, Proposition 2.4). For a pseudomonotone F that is continuous and weakly
    continuous, Minty's lemma does so (Vuong 2018, Theorem 3.1). With no operator, the equation is affine.
    """
    operators = [reading.run.setting.operators[part.operator] for part in found.parts]
    if len(calls) != len(found.parts):
        raise Rejected(f"'{show(found.condition)}' needs one call for each operator")
    if found.parts:
        need_monotone_shape(reading, found, is_saddle_point(reading.run))
    for operator in operators:
        is_weak = operator.has("weakly_continuous") and is_variational(reading.run, found)
        if not is_maximal(operator) and not is_weak:
            lack = "weakly continuous" if operator.has("pseudomonotone") else "maximally monotone"
            raise Rejected(f"{operator.name} is not known to be {lack}")
    graph = [_graph_point(reading, part, witness) for part, witness in zip(found.parts, calls, strict=True)]
    summands = [_at(reading, found.rest, at)]
    for part, (point, element) in zip(found.parts, graph, strict=True):
        _need_near(reading, point, part.point, at)
        summands.append(part.summand(element))
    reading.need_vanishing(terms.norm(terms.added(summands, "vector")))
    # One element that stands under no adjoint is bounded because the others are: its factor is a positive constant.
    bounds = [reading.known.has("bounded", terms.norm(element)) for _, element in graph]
    spared = next((k for k, part in enumerate(found.parts) if not bounds[k] and not part.adjoints), None)
    for k, (_, element) in enumerate(graph):
        if k != spared:
            reading.need(bounds[k], f"{show(element)} is bounded")
    return {part.element: pair[1] for part, pair in zip(found.parts, graph, strict=True) if part.source != "remainder"}


def graph_point(call: Term, scale: Term, value: Term) -> tuple[Term, Term]:
    """A point, and an element of the operator there. `value` is the call or its name, and the scale is positive."""
    if call.op in ("apply", "grad", "subgrad"):
        return call.args[0], value
    return value, terms.over(terms.less(call.args[-1], value), scale)


def _graph_point(reading: Reading, part: Part, witness: Witness) -> tuple[Term, Term]:
    call = _call(reading, witness, part.operator, "apply", "grad", "subgrad", "J", "prox", "P")
    scale = call.args[0] if call.op in ("J", "prox") else reading.term(witness.scale)
    reading.need_above_zero(scale)
    return graph_point(call, scale, reading.term(witness.call, "vector"))
