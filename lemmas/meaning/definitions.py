"""The equations of `algorithm` and `let`: which name each defines, and which names are carried between steps."""

from collections.abc import Container, Mapping
from dataclasses import dataclass

from lark import Tree

from lemmas.errors import NotationError, Path
from lemmas.notation.grammar import Syntax, parse

MAX_CHAIN = 40


@dataclass(frozen=True)
class Equation:
    """`name[n + lead] = right`, not yet typed."""

    name: str
    lead: int
    right: Syntax
    text: str
    path: Path


def _reference(tree: Syntax) -> tuple[str, int]:
    return str(tree.children[0]), int(str(tree.children[1])) if len(tree.children) > 1 else 0


def read_equation(text: str, path: Path, operators: Container[str], indexed: Container[str]) -> Equation:
    tree = parse(text, operators, indexed)
    match tree.children:
        case [Tree(data="name") as left, "=", Tree() as right] if tree.data == "chain":
            name, lead = _reference(left)
            if lead not in (0, 1):
                raise NotationError(f"an equation defines {name}[n] or {name}[n+1]", text)
            return Equation(name, lead, right, text, path)
    raise NotationError("a definition has the form 'name = formula'", text)


def find_states(equations: Mapping[str, Equation]) -> set[str]:
    """The names defined at n+1, or through their own past. Any other cycle is an error that names it."""
    states = {name for name, equation in equations.items() if equation.lead}
    uses = {
        name: [_reference(tree) for tree in equation.right.find_data("name") if tree.children[0] in equations]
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
            below = [visit(used, step + at - equations[used].lead, {**trail, name: step}) for used, at in uses[name]]
            height[name, step] = 1 + max(below, default=0)
        if height.get((name, step), MAX_CHAIN + 1) > MAX_CHAIN:
            cause = f"definitions rest on one another deeper than the limit of {MAX_CHAIN}"
            raise NotationError(cause, equation.text, 0, equation.path)
        return height[name, step]

    for name in equations:
        visit(name, 0, {})
    return states
