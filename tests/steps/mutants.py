"""Small edits of true claims, and an evaluation of claims on exact random instances that shares no search code."""

import random
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import msgspec
from flint import fmpq

from lemmas.checker.steps.concrete import Concrete
from lemmas.checker.steps.operators import Formula
from lemmas.errors import Undefined
from lemmas.formulas.numbers import Rejected, Vector
from lemmas.meaning.statement import is_leaf
from lemmas.notation.printer import show
from lemmas.notation.terms import Term, number, walk
from verify.reading.sources import find_sources

TESTS = Path(__file__).parents[1]
FLIPPED = {"<=": ">=", ">=": "<=", "<": ">", ">": "<", "=": "<", "min": "max", "max": "min"}


def step_claims(*folders):
    """Each (file name, audit, claim) that is no statement about limits."""
    for source in (source for folder in folders for source in find_sources(TESTS / folder)):
        setting = source.audit.setting
        for claim in source.audit.claims:
            if not any(map(setting.is_asymptotic, setting.conditions(claim.says))):
                yield Path(source.file).stem, source.audit, claim


def _edits(term):
    if term.op == "number":
        yield from (number(term.value * Fraction(c)) for c in ("1/2", "2", "1.000001"))
    elif term.op == "neg":
        yield term.args[0]
    elif term.op in ("defined", "sequence"):
        yield replace(term, shift=term.shift + (1 if term.shift <= 0 else -1))
    elif term.op in FLIPPED and term.args[0].kind == "scalar":
        yield replace(term, op=FLIPPED[term.op])
    elif term.op == "add":
        yield replace(term, args=(*term.args[:-1], Term("neg", term.kind, term.args[-1:])))
        yield replace(term, args=term.args[:-1]) if len(term.args) > 2 else term.args[0]
    elif term.op == "mul":
        yield term.args[1]


def _variants(term):
    yield from _edits(term)
    for at, arg in enumerate(term.args[:1] if term.op == "pow" else term.args):
        yield from (replace(term, args=(*term.args[:at], new, *term.args[at + 1 :])) for new in _variants(arg))


def mutate(audit, claim, rng):
    """The claim with a sign, a coefficient or an index changed, or with an assumption dropped."""
    if rng.random() < 0.2 and (claim.assume or audit.assume):
        setting = audit.setting
        own = list(setting.conditions(claim.assume))
        shared = [c for group in setting.assumptions.values() for c in group]
        dropped = rng.choice(own + shared)
        audit = msgspec.structs.replace(audit, assume={"all": [show(c) for c in shared if c != dropped]})
        return audit, msgspec.structs.replace(claim, assume=[show(c) for c in own if c != dropped])
    link = rng.choice(audit.setting.conditions(claim.says))
    return audit, msgspec.structs.replace(claim, says=show(rng.choice([link, *_variants(link)][-200:])))


NUMBERS = [
    fmpq(p, q) for p, q in [(0, 1), (1, 1), (1, 1), (1, 2), (1, 2), (1, 4), (3, 4), (1, 10), (2, 1), (3, 1), (-1, 1)]
]


def _operator(rng, operator, centred):
    a, b, c = (rng.choice(NUMBERS) * rng.choice((0, 1, 1, 1)) for _ in range(3))
    turn = 0 if operator.is_function else c * rng.choice((0, 1))
    offset = Vector(rng.choice(NUMBERS) * (not centred and not operator.is_linear) for _ in range(2))
    box = ((fmpq(0), None), (fmpq(-1), fmpq(1)))
    if operator.is_set:
        return Formula((offset * 0, offset * 0), offset * 0, 0, box)
    rough = not operator.is_single_valued and not turn and rng.random() < 0.5
    return Formula((Vector([a, -turn]), Vector([turn, b])), offset, fmpq(int(rough)), ())


def violations(statement, tries, seed):
    """How many random instances in the plane meet the assumptions, and those of them that fail the goal."""
    rng, setting = random.Random(seed), statement.setting
    parts = {p for term in (statement.goal, *statement.given) for p in setting.reads(term)}
    leaves = sorted((p for p in parts if is_leaf(setting, p)), key=show)
    on_numbers = [c for c in statement.given if not setting.reads_vectors(c)]
    admissible, failing = 0, []
    for _ in range(tries):
        centred = rng.random() < 0.8
        values, operators = {"n": fmpq(statement.first + rng.randrange(4))}, {}
        for leaf in leaves:
            point = Vector(fmpq(rng.randint(-4, 4)) * (not centred or leaf.name[0] not in "z[q") for _ in range(2))
            values[show(leaf)] = point if leaf.kind == "vector" else rng.choice(NUMBERS)
        instance = Concrete(setting, 2, values, operators)
        try:
            for condition in on_numbers:
                names = [show(p) for p in walk(condition) if p.op in ("scalar", "sequence")]
                for _ in range(10 * bool(names)):
                    if not instance.holds(condition):
                        values[rng.choice(names)] = rng.choice(NUMBERS)
            if not all(map(instance.holds, on_numbers)):
                continue
            for name, operator in setting.operators.items():
                for _ in range(10):
                    operators[name] = _operator(rng, operator, centred)
                    if instance.belongs(name):
                        break
            instance = Concrete(setting, 2, values, operators)
            if not all(map(instance.belongs, operators)) or not all(map(instance.holds, statement.given)):
                continue
        except (Undefined, Rejected):
            continue
        admissible += 1
        try:
            if not instance.holds(statement.goal):
                failing.append(values)
        except Undefined:
            failing.append(values)
        except Rejected:
            pass
    return admissible, failing
