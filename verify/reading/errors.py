"""The error that a user sees for bad input."""

from lemmas.errors import NotationError


class InputError(ValueError):
    """Bad input or usage, with its place where it has one. Lines and columns count from 1.

    `others` are the further errors of the same file.
    """

    def __init__(
        self,
        cause: str,
        file: str = "",
        line: int = 0,
        column: int = 0,
        excerpt: str = "",
        others: tuple["InputError", ...] = (),
    ) -> None:
        super().__init__(cause, file, line, column, excerpt, others)
        self.cause, self.file, self.line, self.column, self.excerpt = cause, file, line, column, excerpt
        self.others = others

    @staticmethod
    def in_formula(error: NotationError) -> "InputError":
        """For a formula that stands in no file."""
        return InputError(error.cause, column=error.offset + 1, excerpt=error.text)

    def with_others(self, *others: "InputError") -> "InputError":
        return InputError(self.cause, self.file, self.line, self.column, self.excerpt, others)

    def __str__(self) -> str:
        place = f"{self.file}:{self.line}:{self.column}" if self.line else self.file
        return "\n".join([f"{place}: {self.cause}" if place else self.cause, *map(str, self.others)])
