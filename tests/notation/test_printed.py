"""Formulas as papers print them: each is read as meant, or refused at the right sign with what to write."""

from pathlib import Path

import pytest

from lemmas.errors import NotationError
from lemmas.notation.printer import write


def rows(name):
    lines = Path(__file__).with_name(name).read_text(encoding="utf-8").splitlines()
    return [line.split(" ;; ") for line in lines if not line.startswith("#")]


@pytest.mark.parametrize(("printed", "plain", "other"), rows("printed.txt"))
def test_a_printed_formula_is_read_as_meant(paper, printed, plain, other):
    term = paper.parse(printed)
    assert write(term) == write(paper.parse(plain))
    assert term == paper.parse(plain) != paper.parse(other)
    assert paper.as_read(printed)


@pytest.mark.parametrize(("marked", "cause"), rows("refused.txt"))
def test_what_is_not_read_is_placed_and_named(paper, marked, cause):
    with pytest.raises(NotationError) as caught:
        paper.parse(marked.replace("»", ""))
    assert cause in caught.value.cause
    assert caught.value.offset == marked.index("»")
