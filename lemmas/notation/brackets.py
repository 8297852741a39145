"""Which angles and bars are brackets, and which of them open."""

from collections.abc import Iterator
from itertools import islice

from lemmas.errors import NotationError
from lemmas.notation.lexemes import ENDS, RELATES, STARTS, Lexeme
from lemmas.notation.symbols import CLOSES, MID, OPENS

MAX_NESTING = 40
MAX_RIVALS = 16


def _kinds(lexemes: list[Lexeme], start: int, stop: int) -> list[str]:
    return [lexeme.kind for lexeme in lexemes[max(start, 0) : stop]]


def _usual_brackets(lexemes: list[Lexeme]) -> list[Lexeme]:
    """`]0, 1[` as `(0, 1)`, `{v in H | ...}` with a colon, and `⟨u | v⟩` with a comma."""
    found = list(lexemes)
    stack: list[str] = []
    for at, lexeme in enumerate(lexemes):
        if lexeme.text in ("(", "[", "]") and _kinds(lexemes, at - 1, at) == ["IN"]:
            found[at] = lexeme._replace(kind="LPAR", text=lexeme.text.replace("]", "("))
            stack.append("interval")
        elif lexeme.text == "[" and stack[-1:] == ["interval"] and _ends_operand(lexemes, at):
            found[at] = lexeme._replace(kind="RPAR", text=")")
            stack.pop()
        elif lexeme.kind in ("LPAR", "LANGLE"):
            stack.append(lexeme.text)
        elif lexeme.kind in ("RPAR", "RANGLE"):
            del stack[-1:]
        elif lexeme.text == MID and stack[-1:] == ["⟨"]:
            found[at] = lexeme._replace(kind="COMMA", text=",")
        elif lexeme.kind == "BAR" and stack[-1:] == ["{"] and _ends_variable(lexemes, at):
            found[at] = lexeme._replace(kind="COLON", text=":")
        elif lexeme.text == MID:
            found[at] = lexeme._replace(text="|")
    return found


def _ends_operand(lexemes: list[Lexeme], at: int) -> bool:
    return lexemes[at - 1].kind in ENDS and not set(_kinds(lexemes, at + 1, at + 2)) & (STARTS | {"MINUS"})


def _ends_variable(lexemes: list[Lexeme], at: int) -> bool:
    is_placed = _kinds(lexemes, at - 4, at) == ["LPAR", "NAME", "IN", "NAME"] and lexemes[at].text[-1] != "‖"
    return is_placed or (lexemes[at].text == MID and _kinds(lexemes, at - 2, at) == ["LPAR", "NAME"])


def mark_angles(lexemes: list[Lexeme], text: str, is_latex: bool) -> list[Lexeme]:
    """`<` and `>` are brackets where exactly one comma stands between them. Brackets match, but for an interval's."""
    lexemes = _usual_brackets(lexemes)
    marked: list[Lexeme] = []
    stack: list[int] = []
    depth = 0
    for at, lexeme in enumerate(lexemes):
        marked.append(lexeme._replace(text=">=") if lexeme.text == "≥" else lexeme)
        last = [marked[place].text for place in stack[-2:]]
        if lexeme.kind in ("LPAR", "COMMA") or lexeme.text in ("<", "⟨"):
            stack.append(len(marked) - 1)
            depth += lexeme.kind == "LPAR"
            if depth > MAX_NESTING:
                raise NotationError(f"brackets nest deeper than the limit of {MAX_NESTING}", text, lexeme.at)
        elif lexeme.text == "⟩" and last == ["⟨", ","]:
            del stack[-2:]
        elif lexeme.text in (">", ">=") and last == ["<", ","]:
            if not _are_two_conditions(marked, stack[-2], lexemes[at + 1 : at + 2], is_latex):
                marked[stack[-2]] = marked[stack[-2]]._replace(kind="LANGLE")
                marked[-1] = lexeme._replace(kind="RANGLE", text=">")
                if lexeme.text == ">=":
                    marked.append(Lexeme("RELATION", "=", lexeme.at + 1))
            del stack[-2:]
        elif lexeme.kind == "RPAR":
            _close(marked, stack, text)
            depth -= 1
    for place in stack:
        if marked[place].kind == "LPAR":
            raise NotationError(f"this '{marked[place].text}' is never closed", text, marked[place].at)
    return marked


def _are_two_conditions(marked: list[Lexeme], opening: int, following: list[Lexeme], is_latex: bool) -> bool:
    """`a < 1, b > 0`, which has a side before its `<` and one after its `>`."""
    has_left = opening > 0 and marked[opening - 1].kind in ENDS | {"BAR"}
    has_right = any(lexeme.kind in (STARTS if is_latex else ("NUMBER",)) for lexeme in following)
    return has_left and has_right and marked[-1].text == ">"


def _close(marked: list[Lexeme], stack: list[int], text: str) -> None:
    closer, inside = marked[-1], []
    while stack and marked[stack[-1]].kind != "LPAR":
        inside.append(marked[stack.pop()].text)
    is_opened = bool(stack)
    start = stack.pop() if is_opened else 0
    pair = marked[start].text + closer.text
    is_after_in = start > 0 and marked[start - 1].kind == "IN"
    if is_after_in and "," in inside and "<" not in inside and pair in ("()", "[]", "(]", "[)"):
        marked[start - 1] = marked[start - 1]._replace(kind="WITHIN")
    elif pair not in ("()", "[]", "{}") or not is_opened:
        raise NotationError(f"this '{closer.text}' closes no bracket of its kind", text, closer.at)


def mark_bars(lexemes: list[Lexeme], text: str, is_latex: bool) -> list[list[Lexeme]]:
    """The ways to pair the bars: first the usual one, in which a bar closes if it can, then any that is as natural."""
    bars = [lexeme for lexeme in lexemes if lexeme.kind == "BAR"]
    if not bars:
        return [lexemes]
    unsided = [lexeme._replace(text=lexeme.text[-1]) if lexeme.kind == "BAR" else lexeme for lexeme in lexemes]
    usual = next(_pairings(lexemes, is_latex), None) or next(_pairings(unsided, is_latex), None)
    if usual is None:
        too_deep = f", or nest deeper than the limit of {MAX_NESTING}" if "|" * MAX_NESTING in text else ""
        raise NotationError(f"the norm bars do not pair up{too_deep}; norm(u) is always clear", text, bars[-1].at)
    first, oddness = usual
    sides = {bar.at: bar.text[:-1] for bar in bars}
    fused = [
        lexeme._replace(kind="BAR", text=sides[lexeme.at] + lexeme.text) if lexeme.kind in ("LBAR", "RBAR") else lexeme
        for lexeme in first
    ]
    others = (pairing for pairing, _ in _pairings(fused, is_latex, oddness) if pairing != first)
    return [first, *islice(others, MAX_RIVALS)]


def _pairings(lexemes: list[Lexeme], is_latex: bool, most: int | None = None) -> Iterator[tuple[list[Lexeme], int]]:
    """Each pairing with how odd it is. With `most`, only those that are no odder, and no two bars are taken as one."""
    marked: list[Lexeme] = []
    # A choice: where to go on, what is open there, how much of `marked` it keeps, the bar it adds, and its oddness.
    pending: list[tuple[int, tuple[str, ...], int, list[Lexeme], int]] = [(0, (), 0, [], 0)]
    budget = 4 * len(lexemes) + 10_000
    while pending and budget > 0:
        at, stack, kept, added, oddness = pending.pop()
        if most is not None and oddness > most:
            continue
        marked[kept:] = added
        while at < len(lexemes) and (kind := lexemes[at].kind) != "BAR":
            if kind in RELATES | {"RPAR", "RANGLE", "COMMA"} and stack[-1:] not in ((), ("(",)):
                break
            if kind in ("LPAR", "LANGLE"):
                stack = (*stack, "(")
            elif kind in ("RPAR", "RANGLE"):
                stack = stack[:-1]
            marked.append(lexemes[at])
            at += 1
        budget -= len(marked) - kept
        if at == len(lexemes) and not set(stack) - {"("}:
            yield list(marked), oddness
        if at == len(lexemes) or lexemes[at].kind != "BAR":
            continue
        bar, follows_operand = lexemes[at], bool(marked) and marked[-1].kind in ENDS
        shapes = {bar.text.lstrip(OPENS + CLOSES): at + 1}
        if most is None and bar.text == "|" and lexemes[at + 1 : at + 2] == [Lexeme("BAR", "|", bar.at + 1)]:
            shapes["||"] = at + 2
        if len(stack) - stack.count("(") < MAX_NESTING and bar.text[0] != CLOSES:
            for shape, then in shapes.items():
                if then < len(lexemes) and lexemes[then].kind in STARTS | {"PLUS", "MINUS"}:
                    odd = oddness + _odd_opening(bar, lexemes[then], follows_operand, is_latex)
                    pending.append((then, (*stack, shape), len(marked), [Lexeme("LBAR", shape, bar.at, bar.gap)], odd))
        if stack and stack[-1] in shapes and follows_operand and bar.text[0] != OPENS:
            then = shapes[stack[-1]]
            odd = oddness + (not is_latex and then < len(lexemes) and _leans_right(bar, lexemes[then]))
            pending.append((then, stack[:-1], len(marked), [Lexeme("RBAR", stack[-1], bar.at, bar.gap)], odd))


def _leans_right(bar: Lexeme, following: Lexeme) -> bool:
    return bool(bar.gap) and not following.gap and following.kind in STARTS


def _odd_opening(bar: Lexeme, following: Lexeme, follows_operand: bool, is_latex: bool) -> bool:
    """After an operand, a bar looks like a closing one if a sign follows it, or if it has space only on its right."""
    leans_left = not is_latex and not bar.gap and bool(following.gap)
    return follows_operand and bar.text[0] != OPENS and (following.kind in ("PLUS", "MINUS") or leans_left)
