"""Facts on the numbers that normal forms take as they are: roots, least values, and explicit formulas in n."""

from collections.abc import Iterator
from itertools import permutations

from lemmas.checker.theorems import terms
from lemmas.checker.theorems.algebra import EVEN, RECIPROCAL
from lemmas.checker.theorems.certificate import Formula
from lemmas.notation.printer import write
from lemmas.notation.terms import Term, compare, shifted
from lemmas.search.theorems.draft import Draft

_CONDITIONS = (
    "{a} > 0", "{a} >= 0", "{a} < 1", "{a} <= 1", "sup({a}) < oo", "lim({a}) = 0", "liminf({a}) > 0", "limsup({a}) < 1",
    "sum({a}) = oo", "sum({a}) < oo", "sum(({a})^2) < oo", "sum(|{next} - ({a})|) < oo",
    "{next} <= {a}", "{next} >= {a}",
)  # fmt: skip


def study_formulas(draft: Draft) -> None:
    for step in draft.steps:
        draft.form(step)
    letters = [letter for letter in draft.algebra.letters if letter not in (RECIPROCAL, EVEN) and not letter.shift]
    explicit = [letter for letter in letters if _is_explicit(draft, letter)]
    for letter in explicit:
        for condition in _CONDITIONS:
            draft.add(Formula(says=condition.format(a=write(letter), next=write(shifted(letter, 1)))))
    for first, second in permutations(explicit, 2):
        draft.add(Formula(says=f"lim({write(terms.over(first, second))}) = 0"))
    for letter in (letter for letter in letters if letter not in explicit and not draft.setting.reads_vectors(letter)):
        for says in _definition(letter):
            draft.step(says, (), (), [sign for sign in draft.ranges(letter) if letter not in draft.setting.reads(sign)])


def _is_explicit(draft: Draft, letter: Term) -> bool:
    formula = draft.run.formulas.get(letter.name, letter) if letter.op == "sequence" else letter
    parts = draft.setting.reads(formula)
    is_closed = not any(part.op == "sequence" or part.kind == "vector" for part in parts)
    return is_closed and any(part.op == "n" for part in parts)


def _definition(letter: Term) -> Iterator[Term]:
    if letter.op in ("min", "max"):
        yield from (compare(letter, "<=" if letter.op == "min" else ">=", arg) for arg in letter.args)
        yield compare(letter, ">", terms.ZERO)
    elif letter.op in ("sqrt", "abs"):
        yield compare(letter, ">=", terms.ZERO)
        yield compare(terms.power(letter, 2), "=", terms.power(letter.args[0], 1 if letter.op == "sqrt" else 2))
