"""A paper's simple macros, written out. One with delimited arguments stays, and its formulas are then refused."""

import re
from typing import NamedTuple

from verify.reading.drafts.tokens import Token, argument, optional, peek, skip, spelt_out, tokens_of
from verify.reading.errors import InputError

MAX_TOKENS = 1_000_000

_NEW = (r"\newcommand", r"\renewcommand", r"\providecommand", r"\DeclareRobustCommand")
_CONDITIONALS = re.compile(r"\\if(?!f$|thenelse$)[a-z]*")


class Macro(NamedTuple):
    """`default` stands for the first argument, if that is optional. A delimiter `is_sized` by a star or an option."""

    body: list[Token]
    arguments: int = 0
    default: list[Token] | None = None
    is_sized: bool = False


def expanded(tokens: list[Token]) -> list[Token]:
    """The tokens with no definition left. A macro is not expanded within itself, so each expansion ends."""
    macros: dict[str, Macro] = {}
    rest, found, added = tokens[::-1], [], 0
    while rest:
        token = rest.pop()
        name = token.text
        if (
            name in (r"\begin", r"\end")
            and [t.text for t in rest[-3::2]] == ["}", "{"]
            and name + rest[-2].text in macros
        ):
            name += spelt_out(argument(rest))
        if name in macros and name not in token.within:
            body = _applied(macros[name], token._replace(within=token.within | {name}), rest, MAX_TOKENS - added)
            added += len(body) + 1
            rest += body[::-1]
        elif name == r"\iffalse":
            _skip_conditional(rest)
        elif not _define(token, rest, macros):
            found.append(token)
    return found


def _applied(macro: Macro, use: Token, rest: list[Token], room: int) -> list[Token]:
    if macro.is_sized:
        skip(rest, "*")
        optional(rest)
    values = []
    if macro.default is not None:
        given = optional(rest)
        values.append(macro.default if given is None else given)
    values += [argument(rest) for _ in range(macro.arguments - len(values))]
    by_number = {f"#{number}": value for number, value in enumerate(values, 1)}
    found: list[Token] = []
    for token in macro.body:
        found += by_number.get(token.text, [use._replace(text=token.text)])
        if len(found) > room:
            raise InputError(
                f"with {use.text} written out, the paper is past the limit of {MAX_TOKENS} tokens", use.place
            )
    return found


def _skip_conditional(rest: list[Token]) -> None:
    depth = 1
    while rest and depth:
        text = rest.pop().text
        depth += bool(_CONDITIONALS.fullmatch(text)) - (text == r"\fi" or (text == r"\else" and depth == 1))


def _define(command: Token, rest: list[Token], macros: dict[str, Macro]) -> bool:
    """Take a definition, if the command begins one."""
    place = command.place
    match command.text:
        case text if text in _NEW:
            name, macro = _name(rest), _with_arguments(rest)
            if text != r"\providecommand" or name not in macros:
                macros[name] = macro
        case r"\newenvironment" | r"\renewenvironment":
            name, macro = _name(rest), _with_arguments(rest)
            closing = Macro(argument(rest))
            if re.search(r"\\begin\{(equation|align|eqnarray|gather|array)|\\\[|\$\$", spelt_out(macro.body)):
                macros |= {rf"\begin{name}": macro, rf"\end{name}": closing}
        case r"\def" | r"\gdef":
            name, pattern = _name(rest), ""
            while peek(rest) not in ("{", ""):
                pattern += rest.pop().text
            body = argument(rest)
            if re.fullmatch("(#[1-9])*", pattern):
                macros[name] = Macro(body, pattern.count("#"))
        case r"\let":
            name = _name(rest)
            skip(rest, "=")
            body = argument(rest)
            macros[name] = macros.get(spelt_out(body), Macro(body))
        case r"\DeclareMathOperator":
            name = _name(rest)
            macros[name] = Macro(tokens_of(rf"\operatorname{{{spelt_out(argument(rest))}}}", place))
        case r"\DeclarePairedDelimiter":
            name, left, right = _name(rest), spelt_out(argument(rest)), spelt_out(argument(rest))
            macros[name] = Macro(tokens_of(rf"\left{left} #1\right{right}", place), 1, is_sized=True)
        case _:
            return False
    if not name.startswith("\\"):
        macros.pop(name, None)
    return True


def _name(rest: list[Token]) -> str:
    skip(rest, "*")
    return spelt_out(argument(rest))


def _with_arguments(rest: list[Token]) -> Macro:
    count = spelt_out(optional(rest) or [])
    default = optional(rest)
    return Macro(argument(rest), int(count) if re.fullmatch("[0-9]", count) else 0, default)
