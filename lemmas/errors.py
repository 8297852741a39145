"""The errors that bad input raises."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches

Path = tuple[str | int, ...]


class NotationError(ValueError):
    """Text that cannot be read.

    `offset` counts characters into `text`. `path` says which entry of an audit file holds the text,
    such as `("algorithm", 1)`.
    """

    def __init__(self, cause: str, text: str = "", offset: int = 0, path: Path = ()) -> None:
        super().__init__(cause, text, offset, path)
        self.cause, self.text, self.offset, self.path = cause, text, offset, path

    def at(self, *path: str | int) -> "NotationError":
        """The same error, placed in an entry unless it has a place already."""
        return type(self)(self.cause, self.text, self.offset, self.path or path)

    def __str__(self) -> str:
        return f"{self.cause} (column {self.offset + 1} of {self.text!r})" if self.text else self.cause


class Consequence(NotationError):
    """A text cannot be judged, since it uses a name whose own definition has an error."""


class Faults:
    """Gathers notation errors in `found`, so that one run reports them all."""

    def __init__(self) -> None:
        self.found: list[NotationError] = []

    @contextmanager
    def at(self, *path: str | int) -> Iterator[None]:
        """An error ends the block, and is kept with the place of the entry being read."""
        try:
            yield
        except Consequence:
            pass
        except NotationError as error:
            self.found.append(error.at(*path))


class Undefined(ArithmeticError):
    """An expression has no value: a division by zero, a negative resolvent parameter, and the like."""


def suggestion(word: str, known: Iterable[str], closeness: float = 0.6) -> str:
    """A sentence ending that offers the known word nearest to `word`, or nothing."""
    names = sorted(known)
    close = [name for name in names if name.lower() == word.lower()] or get_close_matches(word, names, 1, closeness)
    return f"; did you mean '{close[0]}'?" if close else ""
