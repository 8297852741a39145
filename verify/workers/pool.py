"""A pool of processes that can be killed in the middle of a call.

`multiprocessing` would import the caller's script again in each worker, or fork its threads. These workers are
fresh interpreters, and idle ones are kept for the next run.
"""

import atexit
import contextlib
import mmap
import os
import queue
import subprocess
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Generator, Sequence
from importlib.machinery import PathFinder
from typing import Any, NamedTuple

import msgspec

from verify.namesakes import HOME, PACKAGES, PREFIX, is_ours
from verify.results import Failure

MAX_DEFAULT_JOBS = 4
MAX_WAIT = 300.0
MAX_IDLE_BYTES = 375e6

_ENVIRONMENT = {
    "PYTHONHASHSEED": "0",
    # Else glibc hands each large array and each context of z3 back to the system, and faults its pages in again.
    "MALLOC_MMAP_THRESHOLD_": str(32 << 20),
    "MALLOC_TRIM_THRESHOLD_": str(64 << 20),
    **dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"),
}


class Call(NamedTuple):
    """`function(shared, *arguments)`, for a module-level function and arguments that JSON can carry.

    Calls with the same `shared` text tend to go to the same worker, which is sent that text once.
    """

    function: Callable[..., object]
    shared: str
    arguments: Sequence[object] = ()


class Reply(NamedTuple):
    """The value of the call at `position`, as plain data. On a `failure`, `timeout` or `crash`, it is the reason."""

    position: int
    value: Any
    seconds: float
    failure: Failure = ""


def _search_path() -> str:
    """The caller's path for a worker, in which nothing of the caller's may come before our packages."""
    path = [os.path.abspath(entry) for entry in sys.path]
    found = (PathFinder.find_spec(package, path) for package in PACKAGES)
    if not all(spec and spec.origin and is_ours(spec.origin, spec.name) for spec in found):
        path.insert(0, str(HOME))
    return os.pathsep.join(path)


class _Worker:
    """One process, and the clock of the call that it is on."""

    def __init__(self) -> None:
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-m", "verify.workers.worker"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env={**os.environ, **_ENVIRONMENT, "PYTHONPATH": _search_path()},
            start_new_session=True,
        )
        self.inbox: _Inbox = queue.SimpleQueue()
        self.position, self.spent, self.running, self.since = 0, 0.0, False, 0.0
        self._shared: str | None = None
        self._reader = threading.Thread(target=self._relay, daemon=True)
        self._reader.start()

    def _relay(self) -> None:
        assert self.process.stdout
        for line in self.process.stdout:
            if line.endswith(b"\n"):
                self.inbox.put((self, time.monotonic(), line))
        self.inbox.put((self, time.monotonic(), b'["lost", null]'))

    def send(self, position: int, call: Call, inbox: "_Inbox") -> None:
        assert self.process.stdin
        self.inbox, self.position = inbox, position
        self.spent, self.running, self.since = 0.0, False, time.monotonic()
        shared, self._shared = None if call.shared == self._shared else call.shared, call.shared
        module = call.function.__module__.removeprefix(PREFIX)
        line = msgspec.json.encode([module, call.function.__name__, shared, call.arguments]) + b"\n"
        try:
            self.process.stdin.write(line)
            self.process.stdin.flush()
        except OSError:
            inbox.put((self, self.since, b'["lost", null]'))

    def clock(self, now: float, running: bool) -> None:
        self.spent += now - self.since if self.running else 0
        self.running, self.since = running, now

    def deadline(self, timeout: float) -> float:
        return self.since + (timeout - self.spent if self.running else MAX_WAIT)

    def is_bloated(self) -> bool:
        """Whether caches and a fragmented heap make a fresh process worth its start. Only Linux tells."""
        with contextlib.suppress(OSError), open(f"/proc/{self.process.pid}/statm") as pages:
            return int(pages.read().split()[1]) * mmap.PAGESIZE > MAX_IDLE_BYTES
        return False

    def stop(self) -> None:
        self.process.kill()
        self.process.wait()
        self._reader.join()
        for pipe in filter(None, (self.process.stdin, self.process.stdout)):
            with contextlib.suppress(OSError):
                pipe.close()


_Inbox = queue.SimpleQueue[tuple[_Worker, float, bytes]]
_idle: list[_Worker] = []


@atexit.register
def stop_idle_workers() -> None:
    while _idle:
        _idle.pop().stop()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_idle.clear)


def _hire() -> _Worker:
    with contextlib.suppress(IndexError):
        while (worker := _idle.pop()).process.poll() is not None:
            worker.stop()
        return worker
    return _Worker()


def default_jobs() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min(cores, MAX_DEFAULT_JOBS)


class _Backlog:
    """Hands out calls in runs of neighbours: a whole group, or else the later half of the longest run."""

    def __init__(self, calls: Sequence[Call]) -> None:
        groups: dict[str, deque[int]] = {}
        for position, call in enumerate(calls):
            groups.setdefault(call.shared, deque()).append(position)
        self._untouched = deque(groups.values())
        self._runs: list[deque[int]] = []

    def take(self, run: deque[int]) -> int | None:
        """The next call for the owner of `run`, which is filled again when it is empty."""
        if not any(run is known for known in self._runs):
            self._runs.append(run)
        if not run and self._untouched:
            run += self._untouched.popleft()
        elif not run:
            longest = max(self._runs, key=len)
            run.extendleft([longest.pop() for _ in range((len(longest) + 1) // 2)])
        return run.popleft() if run else None


def run_calls(calls: Sequence[Call], jobs: int | None, timeout: float) -> Generator[Reply, None, None]:
    """One reply for each call, as they finish. A call that fails or overruns `timeout` costs only its own."""
    backlog, inbox = _Backlog(calls), _Inbox()
    busy: dict[_Worker, deque[int]] = {}

    def employ(run: deque[int]) -> None:
        if (position := backlog.take(run)) is not None:
            worker = _hire()
            busy[worker] = run
            worker.send(position, calls[position], inbox)

    try:
        for _ in range(min(jobs or default_jobs(), len(calls))):
            employ(deque())
        while busy:
            worker, word, value = _next_ending(busy, inbox, timeout)
            if word in ("done", "crash") and not worker.is_bloated():
                _idle.append(worker)
            else:
                worker.stop()
            reply = _reply(worker, word, value, timeout)
            employ(busy.pop(worker))
            yield reply
    finally:
        for worker in busy:
            worker.stop()


def _next_ending(busy: dict[_Worker, deque[int]], inbox: _Inbox, timeout: float) -> tuple[_Worker, str, Any]:
    """Keep the clocks until some call ends: `done`, `crash`, `lost` or `timeout`."""
    while True:
        first = min(busy, key=lambda worker: worker.deadline(timeout))
        try:
            worker, when, line = inbox.get(timeout=min(1.0, max(0.0, first.deadline(timeout) - time.monotonic())))
        except queue.Empty:
            if time.monotonic() < first.deadline(timeout):
                continue
            ending = "timeout" if first.running else "lost"
            first.clock(time.monotonic(), False)
            return first, ending, None
        if worker in busy:
            word, value = msgspec.json.decode(line)
            worker.clock(when, word == "run")
            if worker.spent > timeout:
                return worker, "timeout", None
            if word not in ("run", "wait"):
                return worker, word, value


def _reply(worker: _Worker, word: str, value: Any, timeout: float) -> Reply:
    if word == "done":
        return Reply(worker.position, value, worker.spent)
    if word == "timeout":
        return Reply(worker.position, f"out of time: stopped at the timeout of {timeout:g} s", worker.spent, "timeout")
    lost = f"the worker process crashed, with exit code {worker.process.returncode}"
    return Reply(worker.position, lost if word == "lost" else f"internal error: {value}", worker.spent, "crash")
