"""The worst case after N steps: the constant of one semidefinite program, proved just above and refuted just below."""

from contextlib import suppress
from fractions import Fraction
from itertools import chain

from flint import ctx, fmpq

from lemmas.checker.steps import induction
from lemmas.checker.steps.counterexample import Refutation
from lemmas.checker.steps.evidence import check_proved, check_refuted, claimed
from lemmas.explain import counterexample_lines
from lemmas.explain.arguments import argument_lines
from lemmas.formulas.numbers import PRECISION, Rejected, fraction, sign
from lemmas.meaning.indices import first_step
from lemmas.meaning.statement import Statement, statement
from lemmas.notation.printer import write
from lemmas.notation.terms import Term, compare, number
from lemmas.search.direct import direct, least_factor
from lemmas.search.rates.constants import beside, blur, simple
from lemmas.search.steps.cases import where_undefined
from lemmas.search.steps.counterexamples import Counterexamples
from verify.rates.bounds import Bound
from verify.rates.question import RateQuestion, fresh_names

_GAPS = (1e-6, 1e-5, 1e-4, 1e-3, 1e-2)  # relative to the constant
_TINY = 1e-14
_HUGE = Fraction(10**4)  # refuted, to show that the trouble is real, where no multiple is found


def after_steps(question: RateQuestion, steps: int, seed: int) -> tuple[Bound, Bound]:
    """The lower bound and the upper."""
    horizon = _Horizon(question, steps, seed)
    try:
        constant = least_factor(horizon.statement(Fraction(1)))
    except Rejected as error:
        return (Bound(value=None, lines=[str(error)]),) * 2
    no_instance = Bound(value=None, lines=["no instance was found"])
    if question.ahead:
        no_instance = Bound(value=None, lines=[f"the steps of {question.ahead[0]} begin before those of the others"])
    if constant is None:
        if lack := where_undefined(horizon.statement(Fraction(1)), seed):
            return (Bound(value=None, lines=[f"a step or a quantity has no value: {lack}"]),) * 2
        cause = "no multiple was found; --per must bound all that the first step reads, unless [assume] does"
        return horizon.refuted(_HUGE) or no_instance, Bound(value=None, lines=[cause])
    below = map(horizon.refuted, beside(constant, -1, _GAPS) if constant > _TINY else ())
    low = next(filter(None, below), no_instance)
    tight = list(simple(constant))
    if low.value and not tight and abs(Fraction(low.value) - constant) < blur(constant) / 10:
        tight = [Fraction(low.value)]
    above = map(horizon.proved, chain(tight, beside(constant, 1, _GAPS)))
    return low, next(filter(None, above), Bound(value=None, lines=[f"none was found near {constant:.6g}"]))


class _Horizon:
    """Each bound is a claim such as `Q1[6] <= c*Q2[1]`, about the two quantities under names of their own."""

    def __init__(self, question: RateQuestion, steps: int, seed: int) -> None:
        setting, self.seed, self.explain = question.audit.setting, seed, question.proofs
        self.starts_anywhere = not question.ahead
        names = fresh_names(setting, "Q")
        of, per = next(names), next(names)
        self.let = [f"{of} = {question.of}", f"{per} = {question.per}"]
        self.setting = setting.extended(let=self.let)
        self.last = self.setting.parse(f"{of}[{first_step(setting) + steps}]")
        self.first = self.setting.parse(f"{per}[{first_step(setting)}]")

    def link(self, factor: Fraction) -> Term:
        return self.setting.parse(write(compare(self.last, "<=", Term("mul", "scalar", (number(factor), self.first)))))

    def statement(self, factor: Fraction) -> Statement:
        return statement(*induction.constant(claimed(self.setting, self.link(factor), ()).question()))

    def proved(self, factor: Fraction) -> Bound | None:
        link, tree = self.link(factor), direct(self.statement(factor)).proof()
        proof = {"at_first_step": {"proof": tree}}
        with suppress(Rejected):
            if tree is not None and (parts := check_proved(self.setting, link, (), proof)):
                return Bound(
                    value=str(factor),
                    lines=[f"With {' and '.join(self.let)}, this is proved:", f"    {write(link)}"],
                    evidence={"let": self.let, "claims": [{"says": write(link), "proof": proof}]},
                    proofs=argument_lines(parts) if self.explain else [],
                )
        return None

    def refuted(self, factor: Fraction) -> Bound | None:
        if not self.starts_anywhere:  # No run need come to the first values of an instance.
            return None
        link = self.link(factor)
        search = Counterexamples(claimed(self.setting, link, ()), self.seed)
        for data in chain(search.quickly(), search.directly()):
            with suppress(Rejected):
                found = check_refuted(self.setting, link, (), {"counterexample": data})
                return Bound(
                    value=str(_attained(found) or factor),
                    lines=counterexample_lines(found.statement, found.instance, data, found.later),
                    evidence={"let": self.let, "says": write(link), "counterexample": data},
                )
        return None


def _attained(refutation: Refutation) -> Fraction | None:
    """The ratio of the two quantities, if it is a fraction. Otherwise the refuted factor is what is known."""
    last, multiple = refutation.statement.goal.args
    with ctx.workprec(PRECISION):
        top, bottom = map(refutation.instance.value, (last, multiple.args[1]))
        return fraction(ratio) if sign(bottom) > 0 and isinstance(ratio := top / bottom, fmpq) else None
