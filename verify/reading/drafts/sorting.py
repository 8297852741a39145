"""Gives each formula of a paper its place in an audit: a definition, an assumption, a claim, or none."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Literal

from lemmas.errors import NotationError
from lemmas.notation.grammar import parse
from lemmas.notation.lexer import is_name, plain_name
from lemmas.notation.syntax import Syntax
from lemmas.notation.terms import ASYMPTOTICS
from lemmas.notation.vocabulary import RESERVED, Vocabulary
from verify.reading.drafts.classes import describe, typed_operators
from verify.reading.drafts.letters import (
    SPACE,
    as_latex,
    is_vector_letter,
    name_norms,
    operator_uses,
    rename_namesakes,
    second_shapes,
    with_indexed,
)
from verify.reading.drafts.method import Equation, equations, find_method, index_letter
from verify.reading.drafts.passages import Formula, Paper
from verify.reading.drafts.rows import rows, tidied, without_ranges
from verify.reading.inference import Inference, Sort, name_tokens
from verify.reading.undeclared import open_vocabulary, refuse_undeclared_words

Key = Literal["solution", "algorithm", "let", "assume", "claims", "theorems"]

_STATING = ("", "assumption", "algorithm", "theorem")
_GIVEN = re.compile(r"\b(?:let|assum|suppos|choose|select|pick|given|where|satisf|take|set|fix|initial|input)", re.I)
_ASSUMED = re.compile(r"\b(?:assume|suppose|(?:let|choose)\b.*\b(?:such that|satisfy(?:ing)?))\b", re.IGNORECASE)
_NAMED = re.compile(r"\b(?:let|set|setting|put|putting|define|denote|where|with)\b[^§]*$", re.IGNORECASE)
_THEN = re.compile(r"\b(?:then|thus|hence|therefore|implies|follows)\b", re.IGNORECASE)
_BOUND = re.compile(r"[<>]|\\(?:[lg]eq?|lim|liminf|limsup|sum)(?![a-z])")
_CALLED = re.compile(r"\b(?:called|said to)\b")
_MEMBER = re.compile(r"(.{1,30}?)\s*\\in(?![a-z])\s*(.+)")
_LIMIT = re.compile(
    r"(?P<letter>[^=]+?)\s*:?=\s*P_\s*(?P<set>\\[A-Za-z]+|\{(?:[^{}]|\{[^{}]*\})*\}|\w)\s*(?:\\circ)?(?P<point>.+)"
)
_PROBLEM = re.compile(r"VI|Fix|F\s*\(|[zZ]er|\^\{-1\}")
_NOT_EMPTY = re.compile(r"\s*\\neq?\s*\\(?:emptyset|varnothing)$")


@dataclass(eq=False)
class Entry:
    """A formula under a key of the audit. With a `cause` it is only a comment.

    A display `is_missed` if it belongs in the setting and is not there. `names` are those that the formula reads.
    """

    key: Key
    text: str
    formula: Formula
    assume: list[str] = field(default_factory=list)
    defines: str = ""
    cause: str = ""
    is_missed: bool = False
    trees: list[Syntax] = field(default_factory=list)

    @property
    def names(self) -> list[str]:
        return [str(name) for tree in self.trees for name in name_tokens(tree) if name not in RESERVED]


class Sorting:
    """The `entries` of a paper, and what its names are. `letter` stands for a solution, and `state` is the iterate."""

    vocabulary: Vocabulary

    def __init__(self, paper: Paper) -> None:
        self.paper, self.index = paper, index_letter(paper)
        found = equations(paper, self.index)
        self.method = find_method(paper, found)
        span = self.method.span
        self._own = [f for f in paper.formulas if f.order in span or (f.kind == "assumption" and f.order < span.stop)]
        theorems = list({f.sentence.block: f for f in self._own if f.kind == "theorem"}.values())
        self.later_theorems = theorems[1:]
        self._stating = [f for f in self._own if f.kind != "theorem" or f.sentence.block is theorems[0].sentence.block]
        self.renamed = self._read_letters(found)
        self.state = self.method.step.name if self.method.step else "x"
        self.entries: list[Entry] = []
        self._equations = [e for e in equations(paper, self.index) if e.formula.order in span]
        self.start = self._start()
        self.vocabulary = replace(self.vocabulary, start=self.start)
        self.letter = self._add_solution()
        self._add_definitions("algorithm", [self.state] if self.method.step else [])
        self._add_assumptions()
        self._add_definitions("algorithm", self._read_names())
        self._setting_names = {*self.vocabulary.names, *self._read_names(), *self.constants()}
        self.entries += [self._claim(formula) for formula in paper.formulas if formula.id]
        self._add_definitions("let", self._read_names())
        self._leave_out_existence()
        if theorems and self.method.step and self.letter:
            self._add_theorem(theorems[0])
        self.sorts = self._sorts()

    def _read_letters(self, found: list[Equation]) -> list[str]:
        paper, own = self.paper, self._own
        heads = frozenset(e.name for e in found if e.lead is not None and e.formula.order in self.method.span)
        vocabulary = with_indexed(own, Vocabulary(indexed=heads, index=self.index, is_open=True))
        renamed = rename_namesakes(paper.formulas, vocabulary, own)
        vocabulary = with_indexed(own, vocabulary)
        sentences = list(dict.fromkeys(f.sentence for f in self._stating if f.kind in _STATING))
        problems = {equation.name for equation in found if equation.lead is None and _PROBLEM.search(equation.text)}
        uses = {
            name: use for name, use in operator_uses(own, vocabulary).items() if use != {"P"} or name not in problems
        }
        for name, kind in typed_operators(sentences).items():
            if name not in vocabulary.indexed:
                uses[name] = uses.get(name, set()) - {"map", "value"} | kind
        general = [f.sentence for f in own if f.kind == "lemma"]
        general += [s for s in paper.sentences if not s.block.kind and _GIVEN.search(s.words)]
        self.operators = describe(uses, sentences, general)
        self.classes = {name: described.texts(name) for name, described in self.operators.items()}
        for name, texts in self.classes.items():
            if f"linear(L_{name})" in texts:
                renamed += name_norms(paper.formulas, name)
        self.vocabulary = open_vocabulary(
            second_shapes(own, vocabulary), self.classes, vocabulary.indexed, 1, self.index
        )
        return renamed

    def _start(self) -> int:
        """0 if the method says so, or gives the term at 0 of a Greek sequence that it updates."""
        block = self.method.step.formula.sentence.block if self.method.step else None
        text = " ".join(formula.text for formula in self._own if block in (None, formula.sentence.block))
        firsts = re.findall(rf"(?<![\w{{]){self.index}\s*(?:\\geq?(?:slant)?|:?=)\s*([01])\b", text)
        for equation in self._equations:
            if equation.lead:
                firsts += re.findall(rf"\\{re.escape(equation.name)}\s*_\{{?([01])", text)
        return int(Counter(firsts).most_common(1)[0][0]) if firsts else 1

    def _entry(self, key: Key, text: str, formula: Formula, assume: tuple[str, ...] = ()) -> Entry:
        entry = Entry(key, as_latex(text), formula, list(assume))
        try:
            read = [parse(text, self.vocabulary) for text in (entry.text, *assume)]
            refuse_undeclared_words(read, self.vocabulary.names)
        except NotationError as error:
            entry.cause = error.cause
        else:
            entry.trees = [formula.tree for formula in read]
        return entry

    def _read_names(self) -> list[str]:
        return [name for entry in self.entries if not entry.cause for name in entry.names]

    def _add_solution(self) -> str:
        """`p \\in VI(C, A)`, or `p \\in \\Omega` where the paper says what that set is."""
        sets: dict[str, str] = {}
        for formula in (*self.paper.formulas[: self.method.span.stop], *self._own):
            name, *meaning = re.split(r"\s*(?::?=|\\coloneqq?)\s*", _NOT_EMPTY.sub("", formula.text.strip("$")))
            if meaning:
                sets[name] = meaning[0]
        found: list[tuple[str, Entry]] = []
        for formula in self._own:
            inline = [] if formula.id else [member.groups() for member in [_MEMBER.fullmatch(formula.text)] if member]
            for written, where in (*inline, *without_ranges(formula.text, self.index)[1]):
                letter, where = plain_name(written.strip("$")), where.strip("$")
                where = sets.get(where, where)
                if is_name(letter) and _PROBLEM.search(where) and is_vector_letter(letter, self.vocabulary.indexed):
                    found.append((letter, self._entry("solution", rf"{written.strip('$')} \in {where}", formula)))
        self._solution_sets: set[str] = set()
        if not found:
            return ""
        uses = Counter(name for f in self._own if f.id for name in self._entry("claims", f.text, f).names)
        letter, entry = max(found, key=lambda pair: (uses[pair[0]], not pair[1].cause, len(pair[1].text)))
        self.entries.append(entry)
        where = entry.text.partition(r" \in ")[2]
        self._solution_sets = {where, *(name for name in sets if sets[name] == where)}
        return letter

    def _add_definitions(self, key: Key, pending: list[str]) -> None:
        """Define these names, and those that their definitions read, each by the equation nearest to the method."""
        step = self.method.step
        seen = {self.letter, *self.vocabulary.operators, *(entry.defines for entry in self.entries)}
        while pending:
            if (name := pending.pop()) in seen:
                continue
            seen.add(name)
            found = [equation for equation in self._equations if equation.name == name and self._defines(equation, key)]
            if found:
                near = step.formula.order if step else 0
                equation = min(found, key=lambda e: (e.formula.kind != "algorithm", abs(e.formula.order - near)))
                entry = self._entry("algorithm" if equation.lead else key, equation.text, equation.formula)
                entry.defines = name
                self.entries.append(entry)
                pending += entry.names

    def _defines(self, equation: Equation, key: Key) -> bool:
        formula = equation.formula
        has_index = equation.lead is not None
        if formula.kind in ("remark", "corollary") or has_index != (equation.name in self.vocabulary.indexed):
            return False
        is_named = bool(re.search(r":\s*=|\\coloneq|\\triangleq", equation.text) or _NAMED.search(formula.lead))
        if key == "let":
            return not equation.lead and is_named
        return formula.kind not in ("proof", "lemma") and (is_named or has_index)

    def _add_assumptions(self) -> None:
        """Conditions on the parameters where the paper states its hypotheses. A conclusion must never be among them."""
        defined = {entry.defines for entry in self.entries}
        for formula in self._stating:
            if not self._is_given(formula):
                continue
            for text in map(tidied, rows(formula.text)):
                entry = self._entry("assume", text, formula)
                is_used = any(other.formula is formula and other.text == entry.text for other in self.entries)
                if is_used or re.search(r"\\(?:in|subset(?:eq)?)\s*" + SPACE.pattern + "$", text):
                    continue
                if _BOUND.search(text) if entry.cause else self._is_on_parameters(entry, defined):
                    self.entries.append(entry)

    def _is_given(self, formula: Formula) -> bool:
        if formula.kind in ("assumption", "algorithm"):
            return not re.search(r"\b(?:if|until|while)\b", formula.lead, re.IGNORECASE)
        if formula.kind == "theorem":
            return not _is_after_then(formula) and (not formula.id or _is_premise(formula))
        is_cued = formula.sentence.item is not None or _GIVEN.search(formula.lead)
        if formula.id:
            is_cued = _ASSUMED.search(formula.lead)
        return not formula.kind and bool(is_cued) and not _THEN.search(formula.lead)

    def _is_on_parameters(self, entry: Entry, defined: set[str]) -> bool:
        """Whether it bounds a free scalar or a first term. Only a limit may also read iterates."""
        (tree,) = entry.trees
        tokens = list(tree.scan_values(lambda _: True))
        is_limit = any(token in (*ASYMPTOTICS, "→") for token in tokens)
        has_bound = any(token.type == "WITHIN" or token in ("<", "<=", ">", ">=") for token in tokens)
        vectors = {name for name in entry.names if is_vector_letter(name, ()) or name in self.vocabulary.operators}
        is_first = any(token.type == "INDEX" and "@" in token for token in tokens)
        free = set(entry.names) - vectors - defined
        return bool(free or is_first) and (is_limit or (has_bound and not vectors))

    def _claim(self, formula: Formula) -> Entry:
        text, ranges = without_ranges(formula.text, self.index)
        kept = [r for r in ranges if not SPACE.fullmatch(r.set) and plain_name(r.letters) != self.letter]
        entry = self._entry("claims", text, formula, tuple(rf"{letters} \in {where}" for letters, where in kept))
        roles = {other.key for other in self.entries if other.formula is formula and not other.cause}
        is_own = formula.order in self.method.span
        if "assume" in roles:
            entry.cause = "it is a hypothesis, and stands under [assume]"
        elif roles and r"\{" in text and re.search(r"\\langle.*\\}", text) and r"\min" not in text:
            entry.cause = "it defines a set, and stands in the setting above"
        elif formula.kind == "definition" or _CALLED.search(formula.lead):
            entry.cause = "it defines a notion, and asserts nothing"
        elif not roles and (formula.kind in ("assumption", "algorithm") or _is_premise(formula)):
            entry.cause = "it is supposed and not asserted: if it is needed, put it under [assume] or 'algorithm'"
            entry.is_missed = is_own and formula.kind not in ("lemma", "corollary")
        elif not is_own and (entry.cause or not self._is_general(entry)):
            entry.cause = "it stands outside the part on this method, where its letters may mean other things"
        return entry

    def _leave_out_existence(self) -> None:
        """A claim is for every value of a constant, and a paper's `for some M > 0` is for one."""
        existing = {
            plain_name(re.split(r"[<>]|\\(?:in|[lg]eq?)(?![a-z])", formula.text.strip("$"))[0])
            for formula in self._own
            if not formula.id and re.search(r"\b(?:there (?:exists?|is|are)|for some)\b[^§]*$", formula.lead, re.I)
        }
        existing -= {*self._setting_names, *(entry.defines for entry in self.entries), self.letter}
        for entry in self.entries:
            if not entry.cause and (names := sorted(existing.intersection(entry.names))):
                entry.cause = (
                    f"{names[0]} is only said to exist: define it under 'let', or claim a bound as in sup(a) < oo"
                )

    def _add_theorem(self, last: Formula) -> None:
        """That the iterates converge: to `p = P_S(v)` if the theorem says so, and otherwise weakly to a solution."""
        sentences = last.sentence.block.sentences
        if not any("converge" in sentence.words for sentence in sentences):
            return
        entry = Entry("theorems", "solution", last)
        for formula in (formula for sentence in sentences for formula in sentence.formulas):
            limit = _LIMIT.fullmatch(formula.text)
            is_solution_set = limit and limit["set"].strip("{} ") in self._solution_sets
            if limit and is_solution_set and plain_name(limit["letter"]) == self.letter and _is_after_then(formula):
                point = re.sub(r"^\s*\(([^()]*)\)$", r"\1", limit["point"])
                entry = self._entry("theorems", rf"\operatorname{{nearest}}({point})", formula)
        self.entries.append(entry)

    def _is_general(self, entry: Entry) -> bool:
        """Whether it shares no name with the method and has no index, as an identity of the space does."""
        is_indexed = any(token.type == "INDEX" for tree in entry.trees for token in tree.scan_values(bool))
        return not is_indexed and not {*entry.names} & self._setting_names

    def _sorts(self) -> dict[str, Sort]:
        known: dict[str, Sort] = dict.fromkeys(self.constants(), "scalar")
        if self.state in self.vocabulary.indexed:
            known[self.state] = "vector"
        if self.letter:
            known[self.letter] = "vector"
        inference = Inference(known, self.vocabulary.operators, self.vocabulary.functions)
        inference.settle(tree for entry in self.entries if not entry.cause for tree in entry.trees)
        return inference.sorts

    def constants(self) -> Iterator[str]:
        """The names in the classes of the operators."""
        for text in (text for texts in self.classes.values() for text in texts if "(" in text):
            constant = text[text.index("(") + 1 : -1]
            yield from [constant] if is_name(constant) else self._entry("let", constant, self._own[0]).names


def _is_after_then(formula: Formula) -> bool:
    sentences = formula.sentence.block.sentences
    earlier = sentences[: sentences.index(formula.sentence)]
    return any(_THEN.search(words) for words in (formula.lead, *(sentence.words for sentence in earlier)))


def _is_premise(formula: Formula) -> bool:
    """Whether it stands in a theorem or a lemma, as something supposed before its `Then`."""
    if formula.kind not in ("theorem", "lemma", "corollary") or _is_after_then(formula):
        return False
    is_supposed = re.search(r"\b(?:if|assum|suppos|such that|satisf|where)", formula.lead, re.IGNORECASE)
    has_conclusion = any(_THEN.search(sentence.words) for sentence in formula.sentence.block.sentences)
    return bool(is_supposed) and has_conclusion and not re.search(r"\bthere (?:exists?|is|are)\b", formula.lead, re.I)
