"""The audit files that `fejer prove` and `fejer rule` stand for. Undeclared names are declared from their use."""

import json
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from lemmas.errors import NotationError
from lemmas.meaning.classes import CLASSES
from lemmas.meaning.setting import Texts, listed
from lemmas.notation.grammar import Syntax, parse
from lemmas.notation.lexer import RESERVED, Vocabulary, place, plain_name
from lemmas.notation.terms import ASYMPTOTICS
from verify.reading.audits import read_audit
from verify.reading.inference import Inference, Sort, name_tokens
from verify.results import InputError, Source

STATEMENT, RULE = "<statement>", "<rule>"

# The class that a built-in form implies for an operator that is not declared.
_IMPLIED = {
    "J": "maximal_monotone",
    "prox": "convex",
    "subdiff": "convex",
    "subgrad": "convex",
    "P": "convex_set",
    "N": "convex_set",
}


def _names(texts: Texts) -> list[str]:
    return [plain_name(name) for text in listed(texts) for name in re.split(r"[,\s]+", text.strip()) if name]


def _parse(text: str, operators: Iterable[str] = ()) -> Syntax:
    try:
        return parse(text, Vocabulary(operators=set(operators)))
    except NotationError as error:
        raise InputError(error.cause, column=error.offset + 1, excerpt=text) from None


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
    for text in texts:
        classes = {**_implied_operators(_parse(text, classes)), **classes}
    trees = [_parse(text, classes) for text in texts]
    constants = [_parse(c[c.index("(") :]) for own in classes.values() for c in own if "(" in c]
    defined = {str(name) for tree in trees[: len(definitions)] for name in name_tokens(tree)[:1]}
    for text, tree in zip(texts, trees, strict=True):
        _refuse_undeclared_call(text, tree, {*sorts, *defined, *(n for c in constants for n in name_tokens(c))})

    varying = _varying(trees)
    given = {*sorts, *defined, *classes, *RESERVED, *(["z"] if solution else [])}
    sorts |= {str(name): "scalar" for tree in constants for name in name_tokens(tree) if name not in given}
    if solution:
        sorts["z"] = "vector"
    if "x" in varying and "x" not in given:
        sorts["x"] = "vector"
        given.add("x")
    functions = [name for name, own in classes.items() if any(_family(text) == "function" for text in own)]
    inference = Inference(sorts, classes, functions)
    inference.settle(trees)
    for text, tree in zip(texts, trees, strict=True):
        _refuse_dot_product(text, tree, inference.sorts, given)
    fixed = {name for tree in constants for name in name_tokens(tree)}
    for name in dict.fromkeys(str(name) for tree in [*constants, *trees] for name in name_tokens(tree)):
        if name not in given:
            key = "sequences" if name in varying and name not in fixed else "scalars"
            declared["vectors" if inference.sorts[name] == "vector" else key].append(name)

    parts = [f"{key} {', '.join(names)}" for key, names in declared.items() if names]
    parts += [f"{name} is {' and '.join(own)}" for name, own in classes.items()]
    setting = {**declared, "solution": listed(solution), "algorithm": listed(algorithm), "let": listed(let)}
    claim = {"id": "statement", "assume": listed(assume), "says": statement}
    head = {"title": "; ".join(parts), "start": start, **setting}
    return _source(STATEMENT, {"": head, "[operators]": classes, "[[claims]]": claim})


def _family(text: str) -> str:
    cls = CLASSES.get(text.partition("(")[0].strip())
    return cls.family if cls else ""


def _implied_operators(tree: Syntax) -> dict[str, list[str]]:
    """`J(A, r, u)` makes A maximal monotone, `prox(f, r, u)` f convex, and `P(C, u)` C a convex set."""
    calls = [call for call in tree.find_data("call") if call.children[0] in _IMPLIED and len(call.children) > 4]
    calls = [call for call in calls if getattr(call.children[2], "data", "") == "name"]
    return {str(name_tokens(call)[0]): [_IMPLIED[str(call.children[0])]] for call in calls}


def _refuse_undeclared_call(text: str, tree: Syntax, declared: set[str]) -> None:
    """`T(u)` would be read as a scalar times u, and give a verdict on another statement."""
    for name in name_tokens(tree):
        is_customary = re.fullmatch(r"([A-Z]|[fgh])[0-9]*(_\w+)?", name) and name not in declared
        if is_customary and re.match(r"\w+\(", text[place(name) :]):
            cause = f"'{name}' needs a class, as in --operator {name}=nonexpansive; for a product, write {name}*(...)"
            raise InputError(cause, column=place(name) + 1, excerpt=text)


def _refuse_dot_product(text: str, tree: Syntax, sorts: Mapping[str, Sort], declared: set[str]) -> None:
    """In `|u*v|`, one of two customary vectors would be read as a scalar, and give a verdict on another statement."""
    for product in tree.find_data("product"):
        factors = [part for part in product.children if not isinstance(part, str) and part.data == "name"]
        names = [name for part in factors for name in name_tokens(part) if re.fullmatch("[uvwxyz][0-9]*", name)]
        if "/" not in product.children and any(sorts.get(name) == "vector" for name in names):
            for name in names:
                if name not in declared and sorts.get(name) == "scalar":
                    cause = f"two vectors seem to be multiplied: write <u, v>, or declare --scalars {name}"
                    raise InputError(cause, column=place(name) + 1, excerpt=text)


def _varying(trees: Iterable[Syntax]) -> set[str]:
    """The names that bear an index, and where none in a `lim`, `sum` or the like does, all of those."""
    trees = list(trees)
    found = {str(part.children[0]) for tree in trees for part in tree.find_data("name") if len(part.children) > 1}
    for call in (call for tree in trees for call in tree.find_data("call") if call.children[0] in ASYMPTOTICS):
        names = {str(name) for name in name_tokens(call)}
        if "n" not in names and not any(len(part.children) > 1 for part in call.find_data("name")):
            found |= names
    return found


def rule_source(
    formulas: Texts | Mapping[str, object], conditions: Texts, assume: Texts = (), start: int = 1
) -> Source:
    """A file with one rule. A text is `name = formula`, or a formula for the one name that has none."""
    texts = listed(conditions)
    if not texts:
        raise InputError('give one or more conditions, such as "sum(a) = oo"')
    trees = [_parse(text) for text in texts]
    used = dict.fromkeys(str(name) for tree in trees for name in name_tokens(tree) if name not in RESERVED)
    written = formulas if isinstance(formulas, Mapping) else _formulas(listed(formulas), used)
    rule = {plain_name(name): str(formula) for name, formula in written.items()}
    inside = [_parse(text) for text in [*rule.values(), *listed(assume)]]
    free = dict.fromkeys(str(name) for tree in inside for name in name_tokens(tree) if name not in RESERVED)
    indexed = {
        str(part.children[0]) for tree in [*trees, *inside] for part in tree.find_data("name") if part.children[1:]
    }
    indexed |= {key.partition("[")[0] for key in rule if "[" in key}
    given = dict.fromkeys(key.partition("[")[0] for key in rule)
    for name in used:
        if name not in given and name not in free and name != "x":
            cause = f"'{name}' has no formula: give one, as in --set \"{name} = 1/2\", or limit it with --assume"
            raise InputError(cause)
    names = [*given, *(name for name in free if name not in given and (name != "x" or name not in indexed))]
    varying = {"n", *indexed}
    for _ in rule:
        varying |= {name for name, tree in zip(rule, inside, strict=False) if varying & set(name_tokens(tree))}
    head = {
        "start": start,
        "scalars": [name for name in names if name not in varying],
        "sequences": [name for name in names if name in varying],
    }
    labels = {" ".join(text.split()): text for text in texts}
    entry = {"id": "rule", "assume": listed(assume)}
    title = ", ".join(f"{name} = {formula}" for name, formula in rule.items())
    return _source(RULE, {"": {"title": title, **head}, "[assume]": labels, "[[rules]]": entry, "[rules.set]": rule})


def assignment(text: str) -> tuple[str, str] | None:
    """The sides of `name = formula` or `name[n] = formula`."""
    found = re.fullmatch(
        r"\s*([\w']+?(?:\[\s*(?:n\s*\+\s*\d+|-?\d+)\s*\])?)(?:\[n\]|_n|_\{n\}|ₙ)?\s*=(?!=)\s*(.*)", text, re.DOTALL
    )
    return (found[1], found[2]) if found else None


def _formulas(texts: list[str], used: Iterable[str]) -> dict[str, str]:
    found: dict[str, str] = {}
    for text in sorted(texts, key=lambda text: assignment(text) is None):
        if sides := assignment(text):
            name, formula = plain_name(sides[0]), sides[1]
        else:
            taken = {*found, *name_tokens(_parse(text)), "x"}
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
        lines += ["", header] * bool(header and pairs) + pairs
    source = Source(file=file, text="\n".join(lines).encode(errors="replace").decode() + "\n")
    try:
        read_audit(source)
    except InputError as error:  # The user never saw this file, so its line numbers would say nothing.
        raise InputError(error.cause, column=error.column, excerpt=error.excerpt) from None
    return source


def _key(key: str) -> str:
    return key if re.fullmatch("[A-Za-z0-9_-]+", key) else _value(key)


def _value(value: Sequence[str] | int) -> str:
    return json.dumps(re.sub(r"\s", " ", value) if isinstance(value, str) else value, ensure_ascii=False)
