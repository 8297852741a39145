"""What the worker does. The searches are imported there alone."""

import msgspec

from verify.rates.bounds import Bound
from verify.rates.question import RateQuestion


def bracket(text: str, seed: int) -> tuple[Bound, Bound]:
    """The lower bound and the upper, for a question as JSON."""
    from verify.rates.horizon import after_steps
    from verify.rates.long_run import long_run

    question = msgspec.json.decode(text, type=RateQuestion)
    return long_run(question) if question.steps is None else after_steps(question, question.steps, seed)
