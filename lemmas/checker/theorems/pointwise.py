"""The rules that speak of one index at a time. Each may be used along a subsequence."""

from lemmas.checker.steps.evidence import check_proved
from lemmas.checker.steps.gram import ONE, Combo, total
from lemmas.checker.steps.proof import check_proof
from lemmas.checker.theorems import terms
from lemmas.checker.theorems.algebra import compares_numbers, sign_of_margin
from lemmas.checker.theorems.certificate import Claim, Continuity, Converge, Formula, Squeeze, Step, Sum, Triangle, Uses
from lemmas.checker.theorems.facts import SIZES, Kind, Shown, read_condition
from lemmas.checker.theorems.reading import Reading
from lemmas.checker.theorems.run import Run
from lemmas.checker.theorems.values import has_value, taken_as_finite
from lemmas.formulas import decide
from lemmas.formulas.numbers import Rejected
from lemmas.meaning.statement import Statement
from lemmas.notation.printer import show
from lemmas.notation.terms import Term


def claim(line: Claim, reading: Reading) -> None:
    """What holds at every n of every run holds for large n."""
    setting = reading.run.stated
    says = setting.parse(line.says, "condition")
    if setting.is_asymptotic(says):
        raise Rejected(f"'{line.says}' is no pointwise claim")
    for part in taken_as_finite(setting, says):
        reading.need(has_value(reading.known, part), f"{show(part)} is finite")
    check_proved(setting, says, (), line.evidence)
    reading.conclude("holds", says)


def formula(line: Formula, reading: Reading) -> None:
    """A condition on formulas in n is decided by `lemmas.formulas`, for all constants that the hypotheses allow."""
    run, setting = reading.run, reading.run.stated
    says = setting.parse(line.says, "condition")
    constants = [at for at, h in enumerate(run.hypotheses, 1) if _is_on_constants(run, h.condition)]
    assuming = [run.hypotheses[at - 1].condition for at in constants]
    symbols = frozenset(setting.scalars)
    # An equation may bind only from a later index, so its formula gives no term such as `a[1]`.
    is_plain = not any(part.kind == "vector" or part.op == "at" for part in setting.reads(says))
    if not is_plain or decide(setting, says, run.formulas, assuming, symbols=symbols).verdict != "proved":
        raise Rejected(f"it is not shown that {line.says}")
    reading.because |= {-at for at in constants}
    for kind, term in read_condition(setting, says):
        reading.conclude(kind, term)


def _is_on_constants(run: Run, condition: Term) -> bool:
    parts = run.setting.reads(condition)
    return not any(part.kind == "vector" or part.op in ("sequence", "defined", "n", "at") for part in parts)


def step_statement(line: Step, reading: Reading) -> Statement:
    """The inequality at one large n, for any values of the opaque terms: so also for those that the run gives them."""
    run = reading.run
    goal = run.read(line.says, "condition")
    opaque = [reading.term(text, "scalar", "vector") for text in line.opaque]
    given = [run.read(text, "condition") for text in (*line.signs, *line.given)]
    for text in line.signs:
        reading.need(_sign(reading, reading.term(text, "condition")), text)
    for text in line.given:
        reading.need(reading.known.known(run.read(text, "condition")), text)
    if run.setting.is_asymptotic(goal):
        raise Rejected(f"'{line.says}' is no pointwise statement")
    if any(part.op == "value" for part in run.setting.reads(goal)):  # The check of a step takes them to be finite.
        reading.term(line.says, "condition")
    for part in sorted((part for part in run.setting.reads(goal) if part.op == "at"), key=show):
        reading.need(has_value(reading.known, part), f"{show(part)} has a value")  # A step takes it for a constant.
    given = [*run.setting.ranges, *given, *run.solution([goal, *given])]
    abstract = [run.abstracted(condition, opaque) for condition in dict.fromkeys(given)]
    return Statement(run.setting, run.abstracted(goal, opaque), tuple(abstract), (), run.setting.start, 0)


def step(line: Step, reading: Reading) -> None:
    """The check of single steps shows the inequality at every index at which its conditions hold."""
    reading.statement = step_statement(line, reading)
    reading.leaves = check_proof(reading.statement, line.proof)
    reading.conclude("holds", reading.run.read(line.says, "condition"))


def _sign(reading: Reading, condition: Term) -> Shown:
    if not compares_numbers(condition) or not (margin := reading.algebra.margin(condition)).is_plain:
        return None
    return reading.parameters.holds(margin[ONE], sign_of_margin(condition))


def added(line: Sum, reading: Reading) -> None:
    """An inequality holds if its margin exceeds a sum of known ones by terms that are not negative."""
    says = reading.term(line.says, "condition")
    if not line.uses:
        reading.need(_sign(reading, says), line.says)
    elif says.op in ("<=", ">="):
        reading.need(reading.known.termwise(reading.algebra.margin(says) - reading.combination(line.uses)), line.says)
    else:
        raise Rejected(f"a sum of inequalities does not give '{line.says}'")
    reading.conclude("holds", says)


def squeeze(line: Squeeze, reading: Reading) -> None:
    """A quantity has a size by the limit laws, or as it lies between 0 and one that has."""
    term, known = reading.term(line.of), reading.known
    if line.uses:
        value = reading.algebra.form(term)
        reading.need(known.is_nonnegative(value), f"{line.of} >= 0")
        larger = value + reading.combination(line.uses) - _multiples(reading, line.beside, SIZES[line.size])
        reading.need(known.is_at_most(line.size, larger), f"{line.of} is small")
    else:
        reading.need(known.has(line.size, term), f"{line.of} is small")
    reading.conclude(line.size, term)


def _multiples(reading: Reading, beside: Uses, kinds: tuple[Kind, ...]) -> Combo:
    """A sum of bounded multiples of terms that are known to be of these kinds."""
    found = []
    for text, multiplier in beside:
        form, factor = reading.form(text), reading.coefficient(multiplier)
        reading.need(reading.known.states(form, *kinds), f"the size of {text} is known")
        reading.need(reading.parameters.has("bounded", factor), f"{multiplier} is bounded")
        found.append(form * factor)
    return total(found)


def converge(line: Converge, reading: Reading) -> None:
    """A constant multiple of a convergent term converges, and still does once terms that vanish are added."""
    convergent, vanishing = line.beside[:1], line.beside[1:]
    for _, multiplier in convergent:
        if not reading.algebra.is_steady(reading.coefficient(multiplier)):
            raise Rejected(f"{multiplier} is no constant")
    known = _multiples(reading, convergent, ("converges",)) + _multiples(reading, vanishing, SIZES["vanishes"])
    reading.need(reading.known.has_form("vanishes", reading.form(line.of) - known), f"{line.of} converges")
    reading.conclude("converges", reading.term(line.of))


def length(vector: Term, squared: bool, factor: Term = terms.ONE) -> Term:
    """`factor*|vector|`, or its square."""
    size = terms.norm(vector) if factor == terms.ONE else Term("mul", "scalar", (factor, terms.norm(vector)))
    return terms.power(size, 2) if squared else size


def triangle(line: Triangle, reading: Reading) -> None:
    """The norm of a sum is at most the sum of the norms, and its square at most a multiple of the sum of squares."""
    vector = reading.term(line.of, "vector")
    parts = [(reading.term(factor), reading.term(part, "vector")) for factor, part in line.parts]
    if reading.algebra.form(vector) != total(reading.algebra.form(terms.scaled(*part)) for part in parts):
        raise Rejected(f"the parts do not add up to {line.of}")
    for factor, part in parts:
        size = length(part, line.squared, factor)
        reading.need(reading.known.has(line.size, size), f"each part of {line.of} is small")
    reading.conclude(line.size, length(vector, line.squared))


def continuity(line: Continuity, reading: Reading) -> None:
    """The values of a Lipschitz map are as near as its arguments, up to a constant.

    Projections are nonexpansive, and so are the resolvents of one monotone operator with one parameter. A map that is
    uniformly continuous on bounded sets keeps a vanishing distance between bounded sequences.
    """
    first, second = reading.term(line.first, "vector"), reading.term(line.second, "vector")
    operator, form = reading.run.setting.operators.get(first.name), reading.algebra.form
    is_same = (first.op, first.name) == (second.op, second.name) and bool(first.args)
    if not is_same or operator is None or [*map(form, first.args[:-1])] != [*map(form, second.args[:-1])]:
        raise Rejected(f"{line.first} and {line.second} are not values of one map")
    is_nonexpansive = first.op == "P" or (first.op in ("J", "prox") and operator.concavity is None)
    if not (is_nonexpansive or first.op == "adj" or (first.op in ("apply", "grad") and operator.is_lipschitz)):
        if first.op != "apply" or not operator.has("uniformly_continuous") or line.size != "vanishes":
            raise Rejected(f"{first.name} is not known to be Lipschitz")
        reading.need(reading.known.is_bounded(first.args[-1]), f"the argument of {line.first} is bounded")
    distance = length(terms.less(first.args[-1], second.args[-1]), line.squared)
    reading.need(reading.known.has(line.size, distance), f"the arguments of {first.name} are near")
    reading.conclude(line.size, length(terms.less(first, second), line.squared))
