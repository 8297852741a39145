"""The equations of `algorithm` and `let`: which name each defines, and which names are carried between steps."""

from collections.abc import Mapping
from dataclasses import dataclass

from lark import Tree

from lemmas.errors import NotationError, Path
from lemmas.notation.grammar import Syntax, parse
from lemmas.notation.lexer import Vocabulary

MAX_CHAIN = 40

# A name, and the step at which its equation is used, counted from the step that reads it.
Use = tuple[str, int]


@dataclass(frozen=True)
class Equation:
    """`name[n + lead] = right`, not yet typed."""

    name: str
    lead: int
    right: Syntax
    text: str
    path: Path

    @property
    def search(self) -> Syntax | None:
        """The condition, if the equation is `name = backtrack(g, l, condition)`."""
        parts = self.right.children
        if self.right.data == "call" and parts[0] == "backtrack" and len(parts) == 8 and isinstance(parts[6], Tree):
            return parts[6]
        return None


def _reference(tree: Syntax) -> tuple[str, int | None]:
    """A name and its shift, which is None for an absolute index."""
    index = str(tree.children[1]) if len(tree.children) > 1 else "0"
    return str(tree.children[0]), None if index[0] == "@" else int(index)


def read_equation(text: str, path: Path, vocabulary: Vocabulary) -> Equation:
    tree = parse(text, vocabulary)
    match tree.children:
        case [Tree(data="name") as left, "=", Tree() as right] if tree.data == "chain":
            name, lead = _reference(left)
            if lead is None:
                raise NotationError("a start value is a condition: put it under [assume]", text)
            if lead not in (0, 1):
                raise NotationError(f"an equation defines {name}[n] or {name}[n+1]", text)
            return Equation(name, lead, right, text, path)
    raise NotationError("a definition has the form 'name = formula'", text)


def _uses(tree: Syntax, equations: Mapping[str, Equation]) -> list[Use]:
    references = [_reference(part) for part in tree.find_data("name") if part.children[0] in equations]
    return [(name, (shift or 0) - equations[name].lead) for name, shift in references]


def _search_uses(name: str, condition: Syntax, equations: Mapping[str, Equation]) -> list[Use]:
    """What a search rests on. Its condition may read the value being tried, directly or through other names."""
    bounds = [part for part in equations[name].right.children if isinstance(part, Tree) and part is not condition]
    found = [use for part in bounds for use in _uses(part, equations)]
    seen, pending = {(name, 0)}, _uses(condition, equations)
    while pending:
        used, step = use = pending.pop()
        if use in seen:
            continue
        seen.add(use)
        if used == name or not 0 <= step <= MAX_CHAIN:
            found.append(use)
        else:
            pending += [(other, step + at) for other, at in _uses(equations[used].right, equations)]
    return found


def find_states(equations: Mapping[str, Equation]) -> set[str]:
    """The names defined at n+1, or through their own past. Any other cycle is an error that names it."""
    states = {name for name, equation in equations.items() if equation.lead}
    uses = {
        name: _search_uses(name, equation.search, equations) if equation.search else _uses(equation.right, equations)
        for name, equation in equations.items()
    }
    height: dict[tuple[str, int], int] = {}

    def visit(name: str, step: int, trail: dict[str, int]) -> int:
        equation = equations[name]
        if name in trail:
            if step < trail[name] and (name in states or equation.path[0] == "algorithm"):
                states.add(name)
                return 0
            cycle = " -> ".join([*list(trail)[list(trail).index(name) :], name])
            raise NotationError(f"the definitions are circular: {cycle}", equation.text, 0, equation.path)
        if step < 0 and name in states:
            return 0
        if (name, step) not in height and len(trail) <= MAX_CHAIN:
            below = [visit(used, step + at, {**trail, name: step}) for used, at in uses[name]]
            height[name, step] = 1 + max(below, default=0)
        if height.get((name, step), MAX_CHAIN + 1) > MAX_CHAIN:
            cause = f"definitions rest on one another deeper than the limit of {MAX_CHAIN}"
            raise NotationError(cause, equation.text, 0, equation.path)
        return height[name, step]

    for name in equations:
        visit(name, 0, {})
    return states
