"""Hypothesis as an engine: seeded, with nothing on disk, and with a bounded amount of work.

Every choice is drawn as booleans. Into its integers hypothesis mixes constants from the source of whatever modules are
imported, which would make a result depend on the checks that the same worker ran before.
"""

from collections.abc import Callable, Mapping
from tempfile import TemporaryDirectory

from hypothesis import HealthCheck, Phase, Verbosity, given, settings, target
from hypothesis import seed as seeded
from hypothesis import strategies as st
from hypothesis.configuration import set_hypothesis_home_dir
from hypothesis.errors import Flaky

Pick = Callable[[int], int]
"""Gives a whole number below its argument. It shrinks towards 0."""

_BIT = st.booleans()


class Found(Exception):
    """Raised by a test for an example that is what it looks for. Hypothesis then looks for a simpler one."""


def explore(test: Callable[[Pick], Mapping[str, float]], seed: int, examples: int) -> None:
    """Call the test about `examples` times, climbing towards greater values of the scores that it returns.

    If it raises `Found`, what is left of that number goes into shrinking. The test keeps its own findings.
    """
    calls, faults = 0, list[Exception]()

    @seeded(seed)
    @settings(
        settings.get_profile("default"),
        max_examples=examples,
        database=None,
        deadline=None,
        derandomize=False,
        phases=(Phase.generate, Phase.target, Phase.shrink),
        suppress_health_check=list(HealthCheck),
        verbosity=Verbosity.quiet,
        report_multiple_bugs=False,
    )
    @given(st.data())
    def run(data: st.DataObject) -> None:
        nonlocal calls
        if (calls := calls + 1) > examples:
            raise _Stop

        def pick(size: int) -> int:
            bits = size.bit_length() + 1 if size & (size - 1) else size.bit_length() - 1
            return sum(data.draw(_BIT) << bit for bit in reversed(range(bits))) * size >> bits

        try:
            scores = test(pick)
        except Found:
            raise
        except Exception as fault:
            faults.append(fault)
            raise _Stop from fault
        for label, score in scores.items():
            target(score, label=label)

    with TemporaryDirectory() as folder:
        set_hypothesis_home_dir(folder)
        try:
            run()
        except Found:
            pass
        except (_Stop, Flaky):  # Hypothesis takes a stop in the middle of a known example for flakiness.
            if faults:
                raise faults[0] from None
            if calls <= examples:
                raise
        finally:
            set_hypothesis_home_dir(None)


class _Stop(BaseException):
    """Stops the engine at once: it takes only an `Exception` for a failing example."""
