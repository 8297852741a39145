"""Runs tasks on the entries of some files, each under its own time limit."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass
from typing import Any, NamedTuple

import msgspec
from msgspec.structs import replace

from verify.conditions.findings import Findings, findings, plain
from verify.results import Progress, Result, Source, digest
from verify.workers.pool import Call, Reply, run_calls


class Task(NamedTuple):
    """A function of `tasks`, the result whose entry it works on, and its further arguments."""

    function: Callable[..., object]
    result: Result
    arguments: Sequence[object] = ()


@dataclass
class Crew:
    sources: Mapping[str, Source]
    seed: int
    jobs: int | None
    timeout: float
    progress: Progress | None = None
    done: int = 0

    def run(self, tasks: Sequence[Task]) -> list[Reply]:
        """The replies, in the order of the tasks."""
        files = {task.result.file for task in tasks}
        audits = {file: msgspec.json.encode(self.sources[file].audit).decode() for file in files}
        calls = [Call(t.function, audits[t.result.file], (t.result.id, self.seed, *t.arguments)) for t in tasks]
        found: dict[int, Reply] = {}
        with closing(run_calls(calls, self.jobs, self.timeout)) as replies:
            for reply in replies:
                found[reply.position] = reply
                if self.progress:
                    self.progress(self.done + len(found), self.done + len(calls), tasks[reply.position].result.id)
        self.done += len(calls)
        return [found[position] for position in range(len(calls))]

    def amended(self, result: Result, replies: Sequence[Reply], **extra: Any) -> Result:
        """The result with more fields, and with the time and the failures of the tasks that found them."""
        if failures := [reply.value for reply in replies if reply.failure]:
            extra["unfinished"] = list(dict.fromkeys([*result.extra.get("unfinished", ()), *failures]))
        result = replace(
            result,
            extra=result.extra | plain(extra),
            seconds=round(result.seconds + sum(reply.seconds for reply in replies), 4),
            failure="crash" if any(reply.failure == "crash" for reply in replies) else result.failure,
        )
        if not result.contradiction:
            result = replace(result, contradiction=next(_contradictions(findings(result)), ""))
        return replace(result, digest=digest(result, self.sources[result.file]))


def _contradictions(found: Findings) -> Iterator[str]:
    """Where the tool has caught itself out on an edited statement."""
    trials = [(f"giving up {row.key}", trial) for row in found.conditions for trial in row.trials]
    trials += [(f"with the repair '{repair.edit}'", repair.proof) for repair in found.repairs or ()]
    return (f"{edit}, {trial.contradiction}" for edit, trial in trials if trial.contradiction)
