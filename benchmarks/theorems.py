"""The prover alone on the theorems of tests/theorems, of the bundled papers, and those behind loosened.toml.

`--false` tries the false ones instead, and must prove none. Further arguments choose groups. Times are CPU time.
"""

import statistics
import sys
import time
from pathlib import Path

from loosened import METHODS, audit_of

from verify.checks.proofs import prove_theorem
from verify.reading.audits import Source

ROOT = Path(__file__).parents[1]
FILES = {
    "classical": "tests/theorems/classical/*.toml",
    "methods": "tests/theorems/methods/*.toml",
    "recent": "tests/theorems/recent/*.toml",
    "papers": "verify/papers/*/*.toml",
}


def theorems(group, expect):
    if group == "loosened":
        for method in METHODS:
            for variant in [None] if expect == "proved" else METHODS[method]["false"]:
                audit = audit_of(method, variant)
                yield f"{method} {variant or ''}", audit, audit.theorems[0]
        return
    for path in sorted(ROOT.glob(FILES[group])):
        audit = Source(file=path.name, text=path.read_text(encoding="utf-8")).audit
        yield from ((f"{path.stem} {t.id}", audit, t) for t in audit.theorems if t.expect == expect)


def main(arguments):
    for group in [name for name in arguments if name != "--false"] or [*FILES, "loosened"]:
        times, proved = [], 0
        for name, audit, theorem in theorems(group, "refuted" if "--false" in arguments else "proved"):
            began = time.process_time()
            outcome = prove_theorem(audit, theorem, 0)
            times.append(time.process_time() - began)
            proved += outcome.verdict == "proved"
            print(f"{outcome.verdict:10} {times[-1]:5.1f} s  {name}: {outcome.reason}", flush=True)
        median = statistics.median(times)
        print(f"{group}: {proved} of {len(times)} proved, median {median:.1f} s, longest {max(times):.1f} s\n")


if __name__ == "__main__":
    main(sys.argv[1:])
