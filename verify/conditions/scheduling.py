"""Runs searches on the entries of some files, each in a worker and under its own time limit."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass
from typing import Generic, Literal, TypeVar, TypeVarTuple, get_type_hints

import msgspec
from msgspec.structs import replace

from verify.conditions.findings import Findings, findings, plain
from verify.conditions.question import Question
from verify.model import decoded_audit
from verify.namesakes import PREFIX, own
from verify.results import Progress, Result, Source, digest
from verify.workers.pool import Call, Reply, run_calls

Found = TypeVar("Found")
Arguments = TypeVarTuple("Arguments")


class Task(Generic[Found]):
    """A search on the question that a result answers. Data goes to and fro as JSON, and is read by its annotations."""

    def __init__(self, result: Result, search: Callable[[Question, *Arguments], Found], *arguments: *Arguments) -> None:
        self.result, self.returns = result, get_type_hints(search)["return"]
        self.call = search.__module__.removeprefix(PREFIX), search.__name__, arguments


@dataclass(frozen=True)
class Failure:
    """In place of an answer, after a `timeout` or a `crash`. It is false, as an empty answer is."""

    kind: str
    reason: str

    def __bool__(self) -> Literal[False]:
        return False


def perform(text: str, id: str, seed: int, module: str, name: str, arguments: list[object]) -> object:
    """What a worker does for a task. `text` is the audit."""
    audit, search = decoded_audit(text), getattr(own(module), name)
    (entry,) = [claim for claim in audit.claims if claim.id == id] + [t for t in audit.theorems if t.id == id]
    _, *types, _ = get_type_hints(search).values()
    return search(Question.of(audit, entry, seed), *map(msgspec.convert, arguments, types))


class Scheduler:
    """`done` counts the checks that are finished, for the progress bar."""

    def __init__(
        self, sources: Iterable[Source], seed: int, jobs: int | None, timeout: float, progress: Progress | None = None
    ) -> None:
        self.sources = {source.file: source for source in sources}
        self.seed, self.jobs, self.timeout, self.progress = seed, jobs, timeout, progress
        self.done = 0
        self._uncharged: dict[tuple[str, str], list[Reply]] = defaultdict(list)

    def ask(self, task: Task[Found]) -> Found | Failure:
        return self.run([task])[0]

    def run_groups(self, groups: Sequence[Sequence[Task[Found]]]) -> list[list[Found | Failure]]:
        """The answers for each group. All the tasks go to the workers at once."""
        tasks = [task for group in groups for task in group]
        answers = iter(self.run(tasks))
        return [[next(answers) for _ in group] for group in groups]

    def run(self, tasks: Sequence[Task[Found]]) -> list[Found | Failure]:
        files = {task.result.file for task in tasks}
        audits = {file: msgspec.json.encode(self.sources[file].audit).decode() for file in files}
        calls = [Call(perform, audits[task.result.file], (task.result.id, self.seed, *task.call)) for task in tasks]
        found: dict[int, Reply] = {}
        with closing(run_calls(calls, self.jobs, self.timeout)) as replies:
            for reply in replies:
                found[reply.position] = reply
                if self.progress:
                    self.progress(self.done + len(found), self.done + len(calls), tasks[reply.position].result.id)
        self.done += len(calls)
        return [self._answer(task, found[position]) for position, task in enumerate(tasks)]

    def _answer(self, task: Task[Found], reply: Reply) -> Found | Failure:
        self._uncharged[task.result.file, task.result.id].append(reply)
        return Failure(reply.failure, reply.value) if reply.failure else msgspec.convert(reply.value, task.returns)

    def amended(self, result: Result, **extra: object) -> Result:
        """The result with more fields, and with the time and the failures of the tasks that were run for it."""
        replies = self._uncharged.pop((result.file, result.id), [])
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
