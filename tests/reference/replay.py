"""The engine's evidence for `refuted`, as a whole run that is held against the file."""

from fractions import Fraction

from tests.reference import meaning
from tests.reference.drawing import Drawer, Sequence, described, ruled, written
from tests.reference.interpreter import Run
from tests.reference.space import Formula, NoValue, Table, Unsure

BEYOND, LATEST = 10, 2000


def replay_claim(file, claim, evidence, random):
    """Why the evidence is no counterexample, or None. Raises `Unsure` where the run cannot be followed."""
    case, own = meaning.sorted_own(file, claim)
    assumed, links = meaning.assumptions(file) + own, meaning.conditions(file, [claim["says"]])
    if "counterexample" in evidence:
        data = evidence["counterexample"]
        origins = [int(data["values"]["n"])] if "n" in data["values"] else [file.start, file.begins(*links, *case)]
        runs = [(_instance(file, data, origin), origin + data.get("later", 0) + 4) for origin in origins]
    else:
        fixed = ruled(file, evidence["formulas"])
        runs = [(run, file.start + BEYOND) for run in Drawer(file, random, 1, fixed).runs([], 0, 40)]
    objections = []
    for run, last in runs:
        if (objection := _objection(run, assumed, links, case, last)) is None:
            return None
        objections.append(f"{objection}, on the run {described(run)}")
    return objections[0] if objections else "its constants have no value"


def _objection(run, assumed, links, case, last):
    if last > LATEST:
        raise Unsure("the failure is too far out")
    for at, condition in enumerate(assumed):
        for n in meaning.indices(run.file, condition, last + BEYOND):
            if _is_unmet(run, condition, n):
                return f"assumption {at + 1} (counting links, ranges first) is not met at n = {n}"
    found = [meaning.failure(run, link, case, range(run.file.start, last + 1)) for link in links]
    if not any(failure and failure.has_value for failure in found):
        return "the claim does not fail"
    for name, cls, constant in meaning.classes(run.file):
        if not run.given[name].is_in(cls, constant and run.value(run.file.parse(constant), 0)):
            return f"{name} is not {cls}"
    return None


def _is_unmet(run, condition, n):
    """What lies beyond an operator's table, or beyond this interpreter, is taken on trust."""
    try:
        return not run.meets(condition, n)
    except Unsure:
        return False


def _exact(value):
    return tuple(map(_exact, value)) if isinstance(value, list) else value and Fraction(value)


def _instance(file, data, origin):
    """A name with no value is 1, and a sequence with no formula holds its latest value."""
    dimension, terms, given = data["dimension"], {name: {} for name in file.first}, {}
    for name in Drawer(file, None, dimension).open:
        if name in data["operators"]:
            given[name] = _operator(data["operators"][name])
        elif name not in file.table.get("operators", {}):
            given[name] = (Fraction(1),) * dimension if file.parse(name).kind == "vector" else Fraction(1)
    for text, value in data["values"].items():
        term = file.parse(text)
        if term.op == "at":
            terms.get(term.args[0].name, {})[term.shift] = _number(value)  # An abbreviation is computed.
        elif term.name in terms:
            terms[term.name][origin + term.shift] = _number(value)
        elif term.op != "n":
            given[term.name] = _number(value)
    for name, known in terms.items():
        if name in data.get("recursions", {}):
            tail = ruled(file, {f"{name}[n+1]": data["recursions"][name]})[name]
            given[name] = Sequence({min(known): known[min(known)]}, tail, data["recursions"][name])
        elif name in data.get("sequences", {}):
            given[name] = written(file, data["sequences"][name])
        else:
            given[name] = _held(known or {file.start: given[name]})
    return Run(file, dimension, given)


def _number(value):
    """An irrational number, such as a root, is beyond this interpreter."""
    try:
        return _exact(value)
    except ValueError:
        raise Unsure(f"{value} is no fraction") from None


def _held(known):
    return Sequence(known, lambda _, n: known[max((at for at in known if at <= n), default=min(known))], "and so on")


def _operator(data):
    if "points" in data:
        return Table([(_exact(point["x"]), _exact(point["u"])) for point in data["points"]])
    return Formula(*(_exact(data[key]) for key in ("matrix", "offset", "weight", "box")))


def replay_rule(file, rule, label, outcome, random):
    """Why the constants and `first_n` of a refuted rule do not refute it, or None."""
    constants = {name: _number(value) for name, value in outcome.evidence.get("constants", {}).items()}
    links, first_n = meaning.conditions(file, file.table["assume"][label]), outcome.extra.get("first_n")
    drawer = Drawer(file, random, 1, constants | ruled(file, _formulas_read(file, rule, links)))
    last = max(file.start + BEYOND, first_n or 0)
    if last > LATEST:
        raise Unsure("the failure is too far out")
    objection = None
    for run in drawer.runs(meaning.admissible(file, rule), file.start + BEYOND, 120):
        try:
            failures = [meaning.failure(run, link, [], meaning.indices(file, link, last)) for link in links]
        except NoValue:
            continue
        first = min((failure.n for failure in failures if failure and failure.has_value), default=None)
        if first is not None and first_n in (None, first):
            return None
        objection = f"first_n is {first_n}, and the first failure is at {first}, on {described(run)}"
    if objection is None and constants.keys() | rule["set"].keys() >= _read(file, rule):
        return "the constants are not admissible"
    if objection is None:
        raise Unsure("no admissible values were drawn for the other names")
    return objection


def _formulas_read(file, rule, links):
    """What the rule sets and no condition reads, not even through other formulas, need not have a value."""
    terms, found = [*links, *meaning.admissible(file, rule)], {}
    for _ in rule["set"]:
        read = set().union(*(meaning.names(file, term) for term in (*terms, *map(file.parse, found.values()))))
        found = {key: text for key, text in rule["set"].items() if key.partition("[")[0] in read}
    return found


def _read(file, rule):
    return set().union(*(meaning.names(file, condition) for condition in meaning.admissible(file, rule)))
