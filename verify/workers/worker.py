"""The worker process: reads calls as lines of JSON, and answers each.

It says `run` when a call's own work starts or resumes and `wait` when an import holds it up, so that the time
limit is charged for the work alone.
"""

import builtins
import gc
import os
import queue
import sys
import threading
import traceback
from collections.abc import Callable
from importlib import import_module
from typing import Any

import msgspec

from verify.namesakes import PACKAGES

# Each unrolled step of an algorithm is several calls deep.
_RECURSION_LIMIT = 6000
# Most objects here live long, in caches. At Python's own threshold, walking them takes a tenth of the time.
_GC_THRESHOLD = 50_000
_MOST_OBJECTS = 1_000_000  # beyond which the caches are emptied, since that costs less than a new process


def _plain(value: object) -> object:
    """A numpy number as a Python one, and an exact number as its text."""
    return value.tolist() if hasattr(value, "tolist") else str(value)


def _listen(descriptor: int, calls: queue.SimpleQueue[bytes]) -> None:
    """Queue the calls. When the parent is gone, stop even in the middle of one."""
    with open(descriptor, "rb") as stream:
        for line in stream:
            calls.put(line)
    os._exit(0)


def _report_imports(say: Callable[[str], None]) -> None:
    original, depth = builtins.__import__, 0

    def reporting(name: str, globals: Any = None, locals: Any = None, fromlist: Any = (), level: int = 0) -> Any:
        nonlocal depth
        if depth or level or name in sys.modules:  # A relative import is a library's own, and mostly loaded.
            return original(name, globals, locals, fromlist, level)
        depth += 1
        say("wait")
        try:
            return original(name, globals, locals, fromlist, level)
        finally:
            depth -= 1
            gc.freeze()  # What has been loaded stays, so the collector need not walk it.
            say("run")

    builtins.__import__ = reporting


def _empty_caches() -> None:
    """Ours that have a bound. Each holds what recurs within a file, and little of it serves the next."""
    modules = [module for name, module in sys.modules.items() if name.partition(".")[0] in PACKAGES]
    for function in (value for module in modules for value in vars(module).values()):
        if hasattr(function, "cache_clear") and function.cache_parameters()["maxsize"]:
            function.cache_clear()
    gc.collect()


def describe(error: BaseException) -> str:
    """An unforeseen error in one line, with the place that raised it."""
    frame = traceback.extract_tb(error.__traceback__)[-1]
    return f"{type(error).__name__}: {str(error)[:300]} ({os.path.basename(frame.filename)}, line {frame.lineno})"


def _take_over(standard: int) -> int:
    """A private descriptor for a standard stream's pipe. The stream itself is left on the null device.

    A library that prints then cannot garble an answer. And on Windows, a library that looks at standard input while
    it loads would wait for the thread that is reading the pipe, for ever (numpy issue 24290).
    """
    private = os.dup(standard)
    with open(os.devnull, "r+b") as null:
        os.dup2(null.fileno(), standard)
    return private


def serve() -> None:
    calls: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(_take_over(0), calls), daemon=True).start()
    with open(_take_over(1), "wb") as answers:

        def say(word: str, value: object = None) -> None:
            answers.write(msgspec.json.encode([word, value], enc_hook=_plain) + b"\n")
            answers.flush()

        _report_imports(say)
        sys.setrecursionlimit(_RECURSION_LIMIT)
        gc.set_threshold(_GC_THRESHOLD)
        shared = ""
        while True:
            module, name, sent, arguments = msgspec.json.decode(calls.get())
            shared = shared if sent is None else sent
            if sent is not None and sys.getallocatedblocks() > _MOST_OBJECTS:
                _empty_caches()
            try:
                function = getattr(import_module(module), name)
                say("run")
                say("done", function(shared, *arguments))
            except Exception as error:
                say("crash", describe(error))


if __name__ == "__main__":
    serve()
