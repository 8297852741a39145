"""The Python functions, and the pytest plugin."""

import pytest

import verify


def test_every_public_name_exists():
    assert all(getattr(verify, name).__name__ == name for name in verify.__all__)
    assert not hasattr(verify, "engine")


def test_audit_returns_a_report_that_checks(small, tmp_path):
    report = verify.audit(tmp_path / small(), jobs=1)
    assert report.ok and report["late/in-range"].first_n == 5_000_000 and report["true"].first_n is None
    assert verify.Report.from_json(report.to_json()) == report and verify.check(report, jobs=1).ok


def test_audit_raises_only_if_no_file_can_be_read(small, tmp_path):
    bad = tmp_path / small("t > 0", "t > s", name="bad.toml")
    assert verify.audit(bad, tmp_path / small(), jobs=1).status == 2
    with pytest.raises(verify.InputError, match=r"bad\.toml:14:16: unknown name 's'"):
        verify.audit(bad)


@pytest.mark.parametrize(("assume", "verdict"), [("t > 0", "proved"), ("t != 0", "refuted")])
def test_prove_returns_one_result(assume, verdict):
    assert verify.prove("2<u, v> <= t|u|^2 + |v|^2/t", assume=assume).verdict == verdict


@pytest.fixture
def inner_pytest(tmp_path, monkeypatch, capsys):
    """Runs pytest in this process, on a project of its own. Returns the exit status and the output."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PYTEST_DISABLE_PLUGIN_AUTOLOAD", "1")
    return lambda *words: (pytest.main(["-p", "verify.pytest_plugin", *words]), capsys.readouterr().out)


def test_the_plugin_is_off_until_asked(inner_pytest, small):
    small()
    small(name="other/small.toml")
    assert inner_pytest()[0] == pytest.ExitCode.NO_TESTS_COLLECTED
    assert "6 passed" in inner_pytest("--fejer")[1]
    assert "3 passed" in inner_pytest("-o", "fejer_files=other/*.toml")[1]


def test_the_plugin_says_why_an_item_failed(inner_pytest, small):
    status, out = inner_pytest("--fejer", small('in-range = "refuted"', 'in-range = "proved"'))
    assert status == pytest.ExitCode.TESTS_FAILED and "1 failed, 2 passed" in out
    assert "small.toml:23: late/in-range: refuted (expected proved)" in out and "n = 5000000" in out


def test_the_plugin_places_an_error_in_a_file(inner_pytest, small):
    status, out = inner_pytest("--fejer", small("0.5", "0,5"))
    assert status != 0 and "small.toml:24:19: error: a decimal comma" in out and "Traceback" not in out


def test_every_error_of_a_file_is_reported(inner_pytest, small):
    bad = small("t > 0", "t > s", "0.5", "0,5")
    with pytest.raises(verify.InputError) as caught:
        verify.audit(bad)
    assert [error.line for error in (caught.value, *caught.value.others)] == [14, 24]
    assert inner_pytest("--fejer", bad)[1].count(": error: ") >= 2
