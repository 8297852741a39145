"""Audit files as people save them, and the mistakes that they make."""

import codecs
import re
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from verify.reading.sources import decode
from verify.results import InputError, Source


def pasted(text):
    """Formulas as a PDF gives them."""
    for plain, typeset in {" - ": "\u00a0–\u00a0", "^2": "²", "*": "·", " = ": "\u00a0= "}.items():
        text = text.replace(plain, typeset)
    return text


SAVED_AS = {
    "byte-order mark": lambda text: codecs.BOM_UTF8 + text.encode(),
    "utf-16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "utf-16 big-endian, unmarked": lambda text: text.encode("utf-16-be"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "windows-1252": lambda text: pasted(text).encode("cp1252"),
    "utf-8 with a stray byte": lambda text: b"# Fej\xe9r\n" + pasted(text).encode(),
    "pasted": lambda text: pasted(text).replace("theta", "θ").replace("<=", "≤").replace("|", "‖").encode(),
    "dashes in keys": lambda text: text.replace("-", "−").encode(),
}

# the old text, the new with » where the error must point, and a part of the cause
MISTAKES = {
    "decimal comma": ("0.5 +", "0»,5 +", "decimal comma"),
    "decimal comma in TOML": ('"0.5 + n/1e7"', "0»,5", "decimal comma"),
    "key under [operators]": ("\n[assume]", '»let = ["w = u"]\n[assume]', "'let' is a top-level key"),
    "key under [assume]": ('< 1"', '< 1"\n»start = 0', "'start' is a top-level key"),
    "key under [[claims]]": ('id = "true"', 'id = "true"\n»vectors = ["w"]', "'vectors' is a top-level key"),
    "LaTeX that TOML refuses": ("t > 0", "t »\\geq 0", "LaTeX"),
    "LaTeX that TOML takes for a tab": ("0 < theta", "0 < »\\theta", "LaTeX"),
    "a macro of the paper": ('"t > 0"', "'t > »\\eps'", "unknown command"),
    "misspelt name": ("0 < theta", "0 < »thta", "did you mean 'theta'?"),
    "misspelt name on a later line": ('"|u - v|^2 <= |u|^2 + |v|^2"', '"""\n|u|^2\n  <= |»vv|"""', "name 'vv'"),
    "misspelt name after an escape": ("t > 0", "\\u03b8 > »tt", "name 'tt'"),
    "misspelt key": ("sequences", "»sequence", "did you mean 'sequences'?"),
    "misspelt class": ("nonexpansive", "»nonexpensive", "did you mean 'nonexpansive'?"),
    "misspelt verdict": ('expect = "refuted"', 'expect = "»refute"', "did you mean 'refuted'?"),
    "misspelt label": ("{ in-range", "{ »inrange", "did you mean 'in-range'?"),
    "misspelt name of a rule": ("{ theta", "{ »teta", "did you mean 'theta'?"),
    "label with a dot": ("\nin-range", "\n»C1.2", 'in quotes, "C1.2"'),
    "duplicate id": ('id = "false"', 'id = "»true"', "duplicate id 'true'"),
    "later claim used": ('id = "true"', 'id = "true"\nusing = ["»false"]', "earlier claim"),
    "missing key": ('[[claims]]\nid = "false"', "»[[claims]]", "has no 'id'"),
    "Markdown fence": ("title", "»```toml\ntitle", "Markdown"),
    "newer format": ("title", "»format = 2\ntitle", "upgrade fejer"),
    "typographic quotes": ('"A small audit"', "»“A small audit”", "typographic quote"),
    "open quote": ('"A small audit"', '»"A small audit', "never closed"),
    "cycle": ("title", 'let = ["»p = q", "q = p + u"]\ntitle', "circular: p -> q -> p"),
    "constant outside its class": ("nonexpansive", "cocoercive»(t)*(t)", "inside the class's brackets"),
    "exponent": ("t > 0", "t > 9^9»^9^9", "limit"),
    "nested TOML": ('["t"]', "[" * 20 + "»" + "[" * 2000, "limit"),
    "unrolled steps": ("0 < theta", "0 < theta»[n+1000]", "limit"),
    "start": ("title", "»start = 99999999999\ntitle", "limit"),
    "names": ('scalars = ["t"]', f"»scalars = {[f't{at}' for at in range(1001)]}", "limit"),
}


@pytest.mark.parametrize("name", SAVED_AS)
def test_a_file_saved_another_way_gives_the_same_verdicts(fejer, small, small_text, name):
    clean = fejer("audit", small(), "--json")
    Path("saved.toml").write_bytes(SAVED_AS[name](small_text))
    run = fejer("audit", "saved.toml", "--json")
    assert (run.status, run.verdicts) == (0, clean.verdicts)


@pytest.mark.parametrize("name", MISTAKES)
def test_a_mistake_gets_its_file_line_column_and_cause(fejer, small, small_text, name):
    old, new, cause = MISTAKES[name]
    before = small_text.replace(old, new).partition("»")[0].split("\n")
    run = fejer("audit", small(old, new.replace("»", "")))
    assert (run.status, run.out) == (2, "")
    assert run.err.startswith(f"small.toml:{len(before)}:{len(before[-1]) + 1}: error: ") and cause in run.err


def chained(first, step, count):
    """A claim about the last of some abbreviations, each made from the one before."""
    steps = [f"a{at + 1} = {step.format(f'a{at}')}" for at in range(count)]
    return f'sequences = ["t"]\nlet = {[f"a0 = {first}", *steps][::-1]}\n[[claims]]\nid = "c"\nsays = "a{count}^2 > 0"'


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "nothing to check"),
        ('scalars = ["t"]\n[assume]\nsign = "t > 0"', "nothing to check"),
        ("%PDF-1.7\n\0\0\1\2\3\4\5\6 binary", "not text"),
        ("#" * 3_000_000, "limit of 2 MB"),
        (chained("t", "{}[n+30]", 3), "limit of 50 unrolled steps"),
        (chained("9", "{0}*{0}", 35), "limit of 100000 bits"),
        (chained("t", "{} + 1", 300), "limit of 120"),
        (chained("t", "-(" * 35 + "{}" + ")" * 35, 35), "nest deeper than the limit"),
    ],
    ids=lambda value: value[:20],
)
def test_a_file_that_cannot_be_audited_is_refused(fejer, content, cause):
    Path("file.toml").write_text(content)
    run = fejer("audit", "file.toml")
    assert run.status == 2 and re.match(r"file.toml:\d+:\d+: error: ", run.err) and cause in run.err


def test_definitions_that_double_are_not_written_out():
    assert len(Source(file="", text=chained("t", "{0} + {0}", 38)).audit.setting.definitions) == 39


def test_one_bad_file_in_a_folder_hides_no_other(fejer, small):
    small("t > 0", "t > 0,5", name="audits/a.toml")
    small(name="audits/b.toml")
    Path("audits/pyproject.toml").write_text("[project]")
    run = fejer("audit", "audits", "--json")
    assert run.status == 2 and len(run.results) == 3
    assert run.err.count("error:") == 1 and "a.toml:14:" in run.err


SCRAPS = st.sampled_from([*"[]{}=,.#\"'\\\n\r\0 0θ“\u00a0", '"""', "[[claims]]", "\nlet = ", "true", "1979-05-27", ""])


@settings(max_examples=400, derandomize=True, deadline=None, database=None)
@given(
    st.lists(st.tuples(st.integers(0, 420), st.integers(0, 12), SCRAPS), min_size=1, max_size=3), st.binary(max_size=2)
)
def test_only_our_own_error_comes_out_of_a_damaged_file(small_text, edits, tail):
    text = small_text
    for at, length, scrap in edits:
        text = text[:at] + scrap + text[at + length :]
    try:
        text = decode(text.encode() + b"#" + tail)
        audit = Source(file="file.toml", text=text).audit
    except InputError as error:
        assert error.cause and error.line <= text.count("\n") + 1 and error.column <= len(error.excerpt) + 1
    else:
        assert audit.claims or audit.rules
