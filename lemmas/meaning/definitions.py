"""The equations of `algorithm` and `let`: which name each defines, and which names are carried between steps."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache

from lark import Tree

from lemmas.errors import NotationError, Path
from lemmas.meaning.reachability import reachable
from lemmas.notation.grammar import Formula, parse
from lemmas.notation.syntax import Syntax, parts, place, reference
from lemmas.notation.terms import TRIAL, Term, rewritten
from lemmas.notation.vocabulary import Vocabulary

MAX_CHAIN = 120

# A name, and the step at which its equation is used, counted from the step that reads it.
Use = tuple[str, int]


@dataclass(frozen=True)
class Equation:
    """`name[n + lead] = right`, not yet typed. `script` is `_` or `^` if the index is written so.

    `rivals` pair the bars of `right` in other ways. `at` is the offset of the equation in its formula.
    """

    name: str
    lead: int
    script: str
    right: Syntax
    rivals: tuple[Syntax, ...]
    formula: Formula
    at: int
    path: Path

    @property
    def search(self) -> Syntax | None:
        """The condition, if the equation is `name = backtrack(g, l, condition)`."""
        is_search = self.right.data == "call" and self.right.children[0] == "backtrack"
        return parts(self.right)[2] if is_search and len(parts(self.right)) == 3 else None

    def error(self, cause: str) -> NotationError:
        return NotationError(cause, self.formula.text, self.at, self.path)


def read_equations(text: str, path: Path, vocabulary: Vocabulary) -> list[Equation]:
    """One text may hold several, as the rows of a display do."""
    formula = parse(text, vocabulary)
    found = []
    for number, tree in enumerate(_rows(formula.tree)):
        match tree.children:
            case [Tree(data="name") as left, "=", Tree() as right] if tree.data == "chain":
                name, lead = reference(left)
            case _:
                raise NotationError(_no_definition(tree), text, place(tree))
        if lead is None:
            raise NotationError("a start value is a condition: put it under [assume]", text, place(tree))
        if lead not in (0, 1):
            raise NotationError(f"an equation defines {name}[n] or {name}[n+1]", text, place(tree))
        script = str(left.children[-1])[0] if len(left.children) > 1 and str(left.children[-1])[0] in "_^" else ""
        rivals = tuple(parts(_rows(rival)[number])[-1] for rival in formula.rivals)
        found.append(Equation(name, lead, script, right, rivals, formula, place(tree), path))
    return found


def _rows(tree: Syntax) -> list[Syntax]:
    return [row for part in parts(tree) for row in _rows(part)] if tree.data == "both" else [tree]


def _no_definition(tree: Syntax) -> str:
    cause = "a definition has the form 'name = formula'"
    if tree.data == "either" and "".join(parts(tree)[0].scan_values(lambda _: True)).startswith("n<"):
        return f"{cause}, and holds from the file's 'start': change that key, or leave the range out"
    if tree.data == "chain" and set(tree.children[1::2]) == {"="} and len(parts(tree)) > 2:
        return f"{cause}: keep one right side, and make the other a claim"
    return f"{cause}; a condition goes under [assume]"


def _uses(tree: Syntax, equations: Mapping[str, Equation]) -> list[Use]:
    references = [reference(part) for part in tree.find_data("name") if part.children[0] in equations]
    return [(name, (shift or 0) - equations[name].lead) for name, shift in references]


def _search_uses(name: str, condition: Syntax, equations: Mapping[str, Equation]) -> list[Use]:
    """What a search rests on. Its condition may read the value being tried, directly or through other names."""

    def is_outside(use: Use) -> bool:
        return use[0] == name or not 0 <= use[1] <= MAX_CHAIN

    def further(use: Use) -> list[Use]:
        used, step = use
        return [] if is_outside(use) else [(other, step + at) for other, at in _uses(equations[used].right, equations)]

    of_bounds = [use for part in parts(equations[name].right)[:2] for use in _uses(part, equations)]
    read = reachable(_uses(condition, equations), further)
    return of_bounds + [use for use in read if is_outside(use) and use != (name, 0)]


def early_abbreviations(equations: Mapping[str, Equation]) -> list[NotationError]:
    """An error for each `let` at n+1 that is no recursion: its first term may be arbitrary, or follow the formula."""
    lets = {name: equation for name, equation in equations.items() if equation.path[0] == "let"}

    def used_by(name: str) -> list[str]:
        return [other for other, _ in _uses(lets[name].right, lets)]

    found = []
    for name, equation in lets.items():
        if equation.lead and name not in reachable(used_by(name), used_by):
            advice = f"write {name} = ... at n for an abbreviation, or put it under 'algorithm' for a free first term"
            found.append(equation.error(f"{name}[n+1] in 'let' is ambiguous: {advice}"))
    return found


def _carried(equations: Mapping[str, Equation], uses: Mapping[str, list[Use]]) -> set[str]:
    """The names at n+1, those that read their own past, and on any other cycle those that are read from before.

    In `s = 2*t[n-1]` and `t = min(s, 1)` that is `t`, whichever comes first: `t[0]` is given, and is no `min(s[0], 1)`.
    """
    at_n = {name for name, equation in equations.items() if equation.path[0] == "algorithm" and not equation.lead}

    def written_out(use: Use) -> list[Use]:
        name, step = use
        is_abbreviation = name not in at_n and not equations[name].lead and abs(step) <= MAX_CHAIN
        return [(used, step + at) for used, at in uses[name]] if is_abbreviation else []

    reads = {name: reachable(uses[name], written_out) for name in at_n}
    others = {name for name in at_n if not any(used == name and at < 0 for used, at in reads[name])}

    def rests_on(name: str) -> list[str]:
        return [used for used, _ in reads[name] if used in others]

    from_before = {(name, used) for name in others for used, at in reads[name] if used in others and at < 0}
    on_cycles = {used for name, used in from_before if name in reachable([used], rests_on)}
    return {name for name, equation in equations.items() if equation.lead} | (at_n - others) | on_cycles


def find_states(equations: Mapping[str, Equation]) -> set[str]:
    """The names defined at n+1, or through their own past. Any other cycle is an error that names it."""
    uses = {
        name: _search_uses(name, equation.search, equations) if equation.search else _uses(equation.right, equations)
        for name, equation in equations.items()
    }
    states = _carried(equations, uses)
    height: dict[tuple[str, int], int] = {}

    def visit(name: str, step: int, trail: dict[str, int]) -> int:
        equation = equations[name]
        if name in trail:
            if step < trail[name] and (name in states or equation.path[0] == "algorithm"):
                return 0  # A state lies on this cycle, and ends it.
            cycle = " -> ".join([*list(trail)[list(trail).index(name) :], name])
            advice = ""
            if equation.script and cycle == f"{name} -> {name}":
                advice = f"; if the {name} on the right is a constant, give it another name"
            raise equation.error(f"the definitions are circular: {cycle}{advice}")
        if step < 0 and name in states:
            return 0
        if (name, step) not in height and len(trail) <= MAX_CHAIN:
            below = [visit(used, step + at, {**trail, name: step}) for used, at in uses[name]]
            height[name, step] = 1 + max(below, default=0)
        if height.get((name, step), MAX_CHAIN + 1) > MAX_CHAIN:
            cause = f"definitions rest on one another deeper than the limit of {MAX_CHAIN}"
            raise equation.error(cause)
        return height[name, step]

    for name in equations:
        visit(name, 0, {})
    return states


def with_trial(condition: Term, searched: Term, body_of: Callable[[Term], Term | None]) -> Term:
    """The condition of a search with the trial value for its result, also inside the names that read that."""
    entered: set[Term] = set()

    @cache
    def image(part: Term) -> Term | None:
        if part == searched:
            return TRIAL
        if part.op == "at" or part in entered:
            return part
        if (body := body_of(part)) is None:
            return None
        entered.add(part)
        written = rewritten(body, image)
        return part if written == body else written

    return rewritten(condition, image)
