"""Other ways to write a file, under which its last entry says the same."""

import json
import re

from tests.reference import meaning
from tests.reference.files import has_limit, shifted
from tests.reference.interpreter import File

_WORDS = ("id", "operators")


def _mapped(value, change):
    """The table with every formula, declared name and key of a rule changed."""
    if isinstance(value, dict):
        keyed = {key: part if key in _WORDS else _mapped(part, change) for key, part in value.items()}
        return keyed | ({"set": {change(key): text for key, text in keyed["set"].items()}} if "set" in keyed else {})
    if isinstance(value, list):
        return [_mapped(part, change) for part in value]
    return change(value) if isinstance(value, str) else value


def reordered(table):
    """The parts of each `or`, the assumptions and the equations, all backwards."""
    table = _mapped(table, lambda text: " or ".join(text.split(" or ")[::-1]))
    return table | {"assume": dict(reversed(table["assume"].items())), "algorithm": table.get("algorithm", [])[::-1]}


def renamed(table):
    names = {"a": "zeta", "b": "alpha", "t": "beta", "V": "E", "d": "K", "u": "p"}
    return _mapped(table, lambda text: re.sub(r"\b[abtVdu]\b", lambda found: names[found[0]], text))


def inlined(table):
    """The abbreviation `V`, written out wherever it is read at n."""
    if not table.get("let"):
        return table
    body = table["let"][0].removeprefix("V = ")

    def written_out(text):
        return re.sub(r"V\[n([+-]\d+)?\]", lambda found: f"({shifted(body, int(found[1] or 0))})", text)

    return _mapped(table, written_out)


def restarted(table):
    """The same run with every index 3 higher."""

    def moved(text):
        text = re.sub(r"(?<!\[)\bn\b", "(n - 3)", text)
        return re.sub(r"\[(\d+)\]", lambda found: f"[{int(found[1]) + 3}]", text)

    return _mapped(table, moved) | {"start": table["start"] + 3}


def said_later(table):
    """A claim and its case at n - 1, where that makes it begin exactly one index later."""
    file = File(table)
    for claim in table.get("claims", [])[-1:]:
        picks = {t: {meaning.picks_case(file, file.parse(claim["says"]), c) for c in meaning.conditions(file, [t])}
                 for t in claim["assume"]}  # fmt: skip
        if has_limit(claim["says"]) or {True, False} in picks.values():
            continue
        moved = {"says": shifted(claim["says"], -1), "assume": [shifted(t, -(True in picks[t])) for t in picks]}
        if _beginnings(file, moved) == [first + 1 for first in _beginnings(file, claim)]:
            return table | {"claims": [*table["claims"][:-1], claim | moved]}
    return table


def _beginnings(file, claim):
    case, _ = meaning.sorted_own(file, claim)
    return [file.begins(link, *case) for link in meaning.conditions(file, [claim["says"]])]


def assumed_later(table):
    """Each assumption at n - 1, where that makes it begin exactly one index later."""
    file = File(table)

    def moved(text):
        pairs = zip(*(meaning.conditions(file, [shifted(text, by)]) for by in (0, -1)), strict=True)
        same = all(meaning.binds_from(file, new) == meaning.binds_from(file, old) + 1 for old, new in pairs)
        return shifted(text, -1) if same and not has_limit(text) else text

    return table | {"assume": _mapped(table["assume"], moved)}


def assumed_by_the_file(table):
    """A claim's own conditions under `[assume]`, if none of them picks the case."""
    file = File(table)
    for claim in table.get("claims", [])[-1:]:
        if claim["assume"] and not meaning.sorted_own(file, claim)[0]:
            claims = [*table["claims"][:-1], claim | {"assume": []}]
            return table | {"assume": table["assume"] | {"own": claim["assume"]}, "claims": claims}
    return table


REWRITINGS = (reordered, renamed, inlined, restarted, said_later, assumed_later, assumed_by_the_file)


def rewritten(table, random):
    """The name of one rewriting that changes the file, and the file that it gives."""
    order = random.sample(REWRITINGS, len(REWRITINGS))
    written = ((rewriting.__name__, rewriting(table)) for rewriting in order)
    return next((name, new) for name, new in written if _formulas(new) != _formulas(table))


def _formulas(table):
    return json.dumps({key: value for key, value in table.items() if value != []})
