"""Which audit files the pytest plugin collects. It never leaves one out in silence."""

import pytest

PASSING = 'sequences = ["a"]\nassume = { anchor = "sum(a) = oo" }\nrules = [{ id = "r", set = { a = "1/n" } }]\n'
FILES = ["audits/a.toml", "audits/deep/er/b.toml", "build/c.toml", "tests/d.toml"]


@pytest.fixture
def run(project, monkeypatch, capsys):
    """Runs pytest in this process, on a project with `testpaths`. Returns the exit status and the output."""
    monkeypatch.setenv("PYTEST_DISABLE_PLUGIN_AUTOLOAD", "1")

    def run_pytest(patterns, *words):
        project({"pytest.ini": f"[pytest]\ntestpaths = tests\nfejer_files = {patterns}\n"})
        return pytest.main(["-p", "fejer.pytest_plugin", "-q", *words]), "".join(capsys.readouterr())

    project(dict.fromkeys(FILES, PASSING))
    return run_pytest


@pytest.mark.parametrize(
    ("patterns", "words", "collected"),
    [
        ("audits/*.toml", "", "a"),
        ("audits/**/*.toml", "", "ab"),
        ("audits/** audits/a.toml", "", "ab"),
        ("**/*.toml", "", "abcd"),
        ("b.toml", "", "b"),
        ("audits/*.toml", "--fejer", "ad"),
        ("**/*.toml", "audits", "ab"),
        ("**/*.toml", "audits/a.toml", "a"),
        ("**/*.toml", "audits/a.toml::r/anchor", "a"),
        ("**/*.toml", "--ignore audits/deep --ignore-glob *c.toml", "ad"),
        ("**/*.toml", "-k b.toml", "b"),
        ("audits/*.toml", "build/c.toml", "c"),
    ],
)
def test_each_file_that_is_asked_for_is_collected_once(run, patterns, words, collected):
    status, out = run(patterns, "--collect-only", *words.split())
    expected = [f"{file}::r/anchor" for file in FILES if file[-6] in collected]
    assert (status, [line for line in out.splitlines() if "::" in line]) == (0, expected)


@pytest.mark.parametrize(("rule", "status"), [("1/n", 0), ("1/n^2", 1)])
def test_an_audit_outside_testpaths_decides_the_status(run, project, rule, status):
    project({"audits/a.toml": PASSING.replace("1/n", rule)})
    assert run("audits/*.toml")[0] == status


@pytest.mark.parametrize(
    ("patterns", "words", "cause"),
    [
        ("audits/*.toml audit/*.toml", "", "matches 'audit/*.toml'"),
        ("", "--fejer other", "found no audit file"),
        ("other/.empty/*.toml", "", "nothing to check"),
        ("audits/*.toml", "--fejer-timeout 0", "the timeout positive"),
    ],
)
def test_finding_nothing_is_an_error(run, project, patterns, words, cause):
    project({"other/.empty/e.toml": 'title = "No entries"'})
    status, out = run(patterns, *words.split())
    assert status in (pytest.ExitCode.USAGE_ERROR, pytest.ExitCode.INTERRUPTED) and cause in out
