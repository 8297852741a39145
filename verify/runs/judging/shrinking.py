"""Makes a failing instance simpler. All the candidates of a round run as one batch."""

from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress

from solvers.arithmetic import Array
from verify.runs.drawing.choices import Record, Rejected, replayed
from verify.runs.drawing.instances import NARROW, WIDE, Instance, Space

Fails = Callable[[Sequence[Instance]], Array]

_ROUNDS = 3
_MAX_CHANGES = 256


def complexity(instance: Instance) -> tuple[int, ...]:
    picks = instance.record.values()
    return instance.problem.size, instance.slowness, sum(pick > 0 for pick in picks), sum(picks)


def shrink(space: Space, instance: Instance, fails: Fails) -> Instance:
    """A round tries each choice at its simplest, and then more and more of the changes that kept the failure."""
    for _ in range(_ROUNDS):
        record, sizes = instance.record, NARROW if instance.problem.size in NARROW else WIDE
        changes: list[Record] = [{key: low} for key, pick in record.items() for low in range(min(pick, 2))]
        kept = _failing(space, (record | change for change in changes[:_MAX_CHANGES]), fails, sizes)
        good = [changes[at] for at in kept][::-1]
        together = [{k: v for change in good[at:] for k, v in change.items()} for at in range(len(good) - 1)]
        together += [{k: v for change in good[:at] for k, v in change.items()} for at in range(2, len(good))]
        found = [*kept.values(), *_failing(space, (record | change for change in together), fails, sizes).values()]
        best = min([instance, *found], key=complexity)
        if best is instance:
            break
        instance = best
    return instance


def _failing(space: Space, records: Iterable[Record], fails: Fails, sizes: Sequence[int]) -> dict[int, Instance]:
    drawn = {}
    for at, record in enumerate(records):
        with suppress(Rejected):
            drawn[at] = space.draw(replayed(record), sizes)
    failed = fails(list(drawn.values())) if drawn else []
    return {at: instance for (at, instance), bad in zip(drawn.items(), failed, strict=True) if bad}
