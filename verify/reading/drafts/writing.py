"""A sorted paper to the text of an audit file that is valid as it stands."""

import json
import re
import textwrap
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from lemmas.errors import Faults, NotationError
from verify.model import Audit, Claim, Theorem
from verify.reading.drafts.macros import expanded
from verify.reading.drafts.passages import Paper
from verify.reading.drafts.sorting import Entry, Key, Sorting
from verify.reading.drafts.tokens import Files
from verify.reading.errors import InputError
from verify.reading.inference import declaring_key
from verify.reading.validation import validate

MAX_DISPLAYS = 2000

_NOTE = (
    "Drafted from the paper's LaTeX. Until the setting is compared with the paper, a verdict is about this draft alone."
)
_THEOREM = "the-theorem"
_LISTS = ("scalars", "sequences", "vectors", "vector_sequences")


class Draft(NamedTuple):
    """The `text` of the file. Of the paper's `displays`, `claims` became claims. `doubts` are what to look at first."""

    text: str
    displays: int
    claims: int
    doubts: list[str]


def draft(path: Path) -> Draft:
    """Raises `InputError` or `OSError`."""
    files = Files(path)
    paper = Paper(expanded(files.tokens))
    displays = sum(bool(formula.id) for formula in paper.formulas)
    if not displays:
        raise InputError("; ".join(["this LaTeX has no displayed formula", *files.warnings]), str(path))
    if displays > MAX_DISPLAYS:
        raise InputError(f"the paper has more displays than the limit of {MAX_DISPLAYS}", str(path))
    writer = _Writer(Sorting(paper))
    doubts = [_one_line(doubt) for doubt in (*files.warnings, *writer.doubts())]
    head = [f"A draft from {path.name}. Its names, classes and assumptions are guesses: compare them with the paper.",
            "A missing hypothesis can refute a true step, and a wrong one can prove a false step."]  # fmt: skip
    comments = [line for text in (*head, *(f"CHECK: {doubt}" for doubt in doubts)) for line in _comment(text)]
    lines = [*comments, "", *writer.lines(path.name, bool(doubts)), ""]
    return Draft("\n".join(lines), displays, len(writer.audit.claims), doubts)


class _Writer:
    """Turns into comments the entries that the reader of audit files refuses, until it refuses none."""

    def __init__(self, sorting: Sorting) -> None:
        self.sorting = sorting
        self.audit = self._audit()
        while self._demote():
            self.audit = self._audit()

    def _live(self, key: Key) -> list[Entry]:
        return [entry for entry in self.sorting.entries if entry.key == key and not entry.cause]

    def _audit(self) -> Audit:
        sorting = self.sorting
        has_step = any(entry.defines == sorting.state for entry in self._live("algorithm"))
        for entry in () if has_step else self._live("algorithm"):
            entry.key = "let"
        live = [entry for entry in sorting.entries if not entry.cause]
        solution = [entry.text for entry in self._live("solution")]
        letter, state = sorting.letter if solution else "z", sorting.state if has_step else "x"
        taken = {*(entry.defines for entry in live), *sorting.classes, *([letter] if solution else [])}
        if "x" in sorting.vocabulary.indexed and sorting.sorts.get("x") == "vector" and state == "x":
            taken.add("x")
        names: dict[str, list[str]] = {key: [] for key in _LISTS}
        for name in dict.fromkeys([*sorting.constants(), *(name for entry in live for name in entry.names)]):
            if name not in taken:
                names[declaring_key(sorting.sorts.get(name), name in sorting.vocabulary.indexed)].append(name)
        return Audit(
            start=sorting.start,
            index=sorting.index,
            unknowns={} if (letter, state) == ("z", "x") else {letter: state},
            scalars=names["scalars"],
            sequences=names["sequences"],
            vectors=names["vectors"],
            vector_sequences=names["vector_sequences"],
            solution=solution,
            algorithm=[entry.text for entry in self._live("algorithm")],
            let=[entry.text for entry in self._live("let")],
            operators=dict(sorting.classes),
            assume={str(at): entry.text for at, entry in enumerate(self._live("assume"))},
            claims=[Claim(id=entry.formula.id, says=entry.text, assume=entry.assume) for entry in self._live("claims")],
            theorems=[Theorem(id=_THEOREM, converges_to=entry.text) for entry in self._live("theorems")],
        )

    def _demote(self) -> bool:
        """Whether anything had to go. The setting is mended first, since claims may fail for its sake."""
        validate(self.audit, faults := Faults())
        blamed = [(entry, error) for error in faults.found for entry in self._blamed(error)]
        for entry, error in [pair for pair in blamed if pair[0].key not in ("claims", "theorems")] or blamed:
            entry.cause = error.cause
        operators = {str(error.path[1]) for error in faults.found if error.path[:1] == ("operators",)}
        for name in operators:
            del self.sorting.classes[name]
        return bool(blamed or operators)

    def _blamed(self, error: NotationError) -> list[Entry]:
        match error.path:
            case ("solution" | "algorithm" | "let" | "assume" | "claims" | "theorems" as key, at, *_):
                return [self._live(key)[int(at)]]
            case ("solution" | "algorithm" as key,):
                return self._live(key)
            case (str(key), int(at)) if key in _LISTS:
                name = getattr(self.audit, key)[at]
                return [entry for entry in self.sorting.entries if not entry.cause and name in entry.names]
        return []

    def doubts(self) -> Iterator[str]:
        sorting, audit = self.sorting, self.audit
        for name, texts in sorting.classes.items():
            if not sorting.operators[name].sentences:
                yield f"no sentence that was understood gives the class of {name}; {', '.join(texts)} stands in for it"
        for name in sorting.operators.keys() - sorting.classes.keys():
            yield f"the class of {name} was not read: declare it under [operators]"
        for entry in sorting.entries:
            if entry.is_missed or (entry.cause and entry.key not in ("claims", "theorems")):
                what = f"the definition of {entry.defines}" if entry.defines else "a condition"
                yield f"{entry.formula.place}: {what} was not read, so the claims are judged without it"
        for sentence in sorting.method.step.formula.sentence.block.sentences if sorting.method.step else ():
            if sentence.formulas and re.search(r"\b(?:smallest|largest)\b", sentence.words):
                yield f"{sentence.formulas[0].place}: write this search by hand, as t = backtrack(g, l, condition)"
        for formula in sorting.later_theorems:
            yield f"{formula.place}: only the first theorem's hypotheses were taken, and this one may have more"
        if audit.algorithm and not audit.solution:
            yield "no solution set was recognised: give 'solution' and 'unknowns'"
        beside = {name for entry in self._live("claims") if sorting.state in entry.names for name in entry.names}
        if audit.algorithm and (arbitrary := [name for name in audit.vectors if name in beside]):
            yield f"taken for any vector, and not for a solution: {', '.join(arbitrary)}"
        bound = {name for entry in sorting.entries if entry.key == "assume" and not entry.cause for name in entry.names}
        names = (*audit.scalars, *audit.sequences, *audit.vector_sequences)
        if free := [name for name in names if name not in {*bound, *sorting.constants()}]:
            yield f"nothing is assumed of {', '.join(free)}"

    def lines(self, source: str, has_doubts: bool) -> Iterator[str]:
        sorting, audit = self.sorting, self.audit
        for key, value in (("title", sorting.paper.title), ("source", source), ("note", _NOTE)):
            if value:
                yield f"{key} = {_string(value)}"
        yield ""
        if sorting.renamed:
            yield from _comment(f"One name means one thing here, so the paper's {', '.join(sorting.renamed)}.")
        if audit.index != "n":
            yield f"index = {_string(audit.index)}"
        if audit.start != 1:
            yield f"start = {audit.start}"
        for letter, state in audit.unknowns.items():
            yield f"unknowns = {{ {_key(letter)} = {_string(state)} }}"
        yield from (f"{key} = {_list(getattr(audit, key))}" for key in _LISTS if getattr(audit, key))
        for key in ("solution", "algorithm", "let"):
            if entries := self._in_order(key):
                yield from _array(key, entries)
        yield from self._operators()
        yield from self._assumptions()
        for entry in self._in_order("claims"):
            yield from ("", *self._claim(entry))
        for entry in self._in_order("theorems"):
            lines = ["[[theorems]]", f"id = {_string(_THEOREM)}", f"converges_to = {_string(entry.text)}"]
            cause = entry.cause or ("settle each CHECK above first" if has_doubts else "")
            advice = '"solution" is weak convergence, and "nearest(v)" strong convergence to the projection of v'
            yield from ("", *_comment(f"{entry.formula.place}: {f'left out: {cause}; ' if cause else ''}{advice}"))
            yield from (f"# {line}" if cause else line for line in lines)

    def _in_order(self, key: str) -> list[Entry]:
        entries = [entry for entry in self.sorting.entries if entry.key == key]
        return sorted(entries, key=lambda entry: (entry.formula.order, entry.formula.text.find(entry.text.strip("$"))))

    def _operators(self) -> Iterator[str]:
        if self.sorting.classes:
            yield from ("", "[operators]")
        quoted = []
        for name, texts in self.sorting.classes.items():
            sentences = self.sorting.operators[name].sentences
            for sentence in (sentence for sentence in sentences if sentence not in quoted):
                yield from _comment(f"{sentence.formulas[0].place}: {textwrap.shorten(str(sentence), 450)}")
                quoted.append(sentence)
            yield f"{_key(name)} = {_list(texts)}" + ("" if sentences else "  # CHECK: a guess")

    def _assumptions(self) -> Iterator[str]:
        groups: dict[str, list[Entry]] = {}
        for entry in self._in_order("assume"):
            formula = entry.formula
            label = (formula.sentence.item or "").strip("() .:") or formula.id or "parameters"
            groups.setdefault(_one_line(label), []).append(entry)
        if groups:
            yield from ("", "[assume]")
        for label, entries in groups.items():
            if all(entry.cause for entry in entries):
                yield from (line for entry in entries for line in _item(entry))
            else:
                yield from _array(label, entries)

    def _claim(self, entry: Entry) -> Iterator[str]:
        formula = entry.formula
        lines = ["[[claims]]", f"id = {_string(formula.id)}"]
        if entry.assume:
            lines.append(f"assume = {_list(entry.assume)}")
        lines.append(f"says = {_string(entry.text)}")
        if not entry.cause and any(other.defines and other.formula is formula for other in self._live("algorithm")):
            lines.append('note = "This display is a definition in the setting above."')
        if entry.cause:
            yield from _comment(f"{formula.place}: left out: {entry.cause}")
            yield from (f"# {line}" for line in lines)
        else:
            yield from (*_comment(formula.place), *lines)


def _array(key: str, entries: Sequence[Entry]) -> list[str]:
    return [f"{_key(key)} = [", *(f"  {line}" for entry in entries for line in _item(entry)), "]"]


def _item(entry: Entry) -> list[str]:
    line = f"{_string(entry.text)},"
    if entry.cause:
        return [*_comment(f"{entry.formula.place}: not read: {entry.cause}"), f"# {line}"]
    return [f"{line}  # {_one_line(entry.formula.place)}"]


def _one_line(text: str) -> str:
    return " ".join("".join(char if char.isprintable() else " " for char in text).split())


def _comment(text: str) -> list[str]:
    return [f"# {line}" for line in textwrap.wrap(_one_line(text), 116, break_long_words=False, break_on_hyphens=False)]


def _string(text: str) -> str:
    """LaTeX goes between single quotes, where TOML leaves a backslash alone."""
    text = _one_line(text)
    if "\\" not in text or "'''" in text:
        return json.dumps(text, ensure_ascii=False)
    return f"''' {text} '''" if "'" in text else f"'{text}'"


def _list(texts: Sequence[str]) -> str:
    return f"[{', '.join(map(_string, texts))}]"


def _key(name: str) -> str:
    return name if re.fullmatch("[A-Za-z0-9_-]+", name) else _string(name)
