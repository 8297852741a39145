"""Runs the examples of README.md and docs/*.md, each page from top to bottom in a folder of its own.

A `toml` or `python` block whose first line is `# name.ext` is saved as that file, and any other `python` block runs.
In a `console` block, each `$ fejer` or `$ pytest` line runs, and must end with status 0 or as its `# exit N` says.
The lines shown below it must appear in its output, in order; `...` stands for anything, and spacing is ignored.
"""

import re
import shlex
import shutil
import subprocess
import sys
import textwrap
from pathlib import Path

import pytest

from verify.cli import main

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
BLOCK = re.compile(r"^( *)```(\w*)\n(.*?)^\1```$", re.MULTILINE | re.DOTALL)
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())


def first_missing(shown, output):
    """The first shown piece that the output lacks after those before it, or None."""
    rest = " ".join(output.split())
    for piece in re.split(r"\.\.\.|\n", shown):
        if wanted := " ".join(piece.split()):
            _, found, rest = rest.partition(wanted)
            if not found:
                return wanted
    return None


def run_command(words, capsys):
    if words[0] == "pytest":
        done = subprocess.run([sys.executable, "-m", *words], capture_output=True, encoding="utf-8", timeout=300)
        return done.returncode, done.stdout + done.stderr
    capsys.readouterr()
    return main(words[1:]), "".join(capsys.readouterr())


def run_console(block, capsys):
    for session in re.split(r"^\$ ", block.replace("\\\n", " "), flags=re.MULTILINE)[1:]:
        command, _, shown = session.partition("\n")
        words = shlex.split(command, comments=True)
        if words[0] in ("fejer", "pytest"):
            status, output = run_command(words, capsys)
            wanted = re.search(r"# exit (\d)", command)
            assert status == (int(wanted[1]) if wanted else 0), f"$ {command}\n{output}"
            assert (missing := first_missing(shown, output)) is None, f"no {missing!r} in\n$ {command}\n{output}"


@each_page
def test_the_examples_run(page, tmp_path, monkeypatch, capsys):
    shutil.copytree(ROOT / "examples", tmp_path / "examples", ignore=shutil.ignore_patterns("__pycache__"))
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    text, names = page.read_text(encoding="utf-8"), {"__name__": "__main__"}
    for found in BLOCK.finditer(text):
        language, block = found[2], textwrap.dedent(found[3])
        if language in ("toml", "python") and (named := re.match(r"# ([\w/-]+\.\w+)\n", block)):
            Path(named[1]).parent.mkdir(parents=True, exist_ok=True)
            Path(named[1]).write_text(block, encoding="utf-8")
        elif language == "python":
            exec(compile("\n" * text.count("\n", 0, found.start(3)) + block, page, "exec"), names)
        elif language == "console":
            run_console(block, capsys)


@each_page
def test_the_links_lead_somewhere(page):
    prose = re.sub(r"`[^`\n]*`", "", BLOCK.sub("", page.read_text(encoding="utf-8")))
    targets = re.findall(r"\]\((?!\w+:|#)([^)#\s]+)[^)]*\)", prose)
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_manual_stays_short():
    assert sum(len(page.read_text(encoding="utf-8").split()) for page in PAGES) <= 16_000


def test_shown_output_must_appear_in_order():
    assert first_missing("ok  proved ... holds\n...\n2 results", "ok proved a: it holds\nmore\n2 results.") is None
    assert first_missing("ok refuted", "ok proved") == "ok refuted"
    assert first_missing("second\nfirst", "first\nsecond") == "first"
