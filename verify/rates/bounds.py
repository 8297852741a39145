"""One side of a rate, as a worker finds it."""

from typing import Any

from msgspec import Struct


class Bound(Struct, frozen=True, kw_only=True):
    """`value` is a fraction. If there is none, `lines` say why, and otherwise they explain the `evidence`."""

    value: str | None
    lines: list[str]
    evidence: dict[str, Any] | None = None
    proofs: list[str] = []
    lyapunov: str | None = None
