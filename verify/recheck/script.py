"""Writes `recheck.py`: the statements as Python literals, and under them the text of the second check."""

import ast
import json
import textwrap
from collections.abc import Sequence
from pathlib import Path
from pprint import pformat

from verify.recheck.session import SCOPE, SecondOpinion
from verify.recheck.standalone.forms import Result, Step, checksum

_WIDTH = 120
_OPENING = """Checks the steps of an audit again, with sympy alone. Run it as `python recheck.py`.

{scope}

STEPS holds each statement with its evidence: the "claim" is made at every n from "from" on, under the conditions
"given", with the abbreviations of "where". `member(A, x, u)` says that u is in A(x), and a name in square brackets
is a vector that exists by an assumption, or stands for any value of the term that it spells. A lemma is a step of
its own, and is given to the steps that use it.

RESULTS says which steps each verdict rests on, and what else it rests on that is not checked here. The checker
follows them. The exit status is 1 if a step is disputed, or if anything in STEPS or RESULTS was edited.
"""


def recheck_script(opinions: Sequence[SecondOpinion]) -> str:
    """All that a user wrote is within string literals."""
    names: dict[str, str] = {}
    steps: dict[str, Step] = {}
    results: list[Result] = []
    for opinion in opinions:
        texts = list(dict.fromkeys(map(json.dumps, opinion.steps)))
        for text in texts:
            if text not in names:
                names[text] = f"step {len(names) + 1}, for {opinion.id}"
                steps[names[text]] = json.loads(text)
        used = [names[text] for text in texts]
        results.append({"file": opinion.file, "id": opinion.id, "steps": used, "not checked": opinion.beyond})
    imports, code = _checker()
    parts = [
        f'"""{_OPENING.format(scope=textwrap.fill(SCOPE, _WIDTH))}"""',
        "\n".join(imports),
        "\n".join(["STEPS = {", *(_entry(name, step) for name, step in steps.items()), "}"]),
        "\n".join(["RESULTS = [", *(f"    {_literal(result, 4)}," for result in results), "]"]),
        f"CHECKSUM = {checksum([steps, results])!r}\n",
        *code,
        'if __name__ == "__main__":\n    raise SystemExit(main(STEPS, RESULTS, CHECKSUM))',
    ]
    return "\n\n".join(parts) + "\n"


def _literal(value: object, indent: int) -> str:
    return pformat(value, width=_WIDTH - indent, compact=True, sort_dicts=False).replace("\n", "\n" + " " * indent)


def _entry(name: str, step: Step) -> str:
    fields = (f"        {key!r}: {_literal(value, len(key) + 12)}," for key, value in step.items())
    return "\n".join([f"    {name!r}: {{", *fields, "    },"])


def _checker() -> tuple[list[str], list[str]]:
    """The imports of the modules of `standalone`, but for those of one another, and the rest of each."""
    plain: set[str] = set()
    taken: dict[str, set[str]] = {}
    code: dict[str, str] = {}

    def add(module: str) -> None:
        """After the modules that it imports."""
        source = (Path(__file__).with_name("standalone") / f"{module}.py").read_text(encoding="utf-8")
        tree = ast.parse(source)
        imports = [node for node in tree.body if isinstance(node, ast.Import | ast.ImportFrom)]
        for node in imports:
            if isinstance(node, ast.Import):
                plain.add(ast.unparse(node))
            elif ".standalone." not in (name := node.module or ""):
                taken.setdefault(name, set()).update(alias.name for alias in node.names)
            elif (sibling := name.rpartition(".")[2]) not in code:
                add(sibling)
        heading = textwrap.indent(ast.get_docstring(tree) or "", "# ", lambda _: True).replace("# \n", "#\n")
        body = "\n".join(source.split("\n")[imports[-1].end_lineno :]).strip()
        code[module] = f"# {'-' * (_WIDTH - 2)}\n{heading}\n\n{body}\n"

    add("opinions")
    named = [f"from {module} import {', '.join(sorted(names))}" for module, names in sorted(taken.items())]
    return [*sorted(plain), *named], list(code.values())
