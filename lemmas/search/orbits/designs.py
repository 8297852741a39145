"""Where a run cannot be solved, choose a simple orbit that resembles it, and solve the step for one parameter."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from fractions import Fraction

from lemmas.checker.orbits.formulas import combination
from lemmas.checker.orbits.instance import Instance
from lemmas.checker.orbits.obligations import Ledger
from lemmas.checker.orbits.ratios import Ratio
from lemmas.checker.orbits.steps import Step
from lemmas.formulas.numbers import Rejected
from lemmas.meaning.setting import Setting
from lemmas.notation.printer import show
from lemmas.notation.terms import Term
from lemmas.search.orbits.floats import Array
from lemmas.search.orbits.parameters import Option


class _Hopeful(Ledger):
    """Takes it that every value exists."""

    def require(self, value: Ratio, relation: str, first: int, what: str) -> None:
        pass


def resembling(setting: Setting, run: Array, solution: float) -> list[list[str]]:
    """Orbits on the line that swing, run off or creep to a halt as the run does."""
    older, before, last = run[-3:].real
    if (last - before) * (before - older) < 0 and abs(last - before) > 1e-2:
        return [[str(Fraction(solution) + 1), str(Fraction(solution) - 1)]]
    if abs(last) > 5:
        return [["n" if last > 0 else "-n"]]
    level = Fraction(round(2 * last), 2)
    level += Fraction(1 if last > solution else -1, 2) * (level == solution)
    side = 1 if before >= last else -1
    counters = (combination([(1, "n"), (k - setting.start, "")]) for k in (2, 11))
    return [[str(level)], *([combination([(level, ""), (side, f"1/({counter})")])] for counter in counters)]


def solved_rules(instance: Instance) -> Iterator[dict[str, Term]]:
    """The rules of an instance on the line, with one sequence changed so that the method follows its `orbit`."""
    for name in instance.setting.sequences:
        with suppress(Rejected):
            yield {**instance.rules, name: _solve(instance, name)}


def _solve(instance: Instance, name: str) -> Term:
    ledger, values = _Hopeful(instance), {}
    unknown = ledger.letters.unknown()
    (letter,) = unknown.letters
    for first in ledger.classes:
        step = Step(instance, ledger, first)
        step.named[name, 0] = unknown
        gap = Ratio((step.state("x", 1) - step.stated("x", 1))[0].top)
        values[first] = unknown - gap / gap.slope(letter)
    return ledger.merged(values)


def written_out(setting: Setting, rules: Mapping[str, Term]) -> dict[str, str]:
    """The rules as text, each free of other names, and in lowest terms where that is shorter."""
    instance = Instance(setting, 1, {}, rules, {}, {}, {})
    ledger, texts = _Hopeful(instance), {}
    steps = [Step(instance, ledger, first) for first in ledger.classes]
    for name, rule in rules.items():
        reduced = show(ledger.merged({step.first: step.value(rule) for step in steps}))
        texts[name] = reduced if Option(rule, 1).is_derived else min(show(rule), reduced, key=len)
    return texts
