"""Runs of a file's algorithm on random instances. They give `supported` or `undecided`, and never more."""

from verify.runs.judging.hunt import Hunt, hunt_theorem, watch_theorem
from verify.runs.judging.watch import watch_claim

__all__ = ["Hunt", "hunt_theorem", "watch_claim", "watch_theorem"]
