"""Tight worst-case bounds after many steps: our exact verdicts, beside PEPit's own examples in floats.

Times are CPU time in a warm process, the least of three if under a second. Ours includes reading the file, the exact
check and the written proof. PEPit is timed with each of Clarabel and SCS, and the faster counts.

A second table has the verdicts on a folder of audit files: the tests' bounds, or the folders that are given.
"""

import os
import statistics
import sys
import time
import warnings
from pathlib import Path

os.environ.setdefault("OMP_NUM_THREADS", "1")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

from PEPit.examples.fixed_point_problems import wc_halpern_iteration
from PEPit.examples.unconstrained_convex_minimization import wc_gradient_descent

from lemmas.search.direct import direct
from verify.checks.claims import decide_links
from verify.reading.audits import Source
from verify.reading.sources import find_sources

BOUNDS = Path(__file__).parents[1] / "tests" / "rates" / "bounds"
STEPS, REPEATS, LIMIT = (5, 10, 20, 50), 3, 30


def gradient_descent(steps, share):
    """Drori and Teboulle (2014)."""
    return f"""
solution = "grad(f, z) = 0"
algorithm = "x[n+1] = x[n] - grad(f, x[n])"
operators.f = "smooth_convex(1)"
claims = [{{ id = "bound", says = "f(x[n+{steps}]) - f(z) <= {share}/{4 * steps + 2}*|x[n] - z|^2" }}]
"""


def halpern(steps, share):
    """Lieder (2021)."""
    return f"""
vectors = ["x0"]
solution = "z = T(z)"
let = {[f"x{k + 1} = x0/{k + 2} + {k + 1}/{k + 2}*T(x{k})" for k in range(steps)]}
operators.T = "nonexpansive"
claims = [{{ id = "bound", says = "|x{steps} - T(x{steps})|^2 <= {share}*4/{(steps + 1) ** 2}*|x0 - z|^2" }}]
"""


METHODS = {
    "gradient descent": (gradient_descent, lambda n, **options: wc_gradient_descent(1, 1, n, **options)),
    "Halpern": (halpern, wc_halpern_iteration),
}


def timed(function, repeats=1):
    """The result, and the least time."""
    times = []
    for _ in range(repeats):
        direct.cache_clear()
        start = time.process_time()
        result = function()
        times.append(time.process_time() - start)
        if times[-1] > 1:
            break
    return result, min(times)


def verdict(audit, claim):
    return decide_links(audit, claim, 0)[-1].verdict


def ours(text, repeats):
    def decide():
        audit = Source(file="", text=text).audit
        return verdict(audit, audit.claims[0])

    return timed(decide, repeats)


def theirs(example, steps, solver, repeats):
    (found, exact), seconds = timed(lambda: example(steps, solver=solver, verbose=-1), repeats)
    return seconds, abs(found / exact - 1)


def scaling():
    print("| method | steps | bound | 0.99 of it | PEPit | its relative error | ratios |\n" + "|---" * 7 + "|")
    is_right = True
    for name, (audit, example) in METHODS.items():
        for steps in STEPS:
            repeats = REPEATS if steps <= 20 else 1
            (bound, proving), (twin, refuting) = (ours(audit(steps, share), repeats) for share in ("1", "0.99"))
            peer, error = min(theirs(example, steps, solver, repeats) for solver in ("CLARABEL", "SCS"))
            is_right &= bound != "refuted" and twin != "proved"
            print(f"| {name} | {steps} | {bound}, {proving:.2f} s | {twin}, {refuting:.2f} s | {peer:.2f} s ", end="")
            print(f"| {error:.0e} | {proving / peer:.1f}, {refuting / peer:.1f} |", flush=True)
    return is_right


def corpus(folders):
    rows = []
    for source in (source for folder in folders for source in find_sources(folder)):
        for claim in source.audit.claims:
            found, seconds = timed(lambda audit=source.audit, claim=claim: verdict(audit, claim))
            rows.append((f"{Path(source.file).stem}/{claim.id}", found, claim.expect, seconds))
    decided = [row for row in rows if row[1] in ("proved", "refuted")]
    wrong = [row for row in decided if row[1] != row[2]]
    times = [row[3] for row in rows]
    print(f"\n| claims | decided within {LIMIT} s | wrongly | median | slowest |\n" + "|---" * 5 + "|")
    print(f"| {len(rows)} | {sum(row[3] <= LIMIT for row in decided)} | {len(wrong)} ", end="")
    print(f"| {statistics.median(times):.2f} s | {max(times):.1f} s |")
    for name, found, expected, seconds in (row for row in rows if row[1] != row[2] or row[3] > LIMIT):
        print(f"{name}: {found} in {seconds:.1f} s, where {expected} is expected")
    return not wrong


def main():
    warnings.simplefilter("ignore")
    return not all([scaling(), corpus(sys.argv[1:] or [BOUNDS])])


if __name__ == "__main__":
    sys.exit(main())
