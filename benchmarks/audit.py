"""Time and peak memory of the `fejer` command: on all bundled papers, and on one paper at one and ten times its claims.

Each figure is one cold run, workers included. Memory is sampled from /proc, and so needs Linux.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import msgspec

from verify.reading.sources import paper_sources

PAPER = "inertial-like-null-point"
COLD = ("--json", "--no-cache")
HEAD = "| command | results | seconds | CPU seconds | peak MB | exit status |\n|---|---|---|---|---|---|"
ENTRIES = ("claims", "rules", "theorems", "coverage")


def resident(pid):
    """The bytes in memory of a process and its children."""
    try:
        pages = int(Path(f"/proc/{pid}/statm").read_text().split()[1])
        children = Path(f"/proc/{pid}/task/{pid}/children").read_text().split()
    except OSError:
        return 0
    return pages * os.sysconf("SC_PAGE_SIZE") + sum(map(resident, children))


def measure(what, *words, **options):
    """Print the row of one command, and return its seconds and its CPU seconds. `options` are those of `Popen`."""
    with tempfile.TemporaryFile() as out:
        began, peak = time.perf_counter(), 0
        command = subprocess.Popen(
            [sys.executable, "-m", "verify", *words], stdout=out, stderr=subprocess.DEVNULL, **options
        )
        while not (ended := os.wait4(command.pid, os.WNOHANG))[0]:
            peak = max(peak, resident(command.pid))
            time.sleep(0.01)
        seconds, usage = time.perf_counter() - began, ended[2]
        command.returncode = os.waitstatus_to_exitcode(ended[1])
        out.seek(0)
        results = len(json.load(out)["results"]) if "--json" in words else ""
    cpu = usage.ru_utime + usage.ru_stime
    print(f"| {what} | {results} | {seconds:.2f} | {cpu:.2f} | {peak / 1e6:.0f} | {command.returncode} |", flush=True)
    return seconds, cpu


def toml(value):
    """Text, numbers, lists and tables, inline."""
    if isinstance(value, dict):
        return "{" + ", ".join(f"{toml(key)} = {toml(item)}" for key, item in value.items()) + "}"
    return json.dumps(value, ensure_ascii=False)


def write_copies(folder, copies):
    """The paper's files with their claims alone, each given `copies` times under new ids."""
    folder.mkdir()
    for source in paper_sources(PAPER):
        data = msgspec.to_builtins(source.audit)
        claims = data.get("claims", [])
        lines = [f"{key} = {toml(value)}" for key, value in data.items() if key not in ENTRIES]
        for copy in range(copies):
            for claim in claims:
                renamed = {"id": f"{claim['id']}#{copy}", "using": [f"{id}#{copy}" for id in claim.get("using", [])]}
                lines += ["[[claims]]", *(f"{key} = {toml(value)}" for key, value in (claim | renamed).items())]
        if claims:
            (folder / Path(source.file).name).write_text("\n".join(lines), encoding="utf-8")
    return str(folder)


def main():
    print(HEAD)
    measure("`fejer --version`", "--version")
    measure("`fejer prove`, an identity", "prove", "|u + v|^2 = |u|^2 + 2<u, v> + |v|^2", *COLD)
    measure("`fejer audit --papers`", "audit", "--papers", *COLD)
    with tempfile.TemporaryDirectory() as name:
        once, tenfold = (
            measure(
                f"the claims of {PAPER}, × {copies}", "audit", write_copies(Path(name, str(copies)), copies), *COLD
            )[0]
            for copies in (1, 10)
        )
    print(
        f"\nTen times the claims take {tenfold / once:.1f} times as long. Each copy is decided anew, with warm caches."
    )


if __name__ == "__main__":
    main()
