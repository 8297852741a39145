"""The page in a real browser, and the appendix in a real TeX. Each test is skipped where its program is absent."""

import html
import json
import os
import re
import shutil
import subprocess

import pytest

from verify.reports import write_report

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
FLAGS = (
    "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync"
)
MEASURE = """
const page = this.contentDocument;
page.querySelectorAll('details').forEach(fold => fold.open = true);
const spills = box => box.scrollWidth > box.clientWidth + 1;
document.body.textContent = JSON.stringify({
  spills: [page.documentElement, ...page.querySelectorAll('.formula, .stack')].filter(spills).map(box => box.innerText),
  drawn: [...page.images].map(image => image.naturalWidth > 0),
  stacked: [...page.querySelectorAll('mfrac')].map(
    ({children: [above, below]}) => above.getBoundingClientRect().bottom <= below.getBoundingClientRect().top),
});
"""


def needs(*programs):
    return pytest.mark.skipif(not all(map(shutil.which, programs)), reason=f"needs {' and '.join(programs)}")


def call(folder, *words):
    done = subprocess.run(words, cwd=folder, capture_output=True, encoding="utf-8", errors="replace", timeout=300)
    assert done.returncode == 0, done.stdout[-3000:] + done.stderr[-3000:]
    return done.stdout


def browse(folder, *words):
    root = ["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0)
    return call(folder, CHROMIUM, *FLAGS.split(), *root, f"--user-data-dir={folder / 'profile'}", *words)


@pytest.fixture(scope="module")
def folder(make_report, experiment, markup, tmp_path_factory):
    found = tmp_path_factory.mktemp("report")
    report = make_report("a-paper", curves=True, title=markup, source=markup, note=markup, id=f"[{markup}")
    write_report(report, found, latex=True, experiments={"a-paper": [experiment]})
    return found


@needs(CHROMIUM or "chromium")
def test_on_a_phone_nothing_spills_over_and_all_is_drawn(folder):
    page = html.escape((folder / "index.html").read_text(encoding="utf-8"))
    frame = f'<meta charset="utf-8"><iframe width="360" srcdoc="{page}" onload="{html.escape(MEASURE)}"></iframe>'
    (folder / "phone.html").write_text(frame, encoding="utf-8")
    dump = browse(folder, "--hide-scrollbars", "--dump-dom", (folder / "phone.html").as_uri())
    found = json.loads(html.unescape(re.search(r"<body>(.*)</body>", dump, re.DOTALL)[1]))
    assert found["spills"] == []
    assert found["drawn"] == [True] * 4
    assert set(found["stacked"]) == {True}


@needs(CHROMIUM or "chromium", "pdftotext")
@pytest.mark.parametrize("ticked", ["", " checked"])
def test_printing_gives_the_findings_and_the_proofs_on_request(folder, ticked):
    page = (folder / "index.html").read_text(encoding="utf-8")
    (folder / "print.html").write_text(page.replace('type="checkbox"', f'type="checkbox"{ticked}'), encoding="utf-8")
    browse(folder, "--print-to-pdf=page.pdf", (folder / "print.html").as_uri())
    text = call(folder, "pdftotext", "page.pdf", "-")
    assert "Findings" in text.partition("\f")[0]
    assert "The orbit is" in text.partition("\f")[2]
    assert ("The larger side minus the smaller" in text) == bool(ticked)


@needs("pdflatex", "pdftotext")
def test_the_appendix_compiles_within_its_margins_and_markup_stays_text(folder):
    log = call(folder, "pdflatex", "-interaction=nonstopmode", "-halt-on-error", "appendix.tex")
    assert "Overfull" not in log
    text = " ".join(call(folder, "pdftotext", "appendix.pdf", "-").split())
    for words in ("<script>alert(1)</script>", "\\input{x} % #", "[U+4E2D]", "The larger side", "The orbit is"):
        assert words in text


def test_the_appendix_is_ascii_and_holds_no_command_of_the_users(folder):
    text = (folder / "appendix.tex").read_text(encoding="ascii")
    assert r"\input" not in text
    assert r"Fej\'{e}r \L{}ojasiewicz" in text
