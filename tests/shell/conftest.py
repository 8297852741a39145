import json
from pathlib import Path
from typing import NamedTuple

import pytest

from verify.cli import main

SMALL = """\
title = "A small audit"
scalars = ["t"]
sequences = ["theta"]
vectors = ["u", "v"]

[operators]
S = "nonexpansive"

[assume]
in-range = "0 < theta < 1"

[[claims]]
id = "true"
assume = ["t > 0"]
says = "t*|S(u) - S(v)|^2 <= t*|u - v|^2"

[[claims]]
id = "false"
says = "|u - v|^2 <= |u|^2 + |v|^2"
expect = "refuted"

[[rules]]
id = "late"
set = { theta = "0.5 + n/1e7" }
expect = { in-range = "refuted" }
"""


class Run(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def results(self):
        return {result["id"]: result for result in json.loads(self.out)["results"]}

    @property
    def verdicts(self):
        return {id: result["verdict"] for id, result in self.results.items()}


@pytest.fixture
def fejer(tmp_path, monkeypatch, capsys):
    """Runs the command in an empty folder. Workers stay warm from test to test."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("verify.workers.pool.MAX_DEFAULT_JOBS", 1)
    return lambda *words: Run(main([str(word) for word in words]), *capsys.readouterr())


@pytest.fixture(scope="session")
def small_text():
    return SMALL


@pytest.fixture
def small(tmp_path):
    """Writes the small audit, with each `old` replaced by its `new`, and returns the file's name."""

    def write(*edits, name="small.toml"):
        text = SMALL
        for old, new in zip(edits[::2], edits[1::2], strict=True):
            assert old in text
            text = text.replace(old, new)
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text, encoding="utf-8")
        return str(Path(name))

    return write
