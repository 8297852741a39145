"""One question about a rate: a source in, a `Report` with one result out."""

import math
from collections.abc import Mapping
from decimal import ROUND_DOWN, Decimal, localcontext
from fractions import Fraction

import msgspec
from msgspec.structs import replace

from lemmas.errors import NotationError
from lemmas.notation.printer import show
from lemmas.notation.terms import number
from verify.checks.session import check_options
from verify.rates.bounds import Bound
from verify.rates.question import RateQuestion, distance, pose
from verify.rates.tasks import bracket
from verify.release import __version__
from verify.results import InputError, Report, Result, Source, digest
from verify.workers.pool import Call, run_calls

_ROOT_DIGITS, _LONGEST = 6, 14


def run_rate(
    source: Source,
    *,
    of: str,
    per: str,
    steps: int | None,
    values: Mapping[str, str],
    seed: int,
    timeout: float,
    command: str = "",
    proofs: bool = False,
) -> Report:
    """The result is `proved` if it has a `high`. With `proofs`, its details include those of the upper bound."""
    check_options(seed, 1, timeout)
    try:
        question = pose(source.audit, of.strip(), per.strip(), steps, values)
    except NotationError as error:
        raise InputError.in_formula(error) from None
    question = replace(question, proofs=proofs)
    of = of.strip() or distance(source.audit.setting)
    [reply] = run_calls([Call(bracket, msgspec.json.encode(question).decode(), [seed])], 1, timeout)
    if reply.failure:
        below = above = Bound(value=None, lines=[reply.value])
    else:
        below, above = msgspec.convert(reply.value, tuple[Bound, Bound])
    low, high = _as_asked(question, below, False), _as_asked(question, above, True)
    asked = {"of": of} if steps is None else {"of": of, "per": per.strip() or of, "steps": steps}
    result = Result(
        file=source.file,
        id="rate",
        kind="claim",
        statement=_statement(of, per.strip() or of, steps),
        verdict="undecided" if high is None else "proved",
        reason=_reason(low, high, above, steps),
        details=_details(question, low, high, below, above),
        evidence={"audit": msgspec.to_builtins(question.audit), "low": below.evidence, "high": above.evidence},
        extra={
            "low": None if low is None and _is_negative(high) else str(low or 0),
            "high": None if high is None else str(high),
            "lyapunov": above.lyapunov,
            **asked,
            "set": question.values,
            "set_aside": question.set_aside,
        },
        contradiction="the instance exceeds the proved bound" if low and high is not None and low > high else "",
        seconds=round(reply.seconds, 4),
        failure=reply.failure,
    )
    results = [replace(result, digest=digest(result, source))]
    return Report(version=__version__, command=command, seed=seed, results=results, files=[source])


def _as_asked(question: RateQuestion, bound: Bound, is_upper: bool) -> Fraction | None:
    """For a norm, the square root of the bound on its square, rounded outwards."""
    if bound.value is None:
        return None
    value = Fraction(bound.value)
    if not question.is_squared:
        return value
    if (root := Fraction(math.isqrt(value.numerator), math.isqrt(value.denominator))) ** 2 == value:
        return root
    scale = 10**_ROOT_DIGITS * (1 + math.isqrt(math.floor(1 / value)) // 10 * 10)
    return Fraction(math.isqrt(math.floor(value * scale**2)) + is_upper, scale)


def _is_negative(high: Fraction | None) -> bool:
    """Then 0 is no lower bound."""
    return high is not None and high < 0


def _spelt(value: Fraction) -> str:
    """A short decimal or fraction as it is, and a long one by its first digits."""
    if len(text := show(number(value))) > _LONGEST:
        with localcontext(prec=8, rounding=ROUND_DOWN):
            return f"{Decimal(value.numerator) / value.denominator:g}..."
    return f"{text} (about {float(value):.6g})" if "/" in text else text


def _statement(of: str, per: str, steps: int | None) -> str:
    if steps is None:
        return f"the factor by which {of} falls with each step, in the long run"
    return f"the worst case of {of} after {steps} step{'s' if steps > 1 else ''}, as a multiple of {per} at the start"


def _reason(low: Fraction | None, high: Fraction | None, above: Bound, steps: int | None) -> str:
    if high is None:
        reason = f"no bound is proved: {above.lines[0]}"
        reason = f"at least {_spelt(low)}, and {reason}" if low else reason
    elif low == high:
        reason = f"exactly {_spelt(high)}"
    else:
        reason = f"between {_spelt(low)} and {_spelt(high)}" if low else f"at most {_spelt(high)}"
    if steps is None and low and low >= 1:
        return f"{reason}; so it does not always fall linearly"
    return reason


def _details(
    question: RateQuestion, low: Fraction | None, high: Fraction | None, below: Bound, above: Bound
) -> list[str]:
    lines = []
    if question.values:
        lines.append(f"with: {', '.join(f'{name} = {value}' for name, value in question.values.items())}")
    if question.set_aside:
        lines.append(f"set aside: {'; '.join(question.set_aside)}")
    if question.is_squared:
        lines.append("What follows is about the square of the norm.")
    if high is not None:
        lines += [f"high: {_spelt(high)}, proved", *_indented(above.lines), *_indented(above.proofs)]
    if low is not None:
        lines += [f"low: {_spelt(low)}, by an exact instance", *_indented(below.lines)]
    elif below.lines != above.lines and not _is_negative(high):
        lines.append(f"low: 0; {below.lines[0]}")
    return lines


def _indented(lines: list[str]) -> list[str]:
    return [f"  {line}" for line in lines]
