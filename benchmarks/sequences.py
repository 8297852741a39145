"""Limits and series, beside sympy's `limit` and `is_convergent`, on the sequences of tests/formulas/known.txt.

Both start from a parsed formula, with their caches cleared. Times are CPU time, and a question is given up after
`LIMIT` seconds. We must find each answer: the known one is only compared with it afterwards.
"""

import signal
import statistics
import sys
import time
from pathlib import Path

import sympy

from lemmas.formulas import decide
from lemmas.formulas.builder import Context
from lemmas.formulas.constants import World
from lemmas.formulas.forms import Form, Unknown
from lemmas.formulas.limits import NoLimit, limit, tail_forms
from lemmas.formulas.wording import written
from lemmas.meaning.setting import Setting

LIMIT = 5
SETTING = Setting(sequences=["a"])
N = sympy.Symbol("n", integer=True, positive=True)
SYMPY = {
    **{name: getattr(sympy, name) for name in ("sqrt", "exp", "log", "sin", "cos", "floor")},
    **{"add": sympy.Add, "mul": sympy.Mul, "pow": sympy.Pow, "min": sympy.Min, "max": sympy.Max, "abs": sympy.Abs},
    **{"neg": lambda x: -x, "div": lambda x, y: x / y, "<": sympy.Lt, "pi": lambda: sympy.pi, "oo": lambda: sympy.oo},
    "if": lambda condition, x, y: sympy.Piecewise((x, condition), (y, True)),
    "even": lambda x: sympy.Eq(x % 2, 0),
    "odd": lambda x: sympy.Eq(x % 2, 1),
}


class OutOfTime(BaseException):
    pass


def to_sympy(term):
    """Decimals become exact rationals, which is the kinder reading for sympy."""
    if term.op in ("number", "n"):
        return sympy.Rational(term.value) if term.op == "number" else N + term.shift
    return SYMPY[term.op](*map(to_sympy, term.args))


def our_limit(formula):
    context = Context(World(), 1)
    try:
        found = limit(context.world, tail_forms(context, formula))
    except NoLimit:
        return "none"
    except Unknown:
        return None
    return written(found) if isinstance(found, Form) else "oo" if found > 0 else "-oo"


def our_series(formula, converges=SETTING.parse("-oo < sum(a) < oo")):  # noqa: B008
    return {"proved": "converges", "refuted": "diverges"}.get(decide(SETTING, converges, {"a": formula}).verdict)


def their_limit(expression):
    found = sympy.limit(expression, N, sympy.oo)
    if isinstance(found, sympy.AccumBounds):
        return "none"
    return found if found.is_number and found is not sympy.nan and not found.has(sympy.Limit) else None


def their_series(expression):
    return "converges" if sympy.Sum(expression, (N, 1, sympy.oo)).is_convergent() else "diverges"


def clear_caches():
    sympy.core.cache.clear_cache()
    for name, module in list(sys.modules.items()):
        for function in vars(module).values() if name.startswith("lemmas.formulas") else ():
            getattr(function, "cache_clear", lambda: None)()


def timed(method, question):
    clear_caches()
    began = time.thread_time()
    signal.setitimer(signal.ITIMER_PROF, LIMIT)
    try:
        answer = method(question)
    except (Exception, OutOfTime):
        answer = None
    signal.setitimer(signal.ITIMER_PROF, 0)
    return answer, time.thread_time() - began


def comparable(answer):
    is_value = isinstance(answer, str) and answer not in ("none", "converges", "diverges")
    return to_sympy(SETTING.parse(answer)) if is_value else answer


def give_up(*_):
    raise OutOfTime


def main():
    signal.signal(signal.SIGPROF, give_up)
    lines = (Path(__file__).parents[1] / "tests/formulas/known.txt").read_text(encoding="utf-8").splitlines()
    texts, limits, series = zip(*(line.split(" ; ") for line in lines if not line.startswith("#")), strict=True)
    formulas = [SETTING.parse(text) for text in texts]
    expressions = [to_sympy(formula) for formula in formulas]
    print(f"| {len(texts)} sequences | right | wrong | no answer | median ms | worst ms |\n|---|---|---|---|---|---|")
    mistakes = []
    for name, method, questions, known in (
        ("limit: fejer", our_limit, formulas, limits),
        (f"limit: sympy {sympy.__version__}", their_limit, expressions, limits),
        ("series: fejer", our_series, formulas, series),
        (f"series: sympy {sympy.__version__}", their_series, expressions, series),
    ):
        timed(method, questions[0])  # Imports are not timed.
        answers, times = zip(*(timed(method, question) for question in questions), strict=True)
        rows = zip(texts, answers, known, strict=True)
        wrong = [text for text, answer, truth in rows if comparable(answer) not in (None, comparable(truth))]
        unanswered = sum(answer is None for answer in answers)
        counts = f"{len(texts) - len(wrong) - unanswered} | {len(wrong)} | {unanswered}"
        print(f"| {name} | {counts} | {1000 * statistics.median(times):.1f} | {1000 * max(times):.0f} |")
        mistakes += [f"\nWrong ({name}): {', '.join(f'`{text}`' for text in wrong)}"] * bool(wrong)
    print(*mistakes, sep="\n")


if __name__ == "__main__":
    main()
