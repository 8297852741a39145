"""A long campaign of the reference interpreter against the engine. The exit status is 1 if anything is found.

python -m tests.reference --count 20000 --out findings
"""

import argparse
import signal
import sys
import time
from contextlib import contextmanager
from importlib import import_module
from itertools import count
from pathlib import Path

from tests.reference.campaign import Campaign, OutOfTime


@contextmanager
def cpu_limit(seconds):
    """An exception from a signal can be swallowed or wrapped on its way out, so it is raised again at the end."""
    stops = []

    def stop(*_):
        stops.append(True)
        raise OutOfTime

    signal.signal(signal.SIGPROF, stop)
    signal.setitimer(signal.ITIMER_PROF, seconds, 0.1)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)
        if stops:
            raise OutOfTime


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--seed", type=int, default=0, help="of the first file; each further file takes the next")
    parser.add_argument("--count", type=int, default=1000, help="statements, of which a file has six")
    parser.add_argument("--effort", type=int, default=1, choices=range(3), help="of the search for a step's proof")
    parser.add_argument("--limit", type=float, default=1.5, help="seconds of CPU for one verdict")
    parser.add_argument("--rewrite", type=float, default=0.5, help="the share of statements that are also rewritten")
    parser.add_argument("--out", type=Path, help="a folder for the findings, as audit files; else they are printed")
    options = parser.parse_args()
    for module in ("scipy.optimize", "scipy.sparse", "sympy", "z3", "clarabel"):  # The limit must not cut an import.
        import_module(module)
    campaign = Campaign(options.effort, limit=lambda: cpu_limit(options.limit), rewrite=options.rewrite)
    found = 0
    for seed in count(options.seed):
        if campaign.counts["statements"] >= options.count:
            break
        for finding in campaign.findings(seed):
            found += 1
            print(f"seed {seed}: {finding.kind}" if options.out else f"# seed {seed}\n{finding}", flush=True)
            if options.out:
                options.out.mkdir(parents=True, exist_ok=True)
                (options.out / f"{seed}-{found}.toml").write_text(str(finding), encoding="utf-8")
    print(*(f"{number:7} {what}" for what, number in sorted(campaign.counts.items())), sep="\n")
    print(f"{found:7} findings, with the seeds {options.seed} to {seed - 1}, in {time.process_time():.0f} s of CPU")
    return int(found > 0)


sys.exit(main())
