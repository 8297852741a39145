"""Whatever the text, only our own error comes out; and what is printed reads back as the same formula."""

from hypothesis import example, given, settings
from hypothesis import strategies as st

from lemmas.errors import NotationError
from lemmas.notation.printer import write
from verify.reading.oneliners import rule_source, statement_source
from verify.results import InputError

WORDS = (
    "( ) [ ] { } | || ‖ < > ⟨ ⟩ , + - * / ^ ** = <= >= != in and or 0 1 2 0.5 1e9 9999 n pi oo t theta θ u v x y z V "
    "big A B f g C T J( P( N( prox( grad( adj( subdiff( min( if( even( sum( lim sqrt( inner( [n+1] _n _{n-1} ² ₙ ½ ∈"
)

word_salads = st.lists(st.sampled_from([*WORDS.split(), " "]), max_size=12).map("".join)


def formats(patterns, *parts):
    return st.builds(str.format, st.sampled_from(patterns.split(";")), *parts)


scalars = st.recursive(
    st.sampled_from(["0", "2", "0.25", "t", "n", "theta[n+1]", "V", "oo", "|u|", "<u, y>", "f(z)"]),
    lambda part: formats(
        "{} + {};{} - ({});({})({});{}/({});({})^({});-({});|{}|;min({}, {});if({} < 1, t, {})", part, part
    ),
    max_leaves=6,
)
vectors = st.recursive(
    st.sampled_from(["u", "x[n-1]", "y[n+1]"]),
    lambda part: formats("{0} - ({1});({2})*({0});({0})/({2});B({0});J(A, {2}, {0});P(C, {0})", part, part, scalars),
    max_leaves=4,
)
conditions = formats(
    "{0} <= |{1}|^2 < 1;<{1}, {2}> = {0};{1} = {2};{1} in C;{1} in ({0})*A({2}) - u", scalars, vectors, vectors
)


@st.composite
def damaged(draw):
    text = draw(conditions)
    at = draw(st.integers(0, len(text)))
    return text[:at] + draw(word_salads | st.text(max_size=2)) + text[at + draw(st.integers(0, 3)) :]


@settings(max_examples=300, derandomize=True, deadline=None, database=None)
@given(word_salads | damaged() | st.text(max_size=20))
def test_only_our_own_error_comes_out(setting, text):
    try:
        term = setting.parse(text)
    except NotationError as error:
        assert error.cause and error.text == text and 0 <= error.offset <= len(text)
    else:
        assert term.kind in ("scalar", "vector", "set", "condition")


@settings(max_examples=100, derandomize=True, deadline=None, database=None)
@given(word_salads | damaged() | scalars.map("{} >= a".format), st.booleans())
@example("-" * 5000 + "t > 0", False)
def test_only_our_own_error_comes_out_of_a_one_liner(text, is_rule):
    try:
        audit = (rule_source("a = 1/n", text) if is_rule else statement_source(text)).audit
    except InputError as error:
        assert error.cause
    else:
        assert len(audit.rules if is_rule else audit.claims) == 1


@settings(max_examples=150, derandomize=True, deadline=None, database=None)
@given(scalars | vectors | conditions)
def test_a_printed_formula_reads_back(setting, text):
    term = setting.parse(text)
    assert setting.parse(write(term)) == term
