"""Finds parameters that provably meet the hypotheses on the run that rests at 0."""

from collections.abc import Iterator
from itertools import islice

from lemmas.checker.theorems.run import solutions_of
from lemmas.checker.theorems.witness import at_rest
from lemmas.formulas import decide
from lemmas.meaning.rewriting import written_in
from lemmas.meaning.setting import Setting
from lemmas.notation.printer import write
from lemmas.notation.terms import Term, walk
from lemmas.search.stock.rules import options

BUDGET = 1500  # conditions decided
MOST_OPTIONS = 60
_CONSTANTS = ("1/2", "1", "1/10", "0", "1/100", "2", "9/10", "3", "1/1000", "10")
_SEQUENCES = ("1/(n + {k})", "1/(n + {k})^2", "1/(n + {k})^3", "1/sqrt(n + {k})", "n + {k}", "1/(n + {k})^(1/4)")


def find_witness(setting: Setting) -> dict[str, str] | None:
    return _Search(setting).run()


def _names(term: Term) -> set[str]:
    return {part.name for part in walk(term) if part.op in ("scalar", "sequence")}


class _Search:
    """Depth first, a name at a time. After a dead end it goes back to the last name that had a part in it."""

    def __init__(self, setting: Setting) -> None:
        rest = at_rest(setting)
        self.setting, self.fixed = rest.setting, {*rest.setting.scalars, *rest.states}
        self.conditions = [(condition, _names(condition)) for condition in rest.conditions]
        read = set[str]().union(*map(_names, rest.conditions))
        self.names = [name for name in (*rest.setting.scalars, *rest.setting.sequences) if name in read]
        self.verdicts: dict[tuple[object, ...], bool] = {}

    def run(self) -> dict[str, str] | None:
        if not all(self._holds(condition, {}) for condition, names in self.conditions if not names):
            return None
        found = self._extend({})
        return None if isinstance(found, set) else {name: write(formula) for name, formula in found.items()}

    def _holds(self, condition: Term, rules: dict[str, Term]) -> bool:
        key = condition, *rules.items()
        if key not in self.verdicts and len(self.verdicts) < BUDGET:
            self.verdicts[key] = decide(self.setting, condition, rules, quick=True).verdict == "proved"
        return self.verdicts.get(key, False)

    def _extend(self, chosen: dict[str, Term]) -> dict[str, Term] | set[str]:
        """All the formulas, or the names that are to blame."""
        if len(chosen) == len(self.names):
            return chosen
        name, blamed = self.names[len(chosen)], set[str]()
        due = [(c, names) for c, names in self.conditions if name in names and names <= {name, *chosen}]
        due.sort(key=lambda pair: (len(pair[1]), self.setting.is_asymptotic(pair[0])))
        for formula in self._options(name, [c for c, _ in due], chosen):
            rules = {**chosen, name: formula}
            failed = next((n for c, n in due if not self._holds(c, {key: rules[key] for key in sorted(n)})), None)
            found = self._extend(rules) if failed is None else failed
            if isinstance(found, dict) or name not in found or len(self.verdicts) >= BUDGET:
                return found
            blamed |= found - {name}
        return blamed

    def _options(self, name: str, due: list[Term], chosen: dict[str, Term]) -> Iterator[Term]:
        texts = _CONSTANTS if name in self.fixed else (*_CONSTANTS[:4], *_SEQUENCES, *_CONSTANTS[4:])
        plain = [self.setting.parse(text.format(k=max(4 - self.setting.start, 3)), "scalar") for text in texts]
        conditions = [written_in(self.setting, condition, chosen) for condition in due]
        equations = [condition for condition in conditions if condition.op == "="]
        solved = [t for c in equations for own, t in solutions_of(c) if own.name == name and not _names(t)]
        yield from solved or plain
        if not solved and any(len(_names(condition)) == 1 for condition in due):
            closed = (rule.term for rule in options(self.setting, name, conditions) if not _names(rule.term))
            yield from islice((t for t in closed if name not in self.fixed or not self.setting.moves(t)), MOST_OPTIONS)
