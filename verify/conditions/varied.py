"""The results of `--vary`: for each claim that reads the names, a range or a region."""

from collections.abc import Mapping, Sequence
from typing import Any

from msgspec.structs import replace

from lemmas.errors import NotationError, suggestion
from lemmas.notation.lexer import plain_name
from lemmas.notation.printer import show
from verify.checks.entries import Check
from verify.checks.session import Planned
from verify.conditions.findings import CONTRADICTION, Region, findings
from verify.conditions.interval import sharp
from verify.conditions.question import Question, parameters_in
from verify.conditions.region import described, frame, row
from verify.conditions.scheduling import Failure, Scheduler, Task
from verify.model import Claim, Outcome
from verify.reading.audits import read
from verify.results import InputError, Result, Source

STEPS = 8  # of a region's grid, across what is assumed


def varied(
    scheduler: Scheduler, planned: Sequence[Planned], names: Sequence[str], values: Mapping[str, str]
) -> list[Result]:
    """A claim's `expect` is about its assumed range, so these results have none."""
    names, values = [plain_name(name.strip()) for name in names], {plain_name(k): v for k, v in values.items()}
    _validate(planned, names, values)
    claims = ((source, check) for source, check in planned if isinstance(check.entry, Claim))
    blanks = [blank for source, check in claims if (blank := _blank(source, check, names, values))]
    if not blanks:
        raise InputError(f"no claim here reads {' and '.join(names)}; --vary is for claims, since it rests on proofs")
    if len(names) == 2:
        return [_filled(scheduler, blank, _region(scheduler, blank, (names[0], names[1]))) for blank in blanks]
    intervals = scheduler.run([Task(blank, sharp, names[0], findings(blank).set) for blank in blanks])
    return [_filled(scheduler, blank, found) for blank, found in zip(blanks, intervals, strict=True)]


def _blank(source: Source, check: Check, names: list[str], values: Mapping[str, str]) -> Result | None:
    """The result before any search, if the claim reads the names."""
    assert isinstance(check.entry, Claim)
    question = Question.of(check.audit, check.entry, 0)
    if not set(names) <= set(question.parameters()):
        return None
    own = _values(question, names, values)
    aside = question.set_aside(names, own)
    kept = [text for text in map(show, question.setting.conditions(check.entry.assume)) if text not in aside]
    heading: dict[str, Any] = check.heading() | {"assume": kept, "expect": [], "finding": None}
    return Result(
        **heading,
        file=source.file,
        line=read(source).lines[check.id],
        verdict="undecided",
        reason="",
        seconds=0,
        extra={"vary": names, "set": own, "set_aside": aside},
    )


def _validate(planned: Sequence[Planned], names: Sequence[str], values: Mapping[str, str]) -> None:
    if not 1 <= len(set(names)) == len(names) <= 2:
        raise InputError("vary one name, or two different ones" if names else "--set goes with --vary NAME")
    settings = {check.audit.setting for _, check in planned}
    known = {name for setting in settings for name in (*setting.scalars, *setting.sequences)}
    for name in (*names, *values):
        if name in names and name in values:
            raise InputError(f"'{name}' cannot be both varied and set")
        if name not in known:
            is_defined = any(name in setting.definitions for setting in settings)
            hint = ": an equation defines it" if is_defined else suggestion(name, known)
            raise InputError(f"'{name}' is not under 'scalars' or 'sequences'{hint}")


def _values(question: Question, names: Sequence[str], values: Mapping[str, str]) -> dict[str, str]:
    """Those that are set for the parameters of this file."""
    setting = question.setting
    own = {name: text.strip() for name, text in values.items() if name in (*setting.scalars, *setting.sequences)}
    for name, text in own.items():
        try:
            parts = setting.reads(setting.parse(text, "scalar"))
        except NotationError as error:
            raise InputError(f"the value of {name}: {error.cause}", column=error.offset + 1, excerpt=text) from None
        allowed = {other for other in setting.scalars if other not in (*names, name)}
        if not parameters_in(parts) <= allowed or any(p.kind == "vector" or p.op in ("n", "oo") for p in parts):
            raise InputError(f"the value of {name} must be a number, or a formula in scalars that are not varied")
    return own


def _filled(scheduler: Scheduler, blank: Result, found: Outcome | Failure) -> Result:
    if isinstance(found, Failure):
        return scheduler.amended(replace(blank, reason=found.reason, failure=found.kind))
    return scheduler.amended(
        replace(blank, verdict=found.verdict, reason=found.reason, details=found.details), **found.extra
    )


def _region(scheduler: Scheduler, blank: Result, names: tuple[str, str]) -> Outcome | Failure:
    region = scheduler.ask(Task(blank, frame, names, findings(blank).set, STEPS))
    if region is None:
        return Outcome(verdict="undecided", reason=CONTRADICTION)
    if isinstance(region, Failure):
        return region
    unknown = "?" * len(region.x)
    rows = [found or (unknown, unknown) for found in scheduler.run([Task(blank, row, region, y) for y in region.y])]
    region = replace(region, verdicts=[verdicts for verdicts, _ in rows], assumed=[assumed for _, assumed in rows])
    return _summary(scheduler.ask(Task(blank, described, region)) or region)


def _summary(region: Region) -> Outcome:
    """`proved` is for a region that is given by conditions under which the claim was proved."""
    pairs = list(zip("".join(region.verdicts), "".join(region.assumed), strict=True))
    proved, refuted = (sum(verdict == letter for verdict, _ in pairs) for letter in "pr")
    counts = (
        f"of {len(pairs)} points, {proved} are proved, {proved - pairs.count(('p', 'a'))} of them beyond the "
        f"assumptions, and {refuted} are refuted, {pairs.count(('r', 'a'))} of them within the assumptions"
    )
    extra = {"region": region}
    if region.where is None:
        reason = "no conditions were found that describe the region" if proved else "it was proved at no point"
        return Outcome(verdict="undecided", reason=f"{reason}; {counts}", extra=extra)
    where = f"wherever {', '.join(region.where)}" if region.where else "everywhere"
    return Outcome(verdict="proved", reason=f"it holds {where}; {counts}", extra=extra)
