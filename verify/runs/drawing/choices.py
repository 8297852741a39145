"""Where an instance's random choices come from: a seed, a record of earlier choices, or hypothesis."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from random import Random
from typing import TypeVar

T = TypeVar("T")
Record = dict[Hashable, int]


class Rejected(Exception):
    """The choices so far lead to no instance. The message says what could not be met."""


class Chooser:
    """Picks among options, of which the first is the simplest, and records each pick under its key."""

    def __init__(self, pick: Callable[[Hashable, int], int]) -> None:
        self._pick = pick
        self.record: Record = {}

    def __call__(self, key: Hashable, options: Sequence[T]) -> T:
        index = self.record[key] = self._pick(key, len(options))
        return options[index]


def seeded(random: Random) -> Chooser:
    return Chooser(lambda _, size: int(random.random() * size))


def replayed(record: Mapping[Hashable, int]) -> Chooser:
    """Repeats a record, and takes the simplest option where the record has none."""
    return Chooser(lambda key, size: min(record.get(key, 0), size - 1))
