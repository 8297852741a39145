"""The audit files that `fejer prove` and `fejer rule` stand for. Undeclared names are declared from their use."""

import json
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

from lemmas.errors import NotationError
from lemmas.meaning.setting import Texts, listed
from lemmas.notation.grammar import defined_names, parse
from lemmas.notation.lexer import plain_name
from lemmas.notation.syntax import Syntax, bare_name, parts
from lemmas.notation.terms import ASYMPTOTICS
from lemmas.notation.vocabulary import RESERVED, Vocabulary
from verify.reading.audits import Source, read
from verify.reading.errors import InputError
from verify.reading.inference import Inference, Sort, declaring_key, name_tokens
from verify.reading.undeclared import (
    implied_operators,
    open_vocabulary,
    read_all,
    refuse_applied_scalars,
    refuse_dot_product,
    refuse_unknown_words,
)

STATEMENT, RULE = "<statement>", "<rule>"


def _names(texts: Texts) -> list[str]:
    return [plain_name(name) for text in listed(texts) for name in re.split(r"[,\s]+", text.strip()) if name]


def _used(trees: Iterable[Syntax]) -> list[str]:
    return list(dict.fromkeys(str(name) for tree in trees for name in name_tokens(tree) if name not in RESERVED))


@contextmanager
def _as_input() -> Iterator[None]:
    try:
        yield
    except NotationError as error:
        raise InputError.in_formula(error) from None


@_as_input()
def statement_source(
    statement: str,
    *,
    assume: Texts = (),
    operators: Mapping[str, Texts] | None = None,
    solution: Texts = (),
    algorithm: Texts = (),
    let: Texts = (),
    scalars: Texts = (),
    sequences: Texts = (),
    vectors: Texts = (),
    start: int = 1,
) -> Source:
    """A file with the one claim `statement`. Its title says how the names were read."""
    classes = {plain_name(name): listed(texts) for name, texts in (operators or {}).items()}
    definitions = listed(algorithm) + listed(let)
    texts = [*definitions, *listed(solution), *listed(assume), statement]
    declared = {"scalars": _names(scalars), "sequences": _names(sequences), "vectors": _names(vectors)}
    sorts: dict[str, Sort] = {n: "vector" if key == "vectors" else "scalar" for key in declared for n in declared[key]}
    defined = {name for text in definitions for name in defined_names(text, "n")}
    for formula in read_all(texts, definitions, open_vocabulary(sorts, classes, declared["sequences"], start)):
        classes = {name: own for name, own in implied_operators(formula.tree).items() if name not in defined} | classes
    vocabulary = open_vocabulary(sorts, classes, declared["sequences"], start)
    formulas = read_all(texts, definitions, vocabulary)
    trees = [formula.tree for formula in formulas]
    constants = [parse(c[c.index("(") :], vocabulary).tree for own in classes.values() for c in own if "(" in c]
    fixed = _used(constants)
    refuse_unknown_words(formulas, {*sorts, *defined, *classes, *fixed})

    varying = _varying(trees)
    given = {*sorts, *defined, *classes, *RESERVED, *(["z"] if solution else [])}
    sorts |= {name: "scalar" for name in fixed if name not in given}
    if solution:
        sorts["z"] = "vector"
    if "x" in varying and "x" not in given:
        sorts["x"] = "vector"
        given.add("x")
    inference = Inference(sorts, classes, vocabulary.functions)
    inference.settle(trees)
    for formula in formulas:
        refuse_applied_scalars(formula, inference.sorts, {*given, *fixed})
        refuse_dot_product(formula, inference.sorts, given)
    indexed = _indexed(trees)
    declared["vector_sequences"] = []
    for name in _used([*constants, *trees]):
        if name not in given:
            sort = inference.sorts[name]
            varies = name in indexed if sort == "vector" else name in varying and name not in fixed
            declared[declaring_key(sort, varies)].append(name)

    title = [f"{key.replace('_', ' ')} {', '.join(names)}" for key, names in declared.items() if names]
    title += [f"{name} is {' and '.join(own)}" for name, own in classes.items()]
    setting = {**declared, "solution": listed(solution), "algorithm": listed(algorithm), "let": listed(let)}
    claim = {"id": "statement", "assume": listed(assume), "says": statement}
    head = {"title": "; ".join(title), "start": start, **setting}
    return _source(STATEMENT, {"": head, "[operators]": classes, "[[claims]]": claim})


def _indexed(trees: Iterable[Syntax]) -> set[str]:
    return {str(part.children[0]) for tree in trees for part in tree.find_data("name") if not bare_name(part)}


def _varying(trees: list[Syntax]) -> set[str]:
    """The names that bear an index, and where none in a `lim`, `sum` or the like does, all of those."""
    found = _indexed(trees)
    binders = (*ASYMPTOTICS, "eventually")
    arrows = [parts(chain)[-2] for tree in trees for chain in tree.find_data("chain") if chain.children[-2] == "→"]
    for call in arrows + [call for tree in trees for call in tree.find_data("call") if call.children[0] in binders]:
        names = {str(name) for name in name_tokens(call)}
        is_alone = call.children[0] != "eventually" or not names & found
        if "n" not in names and not _indexed([call]) and is_alone:
            found |= names
    return found


@_as_input()
def rule_source(
    formulas: Texts | Mapping[str, object], conditions: Texts, assume: Texts = (), start: int = 1
) -> Source:
    """A file with one rule. A text is `name = formula`, or a formula for the one name that has none."""
    texts = listed(conditions)
    if not texts:
        raise InputError('give one or more conditions, such as "sum(a) = oo"')
    vocabulary = Vocabulary(start=start, is_open=True)
    written = formulas if isinstance(formulas, Mapping) else _formulas(listed(formulas), texts, vocabulary)
    rule = {str(key): str(formula) for key, formula in written.items()}
    named = [name for key in rule for name in defined_names(f"{key} =", "n")]
    vocabulary = open_vocabulary(named, {}, ["x"], start)
    read_texts = read_all([*rule, *rule.values(), *listed(assume), *texts], [], vocabulary)
    trees = [formula.tree for formula in read_texts]
    keys, inside = trees[: len(rule)], trees[len(rule) : -len(texts)]
    given, free = _used(keys), _used(inside)
    refuse_unknown_words(read_texts, given)
    for name in _used(trees[-len(texts) :]):
        if name not in given and name not in free and name != "x":
            cause = f"'{name}' has no formula: give one, as in --set \"{name} = 1/2\", or limit it with --assume"
            raise InputError(cause)
    indexed = _indexed(trees)
    names = [*given, *(name for name in free if name not in given and (name != "x" or name not in indexed))]
    varying = {"n", *indexed}
    for _ in rule:
        for key, tree in zip(keys, inside, strict=False):
            if varying & set(name_tokens(tree)):
                varying.update(_used([key]))
    head = {
        "title": ", ".join(f"{plain_name(key)} = {formula}" for key, formula in rule.items()),
        "start": start,
        "scalars": [name for name in names if name not in varying],
        "sequences": [name for name in names if name in varying],
    }
    labels = {" ".join(text.split()): text for text in texts}
    entry = {"id": "rule", "assume": listed(assume)}
    return _source(RULE, {"": head, "[assume]": labels, "[[rules]]": entry, "[rules.set]": rule})


def assignment(text: str) -> tuple[str, str] | None:
    """The sides of `name = formula`. The name may have an index; an index n is left out."""
    script = r"\[[^][]*\]|[_^]\{[^{}]*\}|[ₙ₊₋]"
    found = re.fullmatch(
        rf"\s*((?:[\w'\\]|(?<![_^])\{{\w*\}}|{script})+?)(?:\[n\]|_n|_\{{n\}}|ₙ)?\s*:?=(?!=)\s*(.*)",
        text[:20_000],
        re.DOTALL,
    )
    return (found[1], text[found.start(2) :]) if found else None


def set_values(texts: list[str]) -> dict[str, str]:
    """The names and values of `--set`."""
    values: dict[str, str] = {}
    for text in texts:
        if (sides := assignment(text)) is None:
            raise InputError(f"--set takes NAME=VALUE, as in gamma=7/3, not {text!r}")
        if values.setdefault(*sides) != sides[1]:
            raise InputError(f"'{sides[0]}' is set twice")
    return values


def _formulas(texts: list[str], conditions: list[str], vocabulary: Vocabulary) -> dict[str, str]:
    found: dict[str, str] = {}
    for text in sorted(texts, key=lambda text: assignment(text) is None):
        if sides := assignment(text):
            name, formula = plain_name(sides[0]), sides[1]
        else:
            taken = {*found, *name_tokens(parse(text, vocabulary).tree), "x"}
            used = _used(condition.tree for condition in read_all(conditions, [], vocabulary))
            names = [name for name in used if name not in taken]
            if len(names) != 1:
                raise InputError(f'say which name the formula sets, as in "{[*names, "a"][0]} = {text}"')
            name, formula = names[0], text
        if name in found:
            raise InputError(f"'{name}' is set twice")
        found[name] = formula
    return found


def _source(file: str, tables: Mapping[str, Mapping[str, Any]]) -> Source:
    """TOML for flat tables of text and lists of text, which JSON writes in a form that TOML reads."""
    lines = []
    for header, table in tables.items():
        pairs = [f"{_key(key)} = {_value(value)}" for key, value in table.items() if value != []]
        lines += ["", header, *pairs] if header and pairs else pairs
    source = Source(file=file, text="\n".join(lines).encode(errors="replace").decode() + "\n")
    try:
        read(source)
    except InputError as error:  # The user never saw this file, so its line numbers would say nothing.
        raise InputError(error.cause, column=error.column, excerpt=error.excerpt) from None
    return source


def _key(key: str) -> str:
    return key if re.fullmatch("[A-Za-z0-9_-]+", key) else _value(key)


def _value(value: Sequence[str] | int) -> str:
    return json.dumps(re.sub(r"\s", " ", value) if isinstance(value, str) else value, ensure_ascii=False)
