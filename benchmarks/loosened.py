"""The verdicts on the false theorems of loosened.toml, with no counterexample offered.

`--true` audits the true theorems from which they were made instead. Further arguments choose methods by name. Times are
CPU time.
"""

import sys
import time
import tomllib
from collections import Counter
from pathlib import Path

from verify.checks.theorems import check_theorem
from verify.reading.schema import to_audit

METHODS = tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))


def audit_of(method, variant=None):
    data = dict(METHODS[method])
    variants = data.pop("false")
    for key, value in variants[variant].items() if variant else ():
        data[key] = data[key] | value if isinstance(value, dict) else value
    theorem = {"id": "theorem", "converges_to": data.pop("converges_to", "solution"), "note": data.pop("why", "")}
    return to_audit(data | {"theorems": [theorem]})


def main(arguments):
    counts = Counter()
    for method in [name for name in arguments if name != "--true"] or METHODS:
        for variant in [None] if "--true" in arguments else METHODS[method]["false"]:
            audit, began = audit_of(method, variant), time.process_time()
            verdict = check_theorem(audit, audit.theorems[0], 0).verdict
            counts[verdict] += 1
            print(f"{verdict:10} {time.process_time() - began:5.1f} s  {method} {variant or ''}", flush=True)
    print(", ".join(f"{count} {verdict}" for verdict, count in counts.most_common()))


if __name__ == "__main__":
    main(sys.argv[1:])
