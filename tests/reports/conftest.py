"""Reports put together from set outcomes, so that these tests depend on no search."""

import json

import pytest

from verify.checks.entries import checks
from verify.experiments.model import Choice, Experiment, Plot, Series, Table
from verify.results import Report, Result, Source

MARKUP = (
    '<script>alert(1)</script> <img src=x> &amp; **bold** _it_ [link](x) `code` a|b $x$ \\input{x} % # ~ ^ "q" '
    "http://example.org -- θ ≤ Fejér Łojasiewicz 中文 😀"
)
FILE = """
title = {title}
source = {source}
note = {note}
scalars = ["gamma"]
sequences = ["theta", "tau"]
solution = ["0 in A(z) + B(z)"]
algorithm = ["w = x[n-1] + theta*(x[n] - x[n-1])", "x[n+1] = J(A, tau, w - tau*B(w))"]
let = ["d = if(|w - z| > 0, min(1, sqrt(tau)/|w - z|), 0)"]
operators = {{ A = "maximal_monotone", B = "cocoercive(gamma)" }}
assume = {{ inertia = "0 <= theta <= 1", step = ["inf(tau) > 0", "limsup(tau) < 2*gamma"] }}
coverage = [
  {{ display = "3.9", status = "not-checked", note = "It rests on weak compactness." }},
  {{ display = "3.5", status = "definition" }},
  {{ display = "3.7", status = "checked", by = ["descent", "creeping"] }},
]
rules = [{{ id = "creeping", set = {{ gamma = "3", theta = "1/2", tau = "6n/(n+1)" }} }}]
theorems = [
  {{ id = "weak", finding = "false-theorem" }},
  {{ id = "weak-repaired", assume = "liminf(theta) > 0", converges_to = "nearest(z)" }},
]
[[claims]]
id = "descent"
says = '''|x[n+1] - z|^2 <= theta*|x[n] - z|^2 + (1 - theta)*|x[n-1] - z|^2 - theta*(1 - theta)*|x[n] - x[n-1]|^2
  - 2*gamma*tau*|B(w) - B(z) - (w - x[n+1])/(2*gamma)|^2 + (tau/(2*gamma) - 1)*|w - x[n+1]|^2
  <= (theta*|x[n] - z|^2 + (1 - theta)*|x[n-1] - z|^2 + theta*(1 - theta)*|x[n] - x[n-1]|^2)/(1 - theta/2)'''
[[claims]]
id = {id}
says = "|x[n+1] - z| <= |x[n] - z|"
finding = "slip"
note = {note}
[[claims]]
id = "open"
says = "lim(|w - x|) = 0"
"""
CURVES = {"steps": [1, 10, 100], "distance": [1.0, 1e-3, 0.0], "margin": [-0.5, -1e-16, 0.0]}
PROOF = [
    "Case tau > 0:",
    "  The larger side minus the smaller is a sum of terms that cannot be negative:",
    "      2*tau*<B(w) - B(z) + (x[n+1] - w)/tau, z - x[n+1]>  [A is maximal monotone, at z and x[n+1]]",
    "      + (1 - theta)*|x[n+1] - x[n-1] + tau*(B(w) - B(z))|^2",
]
OUTCOMES = [
    {"verdict": "proved", "reason": "by the classes of A, B", "details": PROOF},
    {"verdict": "refuted", "reason": "the left side is 1", "details": ["Take:", "    x[n-1] = 1, A(v) = [0, oo)"]},
    {"verdict": "undecided", "reason": "out of time", "failure": "timeout"},
    {"verdict": "proved", "reason": "it holds for every n >= 1"},
    {"verdict": "refuted", "reason": "tau behaves like 6"},
    {"verdict": "refuted", "reason": "the orbit cycles", "details": ["The orbit is x[0] = 0, x[1] = 1."]},
    {"verdict": "supported", "reason": "no run stalls", "runs": {"curves": CURVES}},
]


@pytest.fixture(scope="session")
def markup():
    return MARKUP


@pytest.fixture(scope="session")
def make_report():
    def make(paper="", curves=False, title="A method", source="A source", note="A note.", id="fejer"):
        texts = {"title": title, "source": source, "note": note, "id": id}
        text = FILE.format(**{key: json.dumps(value, ensure_ascii=False) for key, value in texts.items()})
        file = Source(file=f"{paper or 'audits'}/method.toml", text=text, paper=paper)
        results = [
            Result(file=file.file, seconds=0.0, **check.heading(), **(outcome if curves else outcome | {"runs": None}))
            for check, outcome in zip(checks(file.audit), OUTCOMES, strict=True)
        ]
        return Report(version="1.2.3", seed=7, command="fejer audit audits --seed 7", results=results, files=[file])

    return make


@pytest.fixture(scope="session")
def experiment():
    errors = [Series("theta = 0", [1, 2, 3], [1, 0.1, 0.01]), Series("_$x^$ <b> 中", [1], [0.5], "points")]
    signals = [Series("original", [0, 4, 9], [0, 1, -1], "stem"), Series("empty", [], [])]
    return Experiment(
        id="table-1",
        title="Table 1",
        status="partly reproduced",
        summary="One of two counts agrees.",
        tables=[Table(caption="Published / ours.", headers=["m", "updates"], rows=[["100", "24 / 25"]])],
        choices=[Choice("the starts", "100*rand", fitted=True), Choice("the step", "1/2")],
        plots=[
            Plot(title="Errors", x_label="updates", y_label="|x|", series=errors, log_y=True),
            Plot(title="Signals", x_label="index", y_label="value", series=signals, panels=True),
        ],
    )
