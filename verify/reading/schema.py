"""Plain data to an `Audit`. Where the meaning is plain, a number may stand for text and one item for a list."""

from collections.abc import Mapping
from functools import cache
from typing import Any

import msgspec
from msgspec import inspect

from lemmas.errors import Faults, NotationError, Path, suggestion
from verify.model import FORMAT, Audit
from verify.reading.document import Numeral

_ENTRIES = ("claims", "rules", "theorems", "coverage")
_SETTING_ONLY = set(Audit.__struct_fields__) - {"assume", "note"}
_STAND_INS = {"says": "0 = 0", "status": "checked"}
_SYNONYMS = {
    "statement": "says", "claim": "says", "name": "id", "label": "id", "assumptions": "assume", "limit": "converges_to",
    "parameters": "scalars", "constants": "scalars", "definitions": "let", "description": "note", "lemmas": "claims",
}  # fmt: skip


def to_audit(data: dict[str, Any]) -> Audit:
    """Raises `NotationError`, with the path of the first key at fault."""
    audit = fitted(data, faults := Faults())
    if audit is None or faults.found:
        raise faults.found[0]
    return audit


def fitted(data: dict[str, Any], faults: Faults) -> Audit | None:
    """The audit, without the keys of entries that are at fault. None if the setting's own keys are."""
    version = data.get("format", FORMAT)
    if isinstance(version, int) and version != FORMAT:
        advice = ": upgrade fejer" if version > FORMAT else ""
        cause = f"the file has format {version}, and this version reads format {FORMAT}{advice}"
        faults.found.append(NotationError(cause, path=("format",)))
        return None
    _spread_expectations(data)
    audit = _fit(data, _audit_type(), (), faults)
    if set(data) == set(audit) and all(_is_within_entry(error.path) for error in faults.found):
        return msgspec.convert(audit, Audit)
    return None


def _is_within_entry(path: Path) -> bool:
    """A key of the setting that fell under an entry is not: the setting lacks it."""
    is_astray = len(path) == 3 and path[2] in _SETTING_ONLY
    return len(path) > 1 and path[0] in _ENTRIES and isinstance(path[1], int) and not is_astray


def misplaced(path: Path) -> NotationError:
    cause = f"'{path[-1]}' is a top-level key, and here it falls under the table '{path[0]}'"
    return NotationError(f"{cause}: move it above the first [table] of the file", path=path)


@cache
def _audit_type() -> inspect.Type:
    return inspect.type_info(Audit)


def _spread_expectations(data: dict[str, Any]) -> None:
    """One verdict on a rule is expected of every label."""
    rules, labels = data.get("rules"), data.get("assume")
    if isinstance(rules, list) and isinstance(labels, dict):
        for rule in rules:
            if isinstance(rule, dict) and isinstance(rule.get("expect"), str | list):
                rule["expect"] = dict.fromkeys(labels, rule["expect"])


def _fit(value: Any, wanted: inspect.Type, path: Path, faults: Faults) -> Any:
    """The value in the shape that is wanted."""
    is_text = isinstance(value, str | int) and not isinstance(value, bool)
    match wanted:
        case inspect.UnionType(types=choices):
            alike = [choice for choice in choices if isinstance(choice, inspect.ListType) == isinstance(value, list)]
            if value == [] and "expect" in path:
                raise NotationError("'expect' lists no verdict", path=path)
            return _fit(value, (alike or choices)[0], path, faults)
        case inspect.StructType(fields=fields) if isinstance(value, dict):
            return _fit_table(value, {field.name: field for field in fields}, path, faults)
        case inspect.DictType(value_type=item) if isinstance(value, dict):
            return {key: _fit(part, item, (*path, key), faults) for key, part in value.items()}
        case inspect.ListType(item_type=item) if isinstance(value, list):
            return [_fit(part, item, (*path, at), faults) for at, part in enumerate(value)]
        case inspect.ListType(item_type=inspect.StrType()) | inspect.StrType() if is_text:
            return str(value) if isinstance(wanted, inspect.StrType) else [str(value)]
        case inspect.IntType() if type(value) is int:
            return value
        case inspect.LiteralType(values=words) if isinstance(value, str):
            if value not in words:
                cause = f"'{value}' is not one of {', '.join(map(str, words))}" + suggestion(value, map(str, words))
                raise NotationError(cause, value, 0, path)
            return value
        case inspect.AnyType() if isinstance(value, dict):
            return _fit(value, inspect.DictType(wanted, wanted), path, faults)
        case inspect.AnyType():
            if isinstance(value, list):
                return _fit(value, inspect.ListType(wanted), path, faults)
            return value if isinstance(value, int) else str(value)
    if len(path) > 1 and path[-1] in Audit.__struct_fields__ and path[0] in ("operators", "assume"):
        raise misplaced(path)
    if isinstance(value, dict) and value and (path[:-1] == ("assume",) or path[-2:-1] == ("expect",)):
        label = f"{path[-1]}.{next(iter(value))}"
        raise NotationError(f'TOML reads a dot in a key as a table: put the label in quotes, "{label}"', path=path)
    key = next(part for part in reversed(path) if isinstance(part, str))
    subject = f"'{key}'" if key == path[-1] else f"each item of '{key}'"
    raise NotationError(f"{subject} must be {_spoken(wanted, key)}, not {_described(value)}", path=path)


def _fit_table(
    table: dict[str, Any], fields: Mapping[str, inspect.Field], path: Path, faults: Faults
) -> dict[str, Any]:
    """What is missing or wrong gets a stand-in, so that the rest of the file can still be judged."""
    found = {}
    for key, value in table.items():
        with faults.at(*path, key):
            if key not in fields:
                raise _unknown_key(key, fields, path)
            found[key] = _fit(value, fields[key].type, (*path, key), faults)
    for name, field in fields.items():
        if field.required and name not in found:
            if len(found) == len(table):
                faults.found.append(NotationError(f"this entry of [[{path[0]}]] has no '{name}'", path=path))
            found[name] = _STAND_INS.get(name, str(path))
    return found


def _unknown_key(key: str, fields: Mapping[str, inspect.Field], path: Path) -> NotationError:
    if path and key in Audit.__struct_fields__:
        return misplaced((*path, key))
    meant = _SYNONYMS[key] if _SYNONYMS.get(key) in fields else key
    hint = suggestion(meant, fields) or f"; the keys here are {', '.join(sorted(fields))}"
    return NotationError(f"unknown key '{key}'{hint}")


def _spoken(wanted: inspect.Type, key: str) -> str:
    match wanted:
        case inspect.ListType(item_type=inspect.StructType()):
            return f"a list of tables, each headed [[{key}]] with double brackets"
        case inspect.ListType():
            return 'a list, as in ["a", "b"]'
        case inspect.DictType() | inspect.StructType():
            return 'a table of name = "text" entries'
        case inspect.IntType():
            return "a whole number"
    return "text between quotes"


def _described(value: object) -> str:
    kinds = {dict: "a table", list: "a list", str: "text", bool: "true or false", int: "a number", Numeral: "a decimal"}
    return kinds.get(type(value), "a date or time")
