"""Whatever the LaTeX, only our own error comes out; and what a report prints reads back as the same formula."""

import random
import re
import zlib
from pathlib import Path

import pytest

from lemmas.errors import NotationError
from lemmas.meaning.setting import Setting
from lemmas.notation.commands import COMMANDS
from lemmas.notation.printer import write
from lemmas.notation.terms import links
from verify.reports.texmath import formula
from verify.reports.typeset import Typesetter

SETTING = Setting(
    scalars=["a", "L", "L_1", "mu", "mu2", "tau_max", "gap", "e"],
    sequences=["alpha", "epsilon", "t", "beta_1"],
    vectors=["u", "p", "x^*", r"\bar{u}", "u'"],
    vector_sequences=["err"],
    operators={
        "A": "maximal_monotone",
        "F": ["monotone", "lipschitz(L)"],
        "T_1": "nonexpansive",
        "K": "linear(L)",
        "h": "convex",
        "g": "smooth_convex(L)",
        "C": "convex_set",
    },
    algorithm=["y = P(C, x[n])", "yhat = T_1(y)", "x[n+1] = yhat"],
    let=["V = |x[n] - p|^2"],
)
# For scalars, vectors and conditions: the leaves, and the ways to build one from others.
GRAMMAR = {
    "s": (
        "2;0.25;1e-12;a;L_1;mu;mu2;tau_max;gap;e;n;pi;alpha;t[n+1];t[1];beta_1;epsilon[n-1];V",
        "{s} + {s};{s} - ({s});({s})*({s});({s})/({s});({s})^({s});-({s});abs({s});norm({v});<{v}, {v}>;min({s}, {s});"
        "max({s}, {s});if({c}, {s}, {s});sqrt({s});exp({s});log({s});sin({s});floor({s});factorial({s});h({v});"
        "lim({s});limsup({s});sup({s});sum({s})",
    ),
    "v": (
        "u;p;xstar;ubar;u';x[n-1];x[1];y;yhat[n+1];err",
        "{v} + {v};{v} - ({v});({s})*({v});({v})/({s});-({v});F({v});T_1({v});J(A, {s}, {v});prox(h, {s}, {v});"
        "P(C, {v});adj(K, {v});grad(g, {v});subgrad(h, {v});P(halfspace({v}, {v}), {v});"
        "P(halfspace({v}, {v}, {s}), {v});if({c}, {v}, {v})",
    ),
    "c": (
        "a < 1;even(n);t != 0",
        "{s} <= {s};{s} < {s} <= {s};{s} > {s};{v} = {v};{v} != 0;({c}) or ({c});({c}) and ({c});{v} in C;odd({s});"
        "0 in A({v}) + {v};{v} in N(C, {v}) + adj(K, subdiff(h, {v}));eventually({c})",
    ),
}
PRIME = 2**61 - 1


def random_text(kind, depth, rng):
    leaves, rules = GRAMMAR[kind]
    if depth == 0 or rng.random() < 0.25:
        return rng.choice(leaves.split(";"))
    return re.sub(r"\{(.)\}", lambda hole: random_text(hole[1], depth - 1, rng), rng.choice(rules.split(";")))


def fingerprint(term):
    """A residue that only the laws of a field keep: print regroups products, moves signs, and has 10^-12 for 1e-12."""
    if term.op == "pow" and write(term) == "10^(-12)":
        return pow(10, -12, PRIME)
    values = [fingerprint(part) for part in (links(term) if term.op == "and" else term.args)]
    match term.op:
        case "number":
            return term.value.numerator * pow(term.value.denominator, -1, PRIME) % PRIME
        case "add":
            return sum(values) % PRIME
        case "neg":
            return -values[0] % PRIME
        case "mul":
            return values[0] * values[1] % PRIME
        case "div":
            return values[0] * pow(values[1], PRIME - 2, PRIME) % PRIME
    return zlib.crc32(repr((term.op, term.name, term.shift, term.form, values)).encode())


def test_the_fingerprint_tells_formulas_apart():
    texts = ["a/(mu*e)", "a/mu*e", "a - mu + e", "a - (mu + e)", "sum(t)*a", "sum(t*a)", "t[n+1]", "t[1]"]
    assert len({fingerprint(SETTING.parse(text)) for text in texts}) == len(texts)


def round_trip(rng):
    try:
        term = SETTING.parse(random_text(rng.choice("svc"), rng.randint(1, 3), rng))
    except NotationError as error:
        assert "limit" in error.cause
        return
    printed = formula(Typesetter(SETTING, flat=rng.random() < 0.5).box(term))
    assert fingerprint(SETTING.parse(printed)) == fingerprint(term), (write(term), printed)


@pytest.mark.parametrize("seed", range(5))
def test_a_term_printed_as_latex_reads_back(seed):
    rng = random.Random(seed)
    for _ in range(100):
        round_trip(rng)


LINES = Path(__file__).with_name("printed.txt").read_text(encoding="utf-8").splitlines()
SAMPLES = [re.findall(r"\\[A-Za-z]+|\\.|.", line.split(" ;; ")[0]) for line in LINES if line[0] != "#"]
WORDS = [*(f"\\{name} " for name in sorted(COMMANDS)), *(token for sample in SAMPLES for token in sample)]


def read_damaged(setting, rng):
    tokens = list(rng.choice(SAMPLES))
    for _ in range(rng.randint(1, 3)):
        at = rng.randint(0, len(tokens))
        tokens[at : at + rng.randint(0, 3)] = rng.choice([[], [rng.choice(WORDS)], rng.choice(SAMPLES)[-6:]])
    text = "".join(tokens)
    try:
        term = setting.parse(text)
    except NotationError as error:
        assert error.cause.isprintable() and error.text == text and 0 <= error.offset <= len(text), text
    else:
        assert fingerprint(setting.parse(write(term))) == fingerprint(term), text


@pytest.mark.parametrize("seed", range(5))
def test_damaged_latex_is_read_or_refused(paper, seed):
    rng = random.Random(seed)
    for _ in range(300):
        read_damaged(paper, rng)
