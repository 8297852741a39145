"""`fejer new`: write a starter file, or a draft from a paper's LaTeX."""

import shlex
from argparse import Namespace
from pathlib import Path

from verify.reading.drafts.writing import draft
from verify.results import InputError

STARTER = Path(__file__).with_name("starter.toml")


def run(arguments: Namespace) -> int:
    file: Path = arguments.file
    if file.exists():
        raise InputError("this exists already; choose another name", str(file))
    drafted = draft(arguments.paper) if arguments.paper else None
    file.parent.mkdir(parents=True, exist_ok=True)
    with file.open("xb") as stream:
        stream.write(drafted.text.encode() if drafted else STARTER.read_bytes())
    audit = shlex.join(["fejer", "audit", str(file)])
    if drafted is None:
        print(f"Wrote {file}. Next: {audit}")
        return 0
    rest = "; the rest are comments, each with its cause" if drafted.claims < drafted.displays else ""
    print(f"Wrote {file}, with a claim for {drafted.claims} of {drafted.displays} displays{rest}.")
    for doubt in drafted.doubts:
        print(f"  check: {doubt}")
    print(f"The setting is a guess. Compare it with the paper, and then run: {audit}")
    return 0
