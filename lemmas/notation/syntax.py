"""Untyped syntax trees: their parts, and new ones."""

from lark import Token, Tree

Syntax = Tree[Token]


def first_token(where: Syntax | Token) -> Token:
    while isinstance(where, Tree):
        where = where.children[0]
    return where


def place(where: Syntax | Token) -> int:
    return first_token(where).start_pos or 0


def parts(tree: Syntax) -> list[Syntax]:
    return [child for child in tree.children if isinstance(child, Tree)]


def bare_name(tree: Syntax) -> str:
    """The name that the tree is, if it has no index."""
    return str(tree.children[0]) if tree.data == "name" and len(tree.children) == 1 else ""


def unbracketed(tree: Syntax) -> Syntax:
    while tree.data == "group":
        tree = parts(tree)[0]
    return tree


def reference(tree: Syntax) -> tuple[str, int | None]:
    """A name and its shift, which is None for an absolute index."""
    index = str(tree.children[1]).lstrip("_^") if len(tree.children) > 1 else "0"
    return str(tree.children[0]), None if index[0] == "@" else int(index)


def token(kind: str, text: str, near: Syntax | Token) -> Token:
    return Token(kind, text, place(near))


def numeral(text: str, near: Syntax | Token) -> Syntax:
    return Tree("number", [token("NUMBER", text, near)])


def group(tree: Syntax) -> Syntax:
    return Tree("group", [token("LPAR", "(", tree), tree, token("RPAR", ")", tree)])


def call(name: str, near: Syntax | Token, *arguments: Syntax) -> Syntax:
    children: list[Syntax | Token] = [token("CALL", name, near)]
    for argument in arguments:
        children += [token("COMMA", ",", near), argument]
    return Tree("call", [*children, token("RPAR", ")", near)])


def infix(rule: str, left: Syntax, sign: str, right: Syntax) -> Syntax:
    return Tree(rule, [left, token("SIGN", sign, left), right])
