"""Semidefinite programs in which each of several forms, affine in the unknowns, must follow from a window's facts."""

from collections.abc import Sequence

import numpy as np
from scipy.linalg import block_diag

from lemmas.formulas.numbers import Rejected
from lemmas.search.rates.window import Window
from lemmas.search.steps.cone import Floats
from lemmas.search.steps.sdp import minimise


def least(cost: Floats, goals: Sequence[tuple[Window, Floats]], bounds: Floats) -> Floats | None:
    """The `t` of least `cost @ t`. With `s = (1, t)`, no `s @ forms` can be negative, and `bounds @ s >= 0`.

    That is, each goal less a combination of its facts is semidefinite, and free of function values.
    """
    if not all(window.size for window, _ in goals):
        raise Rejected("the assumptions leave no vector free, so there is no rate to bound")
    shared = np.hstack([forms for _, forms in goals])
    remainders = np.vstack([shared, block_diag(*(-window.facts for window, _ in goals))]).T
    zero, pencils = [], []
    for window, _ in goals:
        pencil, values, remainders = np.split(remainders, [window.size**2, window.facts.shape[1]])
        zero.append(values)
        pencils.append(pencil.reshape(window.size, window.size, -1))
    is_signed = ~np.concatenate([window.is_equation for window, _ in goals])
    positive = block_diag(bounds, np.eye(len(is_signed))[is_signed])
    found = minimise(
        np.append(cost, np.zeros(len(is_signed))),
        np.vstack(zero),
        positive,
        np.stack([block_diag(*(p[:, :, k] for p in pencils)) for k in range(positive.shape[1])], axis=2),
    )
    return None if found is None else found[: len(cost)]
