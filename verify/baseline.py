"""Which verdicts differ from those of saved results."""

from pathlib import Path, PureWindowsPath

import msgspec

from verify.model import Verdict
from verify.results import Change, InputError, Report, read_json


class _Saved(msgspec.Struct):
    file: str
    id: str
    verdict: Verdict


class _Envelope(msgspec.Struct):
    results: list[_Saved]


Baseline = dict[str, dict[str, Verdict]]


def read_baseline(path: Path) -> Baseline:
    """The verdicts by file and id. Only the fields that the format promises are needed."""
    try:
        saved = msgspec.convert(read_json(path), _Envelope)
    except msgspec.ValidationError as error:
        raise InputError(f"not a file of saved results: {error}", str(path)) from None
    baseline: Baseline = {}
    for result in saved.results:
        baseline.setdefault(result.file, {})[result.id] = result.verdict
    return baseline


def changes(report: Report, baseline: Baseline) -> Report:
    """The report with its `changes`. What this run did not read or select is not counted as gone."""
    now: Baseline = {}
    for result in report.results:
        now.setdefault(result.file, {})[result.id] = result.verdict
    found = []
    for file, verdicts in now.items():
        before = _counterpart(file, now, baseline)
        for id in verdicts if report.only else {**verdicts, **before}:
            if before.get(id) != verdicts.get(id):
                found.append(Change(file=file, id=id, before=before.get(id), after=verdicts.get(id)))
    return msgspec.structs.replace(report, changes=found)


def _counterpart(file: str, now: Baseline, baseline: Baseline) -> dict[str, Verdict]:
    """The saved file of the same path; else the only one of the same name; else the only one, if one is audited."""
    if file in baseline:
        return baseline[file]
    free = [other for other in baseline if other not in now]
    parts = PureWindowsPath(file).parts
    for length in range(len(parts), 0, -1):
        if len(alike := [other for other in free if PureWindowsPath(other).parts[-length:] == parts[-length:]]) == 1:
            return baseline[alike[0]]
    return baseline[free[0]] if len(now) == len(baseline) == 1 else {}
