"""Plain lines that the terminal, JUnit and pytest share."""

import json
import re
import sys
import textwrap
from collections.abc import Iterable

import msgspec

from lemmas.errors import NotationError
from lemmas.meaning.setting import Setting
from verify.results import Change, InputError, Problem, Result

_UNPRINTABLE = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")
_WINDOW = 100


def inert(text: str) -> str:
    """The text with control characters spelt out, so that it cannot steer a terminal or break XML."""
    return _UNPRINTABLE.sub(lambda found: ascii(found[0])[1:-1], text)


def one_line(text: str) -> str:
    return inert(" ".join(text.split()))


def json_text(value: object) -> str:
    """Structs and plain data as ASCII JSON. A number that is not finite becomes null."""
    return json.dumps(msgspec.json.decode(msgspec.json.encode(value)), indent=1)


def error_lines(error: InputError | Problem) -> list[str]:
    """`file:line:column: error: cause`, then the line with a mark under the column."""
    place = f"{error.file}:{error.line}:{error.column}" if error.line else error.file or "fejer"
    lines = [one_line(f"{place}: error: {textwrap.shorten(error.cause, 600)}")]
    if error.excerpt.strip():
        start = max(0, error.column - _WINDOW * 3 // 4) if len(error.excerpt) > _WINDOW else 0
        shown = re.sub(r"\s", " ", error.excerpt[start : start + _WINDOW])
        lines += [f"    {inert(shown)}", f"    {' ' * len(inert(shown[: error.column - 1 - start]))}^"]
    return lines


def print_errors(errors: Iterable[InputError | Problem]) -> None:
    for error in errors:
        print(*error_lines(error), sep="\n", file=sys.stderr)


def shortfall(result: Result) -> str:
    """Why a result is not `ok`, where its verdict alone does not say."""
    if result.contradiction:
        return f"the tool contradicts itself: {result.contradiction}"
    return f"expected {' or '.join(result.expect)}" if misses_expectation(result) else ""


def misses_expectation(result: Result) -> bool:
    return bool(result.expect) and not msgspec.structs.replace(result, contradiction="", failure="").ok


def rejected_offer(result: Result) -> str:
    """Why the counterexample that the file offers was not accepted, if it was not."""
    return str(result.extra.get("offer_failure", ""))


def proof_progress(result: Result) -> str:
    """How far the search for a proof got, as a sentence, if it failed."""
    progress = result.extra.get("progress")
    return f"Not proved: {progress}." if progress else ""


def change_note(change: Change) -> str:
    return " (stronger: no regression)" if (change.before, change.after) == ("supported", "proved") else ""


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}" if count == 1 else f"{count} {noun}s"


def as_read(setting: Setting, text: str) -> str:
    """How a formula of the file was read, if it is not in the plain notation."""
    try:
        return setting.as_read(text)
    except NotationError:
        return ""


def explanation(result: Result, setting: Setting | None = None) -> list[str]:
    """The statement, then the proof or the counterexample, then the file's note."""
    lines = [f"statement: {one_line(result.statement)}"]
    if result.assume:
        lines.append(f"assuming: {'; '.join(map(one_line, result.assume))}")
    texts = [result.statement, *result.assume] if result.kind == "claim" else result.assume
    lines += [f"read as: {plain}" for text in texts if setting and (plain := as_read(setting, text))]
    lines += [inert(line) for detail in result.details for line in detail.split("\n")]
    return [*lines, f"note: {one_line(result.note)}"] if result.note else lines


def headline(result: Result) -> str:
    missed = shortfall(result)
    return one_line(f"{result.id}: {result.verdict}{f' ({missed})' if missed else ''}: {result.reason}")


def failure_text(result: Result) -> str:
    """All that a reader of a failed test needs."""
    return "\n".join([headline(result), *(f"  {line}" for line in explanation(result))])
