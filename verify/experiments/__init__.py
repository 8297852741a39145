"""The numerical examples of the bundled papers, run again. See docs/experiments.md."""

from collections.abc import Callable
from importlib import import_module

from lemmas.errors import suggestion
from verify.experiments.bench import Bench
from verify.experiments.model import Experiment

__all__ = ["PAPERS", "Experiment", "reproduce"]

PAPERS = (
    "inertial-like-null-point",
    "split-common-null-point",
    "split-minimization",
    "inertial-viscosity",
    "inclusion-fixed-point",
)


def reproduce(
    paper: str, seed: int = 0, full: bool = False, progress: Callable[[str], None] | None = None
) -> list[Experiment]:
    """Every example of one paper. `full` runs the published sizes, and `progress` is told what is about to run."""
    if paper not in PAPERS:
        raise ValueError(f"unknown paper '{paper}'" + (suggestion(paper, PAPERS) or f"; there are {', '.join(PAPERS)}"))
    module = import_module(f"{__name__}.{paper.replace('-', '_')}")
    return [example(Bench(paper, seed, full, progress)) for example in module.EXAMPLES]
