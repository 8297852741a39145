"""Evidence as plain JSON. The command reads it too, so this loads no algebra."""

from collections.abc import Iterator
from typing import Any


def objects_in(evidence: object) -> Iterator[dict[str, Any]]:
    """Each JSON object of the evidence, at any depth."""
    if isinstance(evidence, dict):
        yield evidence
        evidence = list(evidence.values())
    if isinstance(evidence, list):
        for part in evidence:
            yield from objects_in(part)
