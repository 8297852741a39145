"""Engines that go wrong, for a worker to run in place of the real one. The id of a check says how."""

import os
from pathlib import Path

from verify.model import Outcome


def decide(_audit, id, _seed):
    fault, _, file = id.partition(" ")
    if fault == "hang":
        Path(file).write_text(str(os.getpid()))
        sum(range(10**10))  # One long call, which no signal handler or thread can interrupt.
    if fault == "die":
        os._exit(9)
    if fault == "raise":
        raise KeyError("unforeseen")
    print("a library that prints")
    return Outcome(
        verdict="proved", reason="by fiat", contradiction="a run violates it" if fault == "contradict" else ""
    )


def input_is_null(_shared):
    return os.path.samestat(os.fstat(0), os.stat(os.devnull))
