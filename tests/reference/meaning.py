"""What it is for a run to meet the assumptions, and for a claim or a rule to fail on it. See docs/verdicts.md."""

import re
from typing import NamedTuple

from tests.reference import tails
from tests.reference.interpreter import LIMITS
from tests.reference.space import NoValue, Unsure

RANGES = {"lipschitz": "{} >= 0"}


class Failure(NamedTuple):
    n: int
    has_value: bool


def links(condition):
    return [link for part in condition.args for link in links(part)] if condition.op == "and" else [condition]


def conditions(file, texts):
    return [link for text in texts for link in links(file.parse(text))]


def classes(file):
    """Each operator's name, with one of its classes and the text of that class's constant."""
    for name, texts in file.table.get("operators", {}).items():
        yield from ((name, *re.fullmatch(r"(\w+)(?:\((.*)\))?", text).groups()) for text in texts)


def ranges(file):
    return conditions(file, [RANGES[cls].format(constant) for _, cls, constant in classes(file) if constant])


def assumptions(file):
    labelled = [text for texts in file.table.get("assume", {}).values() for text in texts]
    return ranges(file) + conditions(file, file.table.get("solution", []) + labelled)


def parts(file, term):
    """Every part of a term, through abbreviations."""
    yield term
    is_abbreviation = term.op == "defined" and term.name not in file.states
    for arg in [file.equations[term.name][1]] if is_abbreviation else term.args:
        yield from parts(file, arg)


def names(file, term):
    return {part.name for part in parts(file, term)} - {""}


def has_limit(file, term):
    return any(part.op in LIMITS for part in parts(file, term))


def picks_case(file, says, condition):
    """On a claim with no limit, a pointwise condition that reads a state, or n and no sequence."""
    if has_limit(file, says) or has_limit(file, condition):
        return False
    return file.reads_state(condition) or {name for name, _ in file.leaves(condition)} == {"n"}


def sorted_own(file, claim):
    """A claim's own conditions: those that pick the case, and those that are added to `[assume]`."""
    says, own = file.parse(claim["says"]), conditions(file, claim.get("assume", []))
    case = [condition for condition in own if picks_case(file, says, condition)]
    return case, [condition for condition in own if condition not in case]


def binds_from(file, condition):
    """A condition on states that are numbers also binds their values from before `start`."""
    names = [name for name, _ in file.leaves(condition)]
    on_numbers = all(file.states.get(name) == "scalar" and file.first[name] < file.start for name in names)
    return file.earliest(condition) if on_numbers else file.begins(condition)


def indices(file, condition, last):
    """Where a condition is looked at: every n up to `last`, and far out if that needs no steps."""
    if not file.leaves(condition):
        return [file.start]
    far = [] if file.reads_state(condition) else range(tails.FAR, tails.FAR + tails.PERIOD // 2)
    return [*range(binds_from(file, condition), last + 1), *far]


def first_unmet(run, assumed, last):
    """The first condition that the run does not meet at every n, or None."""
    for condition in assumed:
        if not all(run.meets(condition, n) for n in indices(run.file, condition, last)):
            return condition
    return None


def failure(run, link, case, indices):
    """Where a link is false in its case, or else where it has no value though the steps before had one."""
    file, undefined = run.file, None
    for n in indices:
        if n >= file.begins(link, *case) and all(run.meets(condition, n) for condition in case):
            try:
                if not run.holds(link, n):
                    return Failure(n, True)
            except NoValue:
                undefined = undefined or (Failure(n, False) if _is_reached(run, link, n) else None)
    return undefined


def _is_reached(run, link, n):
    """Whether all that the link takes from earlier steps has a value."""
    file = run.file
    fixed = [(part.args[0].name, part.shift) for part in parts(file, link) if part.op == "at"]
    try:
        for name, index in [*((name, n + file.equations[name][0] - 1) for name in file.states), *fixed]:
            run.term(name, index)
    except (NoValue, Unsure):
        return False
    return True


def admissible(file, rule):
    """The classes' ranges, the rule's `assume`, and the file's conditions that read no name which the rule sets."""
    chosen = {key.partition("[")[0] for key in rule["set"]}
    untouched = [condition for condition in assumptions(file) if not names(file, condition) & chosen]
    return ranges(file) + conditions(file, rule.get("assume", [])) + untouched
