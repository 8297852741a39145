"""Workers: time limits, crashes, and results that do not depend on how the work was shared."""

import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

import verify
from lemmas.checker.steps.ratio import generator
from lemmas.notation.terms import INDEX, shifted
from tests.shell import faults
from verify.workers import pool, worker
from verify.workers.pool import stop_idle_workers

CASES = Path(__file__).parents[1] / "cases"
posix = pytest.mark.skipif(os.name != "posix", reason="looks at processes by signal")


@pytest.fixture
def faulty(tmp_path, monkeypatch):
    """Writes a file of claims with these ids, which the faulty engine decides."""
    monkeypatch.setattr("verify.checks.session.decide", faults.decide)

    def write(*ids, expect=""):
        claims = [f'[[claims]]\nid = {json.dumps(id)}\nsays = "1 > 0"\n{expect}\n' for id in ids]
        (tmp_path / "faulty.toml").write_text("".join(claims))
        return "faulty.toml"

    return write


@posix
def test_a_timeout_ends_the_process_and_costs_one_result(fejer, faulty, tmp_path):
    hang = f"hang {tmp_path / 'pid'}"
    run = fejer("audit", faulty("before", hang, "after"), "--timeout", 1, "--json")
    assert run.verdicts == {"before": "proved", hang: "undecided", "after": "proved"}
    assert "out of time" in run.results[hang]["reason"] and run.status == 1
    with pytest.raises(ProcessLookupError):
        os.kill(int((tmp_path / "pid").read_text()), 0)


@pytest.mark.parametrize(("fault", "reason"), [("die", "exit code 9"), ("raise", "KeyError: 'unforeseen'")])
def test_a_crash_costs_one_result_and_never_passes(fejer, faulty, fault, reason):
    run = fejer("audit", faulty("before", fault, "after", expect='expect = ["proved", "undecided"]'), "--json")
    assert run.verdicts == {"before": "proved", fault: "undecided", "after": "proved"}
    assert reason in run.results[fault]["reason"] and run.status == 1


def test_a_contradiction_has_its_own_status(fejer, faulty):
    assert fejer("audit", faulty("sound")).status == 0
    run = fejer("audit", faulty("sound", "contradict"), "missing.toml")
    assert run.status == 3 and "contradicts itself: a run violates it" in run.out


@posix
@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_a_stopped_command_leaves_no_worker_and_the_earlier_report(faulty, tmp_path, stop):
    pid, earlier = tmp_path / "pid", tmp_path / "report" / "results.json"
    earlier.parent.mkdir()
    earlier.write_text("earlier")
    script = (
        "import signal, sys, tests.shell.faults as faults, verify.cli, verify.checks.session as session;"
        "signal.signal(signal.SIGINT, signal.default_int_handler);"
        "session.decide = faults.decide; sys.exit(verify.cli.main())"
    )
    words = [sys.executable, "-c", script, "audit", tmp_path / faulty(f"hang {pid}"), "--out", earlier.parent]
    with subprocess.Popen(words, cwd=CASES.parents[1], stderr=subprocess.PIPE, text=True) as command:
        while not (pid.exists() and pid.read_text()) and command.poll() is None:
            time.sleep(0.02)
        command.send_signal(stop)
        assert "Traceback" not in command.communicate()[1]
    assert command.returncode == 128 + stop
    assert list(earlier.parent.iterdir()) == [earlier] and earlier.read_text() == "earlier"
    with pytest.raises(ProcessLookupError):
        os.kill(int(pid.read_text()), 0)


def test_results_do_not_depend_on_jobs_or_on_what_a_worker_did_before():
    def results(jobs):
        only = ["3.8", "fejer", "creeping-step", "young", "young-by-a-hair", "triangle-as-equality"]
        report = verify.audit(CASES / "inertial_like.toml", CASES / "hilbert.toml", only=only, seed=7, jobs=jobs)
        assert report.ok
        return [{**result, "seconds": 0} for result in json.loads(report.to_json())["results"]]

    alone = results(1)
    stop_idle_workers()
    assert results(2) == alone


@pytest.mark.skipif(not os.path.exists("/proc/self/statm"), reason="only Linux tells a process's size")
@pytest.mark.parametrize(("limit", "processes"), [(1e12, 1), (0, 2)])
def test_a_worker_that_has_grown_too_large_is_replaced(limit, processes, monkeypatch):
    monkeypatch.setattr(pool, "MAX_IDLE_BYTES", limit)
    replies = list(pool.run_calls([pool.Call(os.readlink, "/proc/self")] * 2, 1, 60))
    assert [reply.failure for reply in replies] == ["", ""]
    assert len({reply.value for reply in replies}) == processes


@posix
def test_a_worker_empties_its_bounded_caches_and_keeps_the_others():
    shifted(INDEX, 3), generator(0)
    worker._empty_caches()
    assert shifted.cache_info().currsize == 0 < generator.cache_info().currsize


def test_the_pipe_of_calls_is_not_the_standard_input_of_a_worker():
    assert [reply.value for reply in pool.run_calls([pool.Call(faults.input_is_null, "")], 1, 60)] == [True]
