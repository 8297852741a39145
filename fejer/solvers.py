"""The methods, their driver and the concrete operators. See docs/solvers.md."""

from typing import TYPE_CHECKING

from fejer._door import public

if TYPE_CHECKING:
    from solvers import *  # noqa: F403
    from solvers.operators import *  # noqa: F403

globals().update(public("solvers", "solvers.operators"))
