"""Formulas look as a paper has them, and mean what was written."""

import math
import re
from fractions import Fraction
from xml.etree import ElementTree

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lemmas.meaning.setting import Setting
from verify.reports.boxes import EMPTY, FORCED, PIECE, pieces, width
from verify.reports.document import Display, Indent, Math, Paragraph
from verify.reports.formulas import Formulas
from verify.reports.mathml import mathml
from verify.reports.texmath import formula
from verify.reports.typeset import Typesetter

SETTING = Setting(
    scalars=["a", "b", "c", "gamma", "mu1", "tau_max"],
    sequences=["theta", "Gamma", "beta2"],
    vectors=["u", "xstar", "ybar_1"],
    operators={
        "A": "maximal_monotone",
        "B": "cocoercive(gamma)",
        "T": "linear(1)",
        "f": "convex",
        "g": "smooth_convex(1)",
        "C": "convex_set",
    },
    solution="0 in A(z) + B(z)",
    algorithm=["w = x[n] + theta*(x[n] - x[n-1])", "x[n+1] = J(A, gamma, w)"],
    let=["K = 2*gamma", "M = sup(theta)", "gap = |x - z|"],
)
LONG = (
    "|x[n+1] - z|^2 <= |w - z - gamma*(B(w) - B(z)) + theta*(x[n] - x[n-1])/(2*gamma)|^2 - |w - x[n+1]|^2 <= |w - z|^2"
)


def layout(text, flat=False):
    return Typesetter(SETTING, flat).box(SETTING.parse(text))


def tex(box):
    """The LaTeX, without what only spaces or groups it."""
    text = re.sub(r"\\penalty\d+\n", "", formula(box).strip("$"))
    for noise in (r"\mathopen", r"\mathclose", r"\mathrm", r"\mathop", r"\textstyle", r"\,", " ", "{", "}"):
        text = text.replace(noise, "")
    return text


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("theta*x[n+1]", r"\theta_nx_n+1"),
        ("beta2[n-1]^2 + Gamma", r"\beta_2,n-1^2+\Gamma_n"),
        ("xstar + ybar_1", r"x^*+\bary_1"),
        ("theta[1]*factorial(n + 1)", r"\theta_1(n+1)!"),
        ("eventually(theta > 0)", r"\theta_n>0\textforalllargen"),
        ("subgrad(f, u)", "subgrad_f(u)"),
        ("P(halfspace(u, z), w)", "P(halfspace(u,z),w_n)"),
        ("mu1 + tau_max", r"\mu_1+\tau_max"),
        ("K + M + gap", "K+M+gap_n"),
        ("|u|^2 + |a|", r"\|u\|^2+|a|"),
        ("<u, z>", r"\langleu,z\rangle"),
        ("J(A, a/2, u)", "J_a/2^A(u)"),
        ("prox(f, a + b, u)", "prox_(a+b)f(u)"),
        ("P(C, u) + adj(T, u) + grad(g, u)", r"P_C(u)+T^*(u)+\nablag(u)"),
        ("0 in N(C, u) + a*subdiff(f, u)", r"0\inN_C(u)+a\partialf(u)"),
        ("0 < a <= 1", r"0<a\le1"),
        ("a < b and 0 < c", r"a<b\textand0<c"),
        ("(a < b or b < c) and a < 1", r"(a<b\textorb<c)\textanda<1"),
        ("lim(theta + a)", r"lim_n\to\infty(\theta_n+a)"),
        ("sum(theta)*a", r"(\sum_n\theta_n)a"),
        ("2*3*a", r"2\cdot3a"),
        ("2*(1/2)", r"2\cdot\frac12"),
        ("0.25 + 1e-12", "0.25+10^-12"),
        ("if(even(n), a, b)", r"\begincasesa&\textifn\textiseven\\b&\textotherwise\endcases"),
    ],
)
def test_a_formula_is_written_as_in_a_paper(text, expected):
    assert tex(layout(text)) == expected
    assert ElementTree.fromstring(mathml(layout(text)).replace("<wbr>", "")).tag in ("math", "span")


def test_mathml_has_greek_letters_and_scripts():
    assert mathml(layout("theta^2")) == "<math><msubsup><mi>θ</mi><mi>n</mi><mn>2</mn></msubsup></math>"


def as_seen(box):
    """What a reader sees, in the notation. Brackets are added only where the layout itself groups."""
    parts = [as_seen(part) for part in box.parts]
    if box.tag == "fraction":
        return f" (({parts[0]})/({parts[1]}))"
    if box.tag == "scripts" and box.parts[1] == EMPTY:
        return f"{parts[0]}^({parts[2]})"
    return " ".join(parts) if parts else box.text.replace("−", "-").replace("⋅", "*")


def value(term):
    found = [value(arg) for arg in term.args]
    if term.op in ("div", "pow"):
        return found[0] / found[1] if term.op == "div" else found[0] ** found[1]
    if term.op == "scalar":
        return {"a": Fraction(101, 7), "b": Fraction(-13, 29), "c": Fraction(37, 11)}[term.name]
    return {"number": term.value, "add": sum(found), "neg": -sum(found), "mul": math.prod(found)}[term.op]


ARITHMETIC = st.recursive(
    st.sampled_from(["a", "b", "c", "2", "0.5", "3e-9", "(a + b + c + a + b + c + a + 2)"]),
    lambda inner: (
        st.builds("({}) {} ({})".format, inner, st.sampled_from("+-*/"), inner)
        | st.builds(str.format, st.sampled_from(["-({})", "({})^2", "({})^(-1)"]), inner)
    ),
    max_leaves=7,
)


@settings(derandomize=True, database=None, deadline=None, max_examples=300)
@given(ARITHMETIC, st.booleans())
def test_what_is_seen_has_the_value_of_what_was_written(text, flat):
    try:
        wanted = value(SETTING.parse(text))
    except ZeroDivisionError:
        return
    seen = " ".join(as_seen(piece.box) for piece in pieces(layout(text, flat)))
    assert value(SETTING.parse(seen)) == wanted, seen


def test_a_long_chain_breaks_at_each_relation_and_fits_a_phone():
    found = pieces(layout(LONG))
    assert [tex(piece.box)[:3] for piece in found if piece.depth == FORCED] == [r"\le", r"\le"]
    assert max(width(piece.box) for piece in found) <= PIECE + 6
    assert len(pieces(layout("0 < a < 1"))) == 1


@pytest.mark.parametrize("text", ["a/(1 + " * 24 + "a" + ")" * 24, "/".join("a" * 100), "*".join("a" * 100)])
def test_a_formula_at_the_limits_of_the_notation_keeps_every_letter(text):
    assert mathml(layout(text)).count("<mi>a</mi>") == text.count("a")


def shown(line):
    return "".join(f"${tex(phrase.box)}$" if isinstance(phrase, Math) else phrase for phrase in line)


@pytest.mark.parametrize(
    ("line", "expected", "reason"),
    [
        ("- (a - b)", "$-(a-b)$", ""),
        ("+ 2*|u|^2  [B is cocoercive, at w and z]", r"$+2\|u\|^2$", "$B$ is cocoercive, at $w_n$ and $z$"),
        ("x[n-1] = 1, z = (0, 2)", "$x_n-1=1$, $z=(0,2)$", ""),
        ("B(x) = 2*x", r"$B(x)=2\cdotx$", ""),
        ("B(t1, t2) = (-t2, t1)", "$B(t_1,t_2)=(-t_2,t_1)$", ""),
        ("B(w) = 1/2", "$B(w_n)=1/2$", ""),
        ("A(v) = the normal cone of [0, oo)", r"$A(v)=$ the normal cone of $[0,\infty)$", ""),
        ("+ (1 - theta)*(the slack of step 1)", r"$+(1-\theta_n)\cdot$ (the slack of step 1)", ""),
        ("<b>nothing</b> & $5", "<b>nothing</b> & $5", ""),
    ],
)
def test_an_indented_line_of_a_proof_is_typeset_as_far_as_it_can_be_read(line, expected, reason):
    (block,) = Formulas(SETTING).details([f"    {line}"])
    assert (shown(block.formula), shown(block.reason)) == (expected, reason)


def test_a_sentence_keeps_its_words_and_its_numbers():
    line = Formulas(SETTING).prose("by 3.10, a run has the gap 0.50 and x[0] = 1 where theta <= a holds")
    assert shown(line) == r"by 3.10, a run has the gap 0.50 and $x_0=1$ where $\theta_n\lea$ holds"


def test_a_proof_is_nested_as_its_sentences_are_indented():
    case, inner, end = Formulas(SETTING).details(["Case 1:", "  It is:", "      a", "      + b", "Done."])
    assert [type(block) for block in (case, inner, end)] == [Paragraph, Indent, Paragraph]
    assert [type(block) for block in inner.blocks] == [Paragraph, Display, Display]
