"""Text to tokens. Settles what the grammar cannot: pasted symbols, and which bars and angles are brackets."""

import re
import unicodedata
from collections.abc import Container, Iterator
from dataclasses import dataclass
from itertools import pairwise

from lark import Token

from lemmas.errors import NotationError
from lemmas.notation.terms import ASYMPTOTICS, FUNCTIONS

MAX_LENGTH = 20_000
MAX_NESTING = 40

CALLS = frozenset({*FUNCTIONS, *ASYMPTOTICS, "min", "max", "abs", "norm", "inner", "if", "even", "odd"})
OPERATOR_FORMS = frozenset({"J", "prox", "P", "grad", "adj", "N", "subdiff"})
FORMS = "J(A, r, u), prox(f, r, u), P(C, u), grad(g, u), adj(T, u), N(C, u) and subdiff(f, u)"
# A file may declare these for its own use.
WORDS = frozenset(
    {"ln", "log2", "log10", "ceil", "tanh", "factorial", "eventually", "halfspace", "subgrad", "backtrack"}
)
RESERVED = CALLS | {"n", "pi", "oo", "in", "and", "or"}

DASHES = "−–—‐‑‒"
INVISIBLE = "\u00ad\u200b\u200c\u200d\u200e\u200f\u2060\u2061\u2062\ufeff"
LATEX = "LaTeX is not read: write theta or θ, a/b, <= and |u|, with no backslash"
DECIMAL_COMMA = "a decimal comma: write decimals with a point, as in 0.5"

_SAME = {
    **dict.fromkeys(DASHES, "-"), **dict.fromkeys("·⋅×∗•∙", "*"), **dict.fromkeys("≤⩽≦", "<="),
    **dict.fromkeys("≥⩾≧", ">="), **dict.fromkeys("‖∥", "‖"), **dict.fromkeys("⟨〈\u2329", "⟨"),
    **dict.fromkeys("⟩〉\u232a", "⟩"), **dict.fromkeys(INVISIBLE, ""),
    "≠": "!=", "∉": " not in ", "∈": " in ", "∊": " in ", "∞": " oo ", "∣": "|", "⁄": "/", "∕": "/", "÷": "/",
    "½": "(1/2)", "¼": "(1/4)", "¾": "(3/4)", "⅓": "(1/3)", "√": " sqrt ", "∑": " sum ",
}  # fmt: skip
_ADVICE = {
    "→": "write a limit as lim(a) = 0", "->": "write a limit as lim(a) = 0", "∇": "write a gradient as grad(g, u)",
    "∂": "write a subdifferential as subdiff(f, u)", ":=": "write a definition with a plain =", "=<": "write <=",
    "=>": "write >=", "?": "the file may have been saved in an encoding that lacks a symbol; save it as UTF-8",
    "_": "only a name takes a subscript; a norm needs none",
}  # fmt: skip
_SIGNS = {
    "+": "PLUS", "-": "MINUS", "*": "STAR", "/": "SLASH", "^": "CARET", "**": "CARET", ",": "COMMA",
    "(": "LPAR", ")": "RPAR", "{": "LPAR", "}": "RPAR", "[": "LPAR", "]": "RPAR", "⟨": "LANGLE", "⟩": "RANGLE",
    "|": "BAR", "‖": "BAR", "in": "IN", "and": "AND", "or": "OR",
    **dict.fromkeys(("=", "==", "!=", "<", "<=", ">", ">="), "RELATION"),
}  # fmt: skip
_LETTER = "[A-Za-z]"
_GREEK = "[Α-Ωα-ω]"
_TAIL = r"(?:_(?!n(?![a-z0-9]))[A-Za-z0-9]+)*"
_NAME = re.compile(rf"(?:{_LETTER}[A-Za-z0-9]*|{_GREEK}[0-9]*){_TAIL}'*")
_NUMBER = re.compile(r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?")
_OFFSET = r"\s*n\s*(?:([+-])\s*([0-9]{1,9})\s*)?"
_INDEX = re.compile(rf"\[{_OFFSET}\]|_\{{{_OFFSET}\}}|_\({_OFFSET}\)|_n")
_FIXED = re.compile(r"\[\s*(-?)\s*([0-9]{1,10})\s*\]")
_NOT_IN = re.compile(r"not\s+in\b")
_LIMIT = re.compile(r"lim\s+(inf|sup)\b")
_FOREIGN = re.compile("|".join(map(re.escape, _ADVICE)))
_SIGN = re.compile(r"\*\*|[<>=!]=|[-+*/^,(){}\[\]⟨⟩|‖<>=]")


@dataclass(frozen=True)
class Vocabulary:
    """The names that a text may use: all of them, those of operators, and those that take an index."""

    names: Container[str] = ()
    operators: Container[str] = ()
    indexed: Container[str] = ()


def plain_name(name: str) -> str:
    """The name with its Greek letter spelt out: `θ` is `theta`."""
    return re.sub(_GREEK, _spell, unicodedata.normalize("NFKC", name).strip())


def is_name(name: str) -> bool:
    return _NAME.fullmatch(name) is not None


def _spell(letter: re.Match[str]) -> str:
    words = unicodedata.name(letter[0], "GREEK UNKNOWN").split()
    word = words[-1].lower().replace("lamda", "lambda")
    return word.capitalize() if "CAPITAL" in words else word


def _script(char: str) -> str:
    return {"<super>": "^", "<sub>": "_"}.get(unicodedata.decomposition(char).partition(" ")[0], "")


def _plain(text: str) -> tuple[str, list[int]]:
    """The text in plain signs, with the origin of each of its characters."""
    if text.isascii():
        return text, list(range(len(text) + 1))
    out, origin = [], []
    for at, char in enumerate(text):
        piece = "".join(_SAME.get(c, c) for c in (char if char in _SAME else unicodedata.normalize("NFKC", char)))
        if piece.startswith("(1/") and text[:at][-1:].isdigit():
            raise NotationError("a mixed number is ambiguous: write it as a decimal or a quotient", text, at)
        if script := _script(char):
            opens = at == 0 or _script(text[at - 1]) != script
            closes = at + 1 == len(text) or _script(text[at + 1]) != script
            if not (opens and closes) or script == "^":
                piece = (script + "{") * opens + piece + "}" * closes
            else:
                piece = script + piece
        out.append(piece)
        origin += [at] * len(piece)
    return "".join(out), [*origin, len(text)]


def _scan(text: str, indexed: Container[str]) -> Iterator[Token]:
    plain, origin = _plain(text)
    at = 0
    while at < len(plain):
        start = origin[at]
        if plain[at].isspace():
            at += 1
        elif found := _NUMBER.match(plain, at):
            yield Token("NUMBER", found[0], start)
            at = found.end()
        elif found := _LIMIT.match(plain, at):
            yield Token("NAME", "lim" + found[1], start)
            at = found.end()
        elif found := _NOT_IN.match(plain, at):
            yield Token("IN", "not in", start)
            at = found.end()
        elif found := _NAME.match(plain, at):
            name, at = plain_name(found[0]), found.end()
            yield Token(_SIGNS.get(name, "NAME"), name, start)
            if index := _INDEX.match(plain, at):
                yield Token("INDEX", "".join(part for part in index.groups() if part) or "0", origin[at])
                at = index.end()
            elif index := _FIXED.match(plain, at):
                yield Token("INDEX", "@" + "".join(index.groups()), origin[at])
                at = index.end()
            elif plain.startswith("_", at) or (plain.startswith("[", at) and name in indexed):
                raise NotationError(
                    f"an index is n plus or minus a whole number, or a number: {name}[n+1]", text, origin[at]
                )
        elif (found := _FOREIGN.match(plain, at)) and not (found[0] == "=<" and "," in plain[at:]):  # a=<u, v>
            raise NotationError(f"'{found[0]}' has no meaning here: {_ADVICE[found[0]]}", text, start)
        elif found := _SIGN.match(plain, at):
            yield Token(_SIGNS[found[0]], found[0].replace("==", "="), start)
            at = found.end()
        elif plain[at] == "\\" or plain[at] == "$":
            raise NotationError(LATEX, text, start)
        else:
            raise NotationError(f"the character {text[start]!r} has no meaning here", text, start)


def _mark_angles(tokens: list[Token], text: str) -> list[Token]:
    """`<` and `>` are brackets where exactly one comma stands between them. Brackets match, but for an interval's."""
    stack: list[Token] = []
    marked: list[Token] = []
    depth = 0
    after_in = {place(b): a for a, b in pairwise(tokens) if a.type == "IN" and b in ("(", "[")}
    for token in tokens:
        marked.append(token)
        if token.type in ("LPAR", "COMMA") or token in ("<", "⟨"):
            stack.append(token)
            depth += token.type == "LPAR"
            if depth > MAX_NESTING:
                raise NotationError(f"brackets nest deeper than the limit of {MAX_NESTING}", text, place(token))
        elif token == "⟩" and stack[-2:] == ["⟨", ","]:
            del stack[-2:]
        elif token in (">", ">=") and stack[-2:] == ["<", ","]:
            stack[-2].type, marked[-1] = "LANGLE", Token("RANGLE", ">", place(token))
            marked += [Token("RELATION", "=", place(token) + 1)] * (token == ">=")
            del stack[-2:]
        elif token.type == "RPAR":
            inside = []
            while stack and stack[-1].type != "LPAR":
                inside.append(stack.pop())
            if stack and "," in inside and "<" not in inside and place(stack[-1]) in after_in and token != "}":
                after_in[place(stack.pop())].type = "WITHIN"
            elif not stack or stack.pop() + token not in ("()", "[]", "{}"):
                raise NotationError(f"this '{token}' closes no bracket of its kind", text, place(token))
            depth -= 1
    for token in stack:
        if token.type == "LPAR":
            raise NotationError(f"this '{token}' is never closed", text, place(token))
    return marked


def _mark_bars(tokens: list[Token], text: str) -> list[Token]:
    """Pair the bars. A bar after an operand closes if the rest can then be read, and opens otherwise."""
    ends = ("NAME", "NUMBER", "INDEX", "RPAR", "RANGLE")
    marked: list[Token] = []
    # A choice: where to go on, what is open there, how much of `marked` it keeps, and the bar that it adds.
    pending: list[tuple[int, tuple[str, ...], int, list[Token]]] = [(0, (), 0, [])]
    budget = 4 * len(tokens) + 10_000
    while pending and budget > 0:
        at, stack, kept, added = pending.pop()
        marked[kept:] = added
        while at < len(tokens) and (kind := tokens[at].type) != "BAR":
            if kind in ("RPAR", "RANGLE", "COMMA", "RELATION", "IN", "WITHIN") and stack[-1:] not in ((), ("(",)):
                break
            stack = (*stack, "(") if kind in ("LPAR", "LANGLE") else stack[:-1] if kind in ends[3:] else stack
            marked.append(tokens[at])
            at += 1
        budget -= len(marked) - kept
        if at == len(tokens) and not set(stack) - {"("}:
            return marked
        if at == len(tokens) or tokens[at].type != "BAR":
            continue
        bar = tokens[at]
        doubled = bar == "|" and tokens[at + 1 : at + 2] == ["|"] and place(tokens[at + 1]) == place(bar) + 1
        shapes = [str(bar), "||"] if doubled else [str(bar)]
        if len(stack) - stack.count("(") < MAX_NESTING:
            pending += [(at + len(s), (*stack, s), len(marked), [Token("LBAR", s, place(bar))]) for s in shapes]
        if stack and stack[-1] in shapes and marked[-1].type in (*ends, "RBAR"):
            pending.append((at + len(stack[-1]), stack[:-1], len(marked), [Token("RBAR", stack[-1], place(bar))]))
    last = [token for token in tokens if token.type == "BAR"][-1]
    too_deep = f", or nest deeper than the limit of {MAX_NESTING}" * ("|" * MAX_NESTING in text)
    raise NotationError(f"the norm bars do not pair up{too_deep}; norm(u) is always clear", text, place(last))


def place(token: Token) -> int:
    return token.start_pos or 0


def tokenize(text: str, vocabulary: Vocabulary) -> list[Token]:
    """The tokens of `text`. A name before `(` is a call if it is an operator or built in, else a factor."""
    if len(text) > MAX_LENGTH:
        raise NotationError(f"a formula is longer than the limit of {MAX_LENGTH} characters", text, MAX_LENGTH)
    tokens = _mark_bars(_mark_angles(list(_scan(text, vocabulary.indexed)), text), text)
    for at, token in enumerate(tokens):
        if token.type == "NAME" and tokens[at + 1 : at + 2] == ["("]:
            form = token in OPERATOR_FORMS and tokens[at + 3 : at + 4] == [","] and tokens[at + 2].type == "NAME"
            form = form or (token in ("P", "N") and tokens[at + 2] == "halfspace")
            form = form or (token == "P" and tokens[at + 4 : at + 5] == [","] and tokens[at + 3].type == "INDEX")
            is_word = token in WORDS and token not in vocabulary.names
            if form or is_word or token in CALLS or token in vocabulary.operators:
                token.type = "CALL"
    return tokens
