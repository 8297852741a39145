"""Hypothesis strategies for operators, rules and whole problems. See docs/runs.md."""

from typing import TYPE_CHECKING

from fejer._door import public

if TYPE_CHECKING:
    from verify.strategies import *  # noqa: F403

globals().update(public("verify.strategies"))
