"""The steps and rules of the bundled papers: by an earlier release, by this code, and from this code's cache.

Give the folder of a checkout of that release, as made by `git worktree add FOLDER TAG`. All three runs read that
release's files, less their theorems. CPU time includes the workers. A shared machine changes its speed from minute
to minute, so the three runs take turns, and their times are added up.
"""

import os
import re
import shutil
import sys
import tempfile
from pathlib import Path

from audit import HEAD, measure

ROUNDS = 3
HERE = Path(__file__).resolve().parents[1]
LEFT_OUT = re.compile(r"^\[\[(theorems|coverage)\]\]\n.*?(?=^\[\[|\Z)", re.MULTILINE | re.DOTALL)
FOR_THE_REPORT = re.compile(r"^(repeats|repair) = .*\n", re.MULTILINE)  # These may name a theorem.


def write_steps(papers, folder):
    for file in sorted(papers.glob("*/*.toml")):
        text = FOR_THE_REPORT.sub("", LEFT_OUT.sub("", file.read_text(encoding="utf-8")))
        if "[[claims]]" in text or "[[rules]]" in text:
            (folder / f"{file.parent.name}-{file.name}").write_text(text, encoding="utf-8")


def one_round(release, folder):
    shutil.rmtree(Path(folder, ".fejer_cache"), ignore_errors=True)
    return [
        measure(what, "audit", ".", "--json", cwd=folder, env=os.environ | {"PYTHONPATH": str(code)})[1]
        for what, code in (("the release", release), ("this code", HERE), ("this code, from the cache", HERE))
    ]


def main(release):
    print(HEAD)
    with tempfile.TemporaryDirectory() as folder:
        write_steps(release / "verify" / "papers", Path(folder))
        rounds = [one_round(release, folder) for _ in range(ROUNDS)]
    before, now, cached = map(sum, zip(*rounds, strict=True))
    print(f"\nThis code takes {now / before:.2f} of the release's CPU time, and {cached / before:.2f} from the cache.")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(Path(sys.argv[1]).resolve())
