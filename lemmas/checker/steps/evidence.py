"""Checks the evidence for one link of a claim. `forms.py` says what the evidence holds.

`extra` are the claim's own assumptions, and `says` all its links, if it has several.
"""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Literal

from lemmas.checker.steps import counterexample
from lemmas.checker.steps.argument import Part, check_parts, parts
from lemmas.checker.steps.certificates import Tree
from lemmas.checker.steps.counterexample import Claimed, Refutation
from lemmas.checker.steps.forms import Disproof, Proof, read
from lemmas.errors import Undefined
from lemmas.formulas.numbers import Rejected
from lemmas.meaning.fixed import before_its_beginning
from lemmas.meaning.indices import of_the_file
from lemmas.meaning.setting import Setting
from lemmas.meaning.statement import Statement
from lemmas.notation.printer import show
from lemmas.notation.terms import Term

Evidence = Mapping[str, object]
MALFORMED = (Undefined, LookupError, TypeError, ValueError, AttributeError, RecursionError, ZeroDivisionError)


def claimed(setting: Setting, link: Term, extra: Sequence[Term], says: Sequence[Term] = ()) -> Claimed:
    """Raises `Rejected` if the claim or an assumption reads a term that no run has."""
    steps = [definition.body for definition in setting.definitions.values() if definition.is_state]
    term = before_its_beginning(setting, [link, *extra, *of_the_file(setting), *setting.solution, *steps])
    if term is not None:
        raise Rejected(f"{show(term)} has no value: {term.args[0].name} begins at a later index")
    return Claimed(setting, link, tuple(extra), tuple(says or [link]))


@contextmanager
def _reading(what: str) -> Iterator[None]:
    try:
        yield
    except MALFORMED as error:
        raise Rejected(f"the {what} is malformed, or not about this statement ({error})") from None


def check_proved(
    setting: Setting, link: Term, extra: Sequence[Term], evidence: Evidence, says: Sequence[Term] = ()
) -> list[Part]:
    """The checked parts of the proof, each after those that it rests on. Raises `Rejected`."""
    with _reading("proof"):
        return check_parts(parts(claimed(setting, link, extra, says).question(), read(evidence, Proof)))


def check_refuted(
    setting: Setting, link: Term, extra: Sequence[Term], evidence: Evidence, says: Sequence[Term] = ()
) -> Refutation:
    """The statement that fails, and the instance. Raises `Rejected`."""
    with _reading("counterexample"):
        data = read(evidence, Disproof)["counterexample"]
        return counterexample.check_counterexample(claimed(setting, link, extra, says), data)


def steps_of(
    setting: Setting, link: Term, extra: Sequence[Term], evidence: Evidence, says: Sequence[Term] = ()
) -> Iterator[tuple[Statement, Tree | Literal["sequences"]]]:
    """Each statement of a proof, with its lemmas assumed, and its tree of cases. No tree is checked."""
    for part in parts(claimed(setting, link, extra, says).question(), read(evidence, Proof)):
        yield part.statement, part.tree


def refuted_statement(
    setting: Setting, link: Term, extra: Sequence[Term], evidence: Evidence, says: Sequence[Term] = ()
) -> Statement:
    """The statement that the instance of a counterexample must fail. Nothing is checked."""
    data = read(evidence, Disproof)["counterexample"]
    question = claimed(setting, link, extra, says).question(data.get("recursions"))
    return counterexample.refuted_statement(question, data)[0]
