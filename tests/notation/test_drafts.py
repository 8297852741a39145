"""`fejer new FILE --from paper.tex`. The papers in `papers/` were written for these tests."""

import random
import re
from pathlib import Path

import pytest

import verify
from verify.cli import main
from verify.reading.audits import Source
from verify.reading.drafts.writing import draft
from verify.results import InputError

PAPERS = Path(__file__).with_name("papers")


def audit_of(path):
    return Source(file="draft.toml", text=draft(path).text).audit


def readings(audit, texts):
    return [audit.setting.as_read(text) for text in texts]


def claims(audit):
    return {claim.id: audit.setting.as_read(claim.says) for claim in audit.claims}


@pytest.fixture
def paper(tmp_path):
    def write(text):
        path = tmp_path / "paper" / "main.tex"
        path.parent.mkdir(exist_ok=True)
        path.write_text(text, encoding="utf-8")
        return path

    return write


def test_the_method_is_taken_from_its_own_section():
    audit = audit_of(PAPERS / "extragradient.tex")
    assert readings(audit, audit.algorithm) == [
        "w = x[n] + theta*(x[n] - x[n-1])",
        "theta = if(x[n] != x[n-1], min(epsilon/|x[n] - x[n-1]|, thetabar), thetabar)",
        "y = P(C, w - lambda*A(w))",
        "z = P(halfspace(w - lambda*A(w) - y, y), w - lambda*A(y))",
        "T = halfspace(w - lambda*A(w) - y, y)",
        "x[n+1] = alpha*f(x[n]) + (1 - alpha)*z",
        "lambda[n+1] = if(A(w) - A(y) != 0, min(mu*|w - y|/|A(w) - A(y)|, lambda), lambda)",
    ]
    assert audit.operators["A"] == ["pseudomonotone", "lipschitz(L)", "weakly_continuous"]
    assert readings(audit, audit.solution) == ["0 in A(p) + N(C, p)"]
    assert readings(audit, [text for texts in audit.assume.values() for text in texts]) == [
        "0 <= rho < 1",
        "0 < alpha < 1",
        "epsilon > 0",
        "lim(alpha) = 0 and sum(alpha) = oo and lim(epsilon/alpha) = 0",
        "thetabar > 0",
        "lambda[1] > 0",
        "0 < mu < 1",
    ]
    assert claims(audit)["display-14"] == "eventually(|z - p| <= |w - p|)"
    assert {"eq:identity", "eq:descent", "eq:lip", "eq:w"} <= {*claims(audit)}
    assert not {"eq:old", "eq:xu", "eq:weak"} & {*claims(audit)}


def test_macros_come_from_an_input_file():
    audit = audit_of(PAPERS / "gradient.tex")
    assert (audit.index, audit.start, audit.operators) == ("k", 0, {"g": ["convex"], "f": ["smooth_convex(L)"]})
    assert [*claims(audit)] == ["alg", "descent", "display-3"]
    assert claims(audit)["alg"] == "x[n+1] = prox(g, gamma, x[n] - gamma*grad(f, x[n]))"
    assert re.search(
        r'gradient.tex:21: left out: an expectation.*\n.*\n# id = "random"', draft(PAPERS / "gradient.tex").text
    )


def test_a_draft_is_audited_as_it_stands(tmp_path, capsys):
    file = tmp_path / "draft.toml"
    assert main(["new", str(file), "--from", str(PAPERS / "splitting.tex")]) == 0
    assert "the class of T" in capsys.readouterr().out
    report = verify.audit(file, only=["3.2", "3.4"], jobs=1)
    assert [result.verdict for result in report.results] == ["proved", "refuted"]
    assert "sum" not in str(Source(file="", text=file.read_text()).audit.assume)
    assert main(["new", str(file), "--from", str(PAPERS / "splitting.tex")]) == 2


@pytest.mark.parametrize(
    ("words", "classes"),
    [
        ("is monotone and Lipschitz with constant $L>0$", ["monotone", "lipschitz(L)"]),
        ("is a $k$-strict pseudo-contraction", ["strict_pseudocontraction(k)"]),
        ("is firmly nonexpansive", ["firmly_nonexpansive"]),
        ("is Lipschitz, and not necessarily monotone", ["lipschitz(L_T)"]),
        ("is quasi-monotone", ["uniformly_continuous"]),
        ("is pseudo-contractive", ["uniformly_continuous"]),
        ("is locally Lipschitz", ["uniformly_continuous"]),
        ("is called nonexpansive", ["uniformly_continuous"]),
    ],
)
def test_a_class_is_never_taken_for_a_narrower_one(paper, words, classes):
    assert audit_of(paper(rf"Here $T$ {words}. \[ \|Tx-Ty\|\ge0 \]")).operators == {"T": classes}


def test_a_norm_of_a_map_a_search_and_a_constant_that_exists(paper):
    path = paper(
        r"""Let $C$ and $Q$ be closed convex sets, $A$ a bounded linear operator, and $0<t<2/\|A\|^2$.
        \begin{algorithm} Take the largest $s_n$. \[ x_{n+1}=P_C(x_n-tA^*(I-P_Q)Ax_n) \] \end{algorithm}
        \begin{proof} There exists $M>0$ with \[ \|x_n\|\le M. \label{M} \]
        \[ \|x_{n+1}-u\|\ge0 \quad\text{for all } u\in C \label{u}\] \end{proof}"""
    )
    audit = audit_of(path)
    assert readings(audit, [*audit.algorithm, *audit.assume["parameters"], *audit.claims[-1].assume]) == [
        "x[n+1] = P(C, x[n] - t*adj(A, A(x[n]) - P(Q, A(x[n]))))",
        "0 < t < 2/L_A^2",
        "u in C",
    ]
    assert "M is only said to exist" in draft(path).text and "M" not in claims(audit)
    assert any("backtrack" in doubt for doubt in draft(path).doubts)


def test_neither_a_later_theorem_nor_a_second_shape_narrows_the_setting(paper):
    path = paper(
        r"""\begin{theorem} Let $T$ be nonexpansive and $\epsilon_n>0$. Then \[ \|Tu\|\le\varepsilon \] \end{theorem}
        \begin{theorem} Let $T$ be a contraction and $\epsilon_n<1$. Then \[ \|Tu\|\le\epsilon_n \] \end{theorem}"""
    )
    audit = audit_of(path)
    assert (audit.operators, audit.assume) == ({"T": ["nonexpansive"]}, {"parameters": [r"\epsilon_n>0"]})
    assert [*claims(audit).values()] == ["|T(u)| <= varepsilon", "|T(u)| <= epsilon"]
    assert any("first theorem" in doubt for doubt in draft(path).doubts)


@pytest.mark.parametrize(
    ("words", "limits"),
    [
        (r"strongly to $p=P_\Omega f(p)$", ["nearest(f(p))"]),
        (r"strongly to $p=P_C f(p)$", [""]),
        (r"weakly, and $\|Sx_n\|\to0$", []),
    ],
)
def test_the_theorem_is_drafted_unless_the_setting_is_in_doubt(paper, words, limits):
    audit = audit_of(
        paper(
            rf"""Let $T$ be nonexpansive, $f$ a contraction, $\Omega=Fix(T)$, $p\in\Omega$, and $C$ closed and convex.
            \begin{{theorem}} Let $0<a<1$ and \[ x_{{n+1}}=af(x_n)+(1-a)Tx_n. \] Then it converges {words}.
            \end{{theorem}}"""
        )
    )
    assert readings(audit, [theorem.converges_to for theorem in audit.theorems]) == limits


def test_no_input_is_followed_out_of_the_folder(paper, tmp_path):
    outside = tmp_path / "outside.tex"
    outside.write_text(r"\[ 1<2 \label{outside} \]")
    path = paper(rf"\input{{../outside}} \input {outside} \include{{link}} \input{{main}} \[ 0<1 \label{{own}} \]")
    path.with_name("link.tex").symlink_to(outside)
    assert [claim.id for claim in audit_of(path).claims] == ["own"]
    assert sum("outside the paper's folder" in doubt for doubt in draft(path).doubts) == 3


def test_macros_cannot_run_away(paper, monkeypatch):
    assert r"unknown command \a" in draft(paper(r"\def\a{\a\a} \[ \a>0 \]")).text
    monkeypatch.setattr("verify.reading.drafts.macros.MAX_TOKENS", 5000)
    with pytest.raises(InputError, match="past the limit"):
        draft(paper(r"\def\d#1{#1#1}" + r"\d{" * 40 + "x" + "}" * 40))
    with pytest.raises(InputError, match="no displayed formula"):
        draft(paper("Only words."))


def test_a_label_cannot_write_toml(paper):
    audit = audit_of(paper("\\title{\"a\" '''}\\[ 0<1 \\label{a\"\n[[rules]]\x7f'''} \\] \\[ 1<2 \\label{a} \\]" * 2))
    assert len(audit.claims) == 4 and not audit.rules


def damaged(text, rng):
    tokens = re.findall(r"\\[A-Za-z]+|.", text, re.DOTALL)
    for _ in range(rng.randint(1, 25)):
        at = rng.randrange(len(tokens))
        tokens[at : at + rng.randint(0, 3)] = rng.choices(tokens, k=rng.randint(0, 2))
    return "".join(tokens)


@pytest.mark.parametrize("seed", range(12))
def test_a_damaged_paper_gives_a_valid_draft(paper, seed):
    rng = random.Random(seed)
    path = paper(damaged((PAPERS / rng.choice(["splitting.tex", "extragradient.tex"])).read_text(), rng))
    try:
        drafted = draft(path)
    except InputError as error:
        assert "no displayed formula" in error.cause
    else:
        assert not drafted.claims or len(Source(file="", text=drafted.text).audit.claims) == drafted.claims
