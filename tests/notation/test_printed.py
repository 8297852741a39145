"""Formulas as papers print them: each is read as meant, or refused at the right sign with what to write."""

import re
from pathlib import Path

import pytest

from lemmas.errors import NotationError
from lemmas.meaning.setting import Setting
from lemmas.notation.printer import write
from verify.reading.audits import Source
from verify.reading.oneliners import statement_source
from verify.reading.sources import decode
from verify.results import InputError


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


def styled_setting(moving, **keys):
    scalars, vectors = ["a", "b", "gamma", "lambda", "mu", "rho", "sigma", "tau"], ["p", "u", "v"]
    return Setting(
        index="k" if "k" in moving else "n",
        scalars=[name for name in scalars if name not in moving],
        sequences=["alpha", "beta", *(name for name in moving if len(name) > 1)],
        vectors=["p^*", r"x^\dagger", r"\hat u", r"\bar u", *(name for name in vectors if name not in moving)],
        vector_sequences=[name for name in moving if name in "uvwyz"],
        operators={
            **dict.fromkeys("AFG", ("monotone", "lipschitz(1)")),
            **dict.fromkeys("STU", "nonexpansive"),
            **dict.fromkeys("BM", "linear(1)"),
            **dict.fromkeys("CDK", "convex_set"),
            **dict.fromkeys("fgh", "smooth_convex(1)"),
        },
        **keys,
    )


@pytest.mark.parametrize(("printed", "moving", "reading"), rows("styles.txt"))
def test_each_style_is_read_or_refused_with_what_to_write(printed, moving, reading):
    setting = styled_setting(moving.split())
    if reading.startswith("!"):
        with pytest.raises(NotationError, match=re.escape(reading[2:])):
            setting.parse(printed)
    else:
        assert setting.as_read(printed) == reading


def test_a_system_with_a_half_space_is_read_as_definitions():
    system = next(printed for printed, _, _ in rows("styles.txt") if "H_n:=" in printed)
    assert styled_setting(["tau", "w", "y"], let=system).as_read(system) == (
        "H = halfspace(w - tau*F(w) - y, y); z = P(halfspace(w - tau*F(w) - y, y), w - tau*F(y))"
    )


@pytest.mark.parametrize(
    "statement",
    [
        r"\langle Ax,y\rangle=\langle x,Ay\rangle",
        r"\|(A+B)u\|\ge0",
        r"\langle B^*u,v\rangle\ge0",
        r"y_n=(I+\lambda A)^{-1}w_n",
        "|T u| >= 0",
        "|Tx - Ty| <= |x - y|",
    ],
)
def test_a_one_liner_takes_no_operator_for_a_number(statement):
    with pytest.raises(InputError, match="--operator"):
        statement_source(statement)


@pytest.mark.parametrize(
    ("statement", "advice"),
    [
        ("e^x >= 1 + x", "write exp"),
        ("x^T y <= 1", "<u, v>"),
        (r"|x\cdot y| = \|x\|\|y\|", "<u, v>"),
        (r"\|x^{k+1}-x^k\|\ge0", "x_n for a term"),
        ("|x_n - x| -> 0", "a bare x beside x_n"),
    ],
)
def test_a_one_liner_takes_no_custom_for_an_arbitrary_number(statement, advice):
    with pytest.raises(InputError, match=advice):
        statement_source(statement)


def test_a_one_liner_keeps_capitals_that_are_numbers():
    assert statement_source(r"\|(1-tL)u\|\le M\|u\|").audit.scalars == ["t", "L", "M"]


@pytest.mark.parametrize("says", [r"\|Tu-Tv\|\le\|u-v\|,\quad u,v\in C", r"\|x_n-u\|>0,\quad x_n\ne u"])
def test_a_hypothesis_after_a_claim_is_not_claimed(says):
    head = "vectors = ['u', 'v']\noperators = { T = 'nonexpansive', C = 'convex_set' }\n[[claims]]\nid = 'a'\n"
    with pytest.raises(InputError, match="may say when the rest holds"):
        _ = Source(file="", text=f"{head}says = '{says}'").audit
    assert Source(file="", text=f"{head}says = '0 = 0'\nassume = '{says}'").audit.claims


@pytest.mark.parametrize("word", ["quasimonotone", "strictly_monotone", "pseudocontractive", "weakly_monotone"])
def test_no_narrower_class_is_suggested(word):
    with pytest.raises(NotationError) as caught:
        Setting(operators={"T": word})
    assert "did you mean" not in caught.value.cause


@pytest.mark.parametrize(("word", "meant"), [("pseudo-monotone", "pseudomonotone"), ("nonexpansve", "nonexpansive")])
def test_a_misspelt_class_is_suggested(word, meant):
    with pytest.raises(NotationError, match=f"did you mean '{meant}'"):
        Setting(operators={"T": word})


@pytest.mark.parametrize("title", ["慣性付き射影法", "表示", "θ"])
def test_shift_jis_is_read(title):
    """The second byte of 表 is a backslash."""
    text = f'title = "{title}"\nsequences = ["θ"]\n[[claims]]\nid = "a"\nsays = "θ^2 ≧ 0"\n'
    assert decode(text.encode("cp932")) == text


@pytest.mark.parametrize(
    ("printed", "from_zero", "from_one"),
    [
        (r"a_n>0\quad\forall n\in\mathbb{N}^*", "n < 1 or a > 0", "a > 0"),
        (r"a_n>0\quad\forall n\in\mathbb{N}^{+}", "n < 1 or a > 0", "a > 0"),
        (r"\sum_{n\in\mathbb{N}^*}a_n=1", "sum(if(n < 1, 0, a)) = 1", "sum(a) = 1"),
    ],
)
def test_the_positive_whole_numbers_begin_at_one(printed, from_zero, from_one):
    for start, plain in enumerate((from_zero, from_one)):
        setting = Setting(sequences=["a"], start=start)
        assert setting.parse(printed) == setting.parse(plain)
