"""A counterexample made easier to read, by simpler formulas for its parameters."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

from lemmas.checker.orbits.check import Refutation
from lemmas.checker.orbits.instance import Table, read_instance
from lemmas.checker.orbits.runs import Convergence
from lemmas.formulas.numbers import Rejected
from lemmas.notation.terms import Term
from lemmas.search.orbits.arguments import refutation_from
from lemmas.search.orbits.parameters import Parameters, given
from lemmas.search.orbits.tables import written_out

MAX_TRIES, TRIES_OF_A_NAME = 8, 2
COMMON = 2


def shrunk(theorem: Convergence, found: Refutation, parameters: Parameters, row: int) -> Refutation:
    """Name by name, a simpler formula is kept if the theorem is still refuted."""
    setting, tries = theorem.setting, MAX_TRIES
    for name in (*setting.scalars, *setting.sequences):
        table = found.evidence.counterexample
        rules = parameters.rules(row) | dict(read_instance(setting, table).rules)
        fitting = (
            rule
            for rule in _simpler(parameters, name, row, rules[name])
            if given(setting, [rules | {name: rule}]).admissible(theorem.hypotheses)[0]
        )
        for rule in islice(fitting, min(tries, TRIES_OF_A_NAME)):
            tries -= 1
            with suppress(Rejected):
                simpler = table | Table(set={**table["set"], **written_out(setting, {name: rule})})
                found = refutation_from(theorem, simpler, thorough=False)
                break
    return found


def _simpler(parameters: Parameters, name: str, row: int, rule: Term) -> Iterator[Term]:
    """Either case of a formula that has two, and then the common formulas if this one is rare."""
    if rule.op == "if":
        yield from rule.args[1:]
    options = parameters.options[name]
    if options[parameters.chosen[name][row]].weight < COMMON:
        yield from (option.term for option in options if option.weight >= COMMON and not option.is_derived)
