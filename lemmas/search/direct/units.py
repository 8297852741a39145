"""Units for the basis vectors and the values in which all coefficients are of one size, as when L is 1000."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np
from flint import fmpq

from lemmas.checker.steps.gram import Combo
from lemmas.search.direct.cone import coordinates, is_pair, tables

Units = Mapping[Hashable, Any]


def balancing(forms: Sequence[Combo]) -> Units:
    """Powers of ten, by least squares on the logarithms of the coefficients. A unit that is 1 is left out."""
    names, keys = coordinates(forms)
    gram, linear = tables(forms, names, keys)
    gram, linear = (table[gram.any(axis=(1, 2))] for table in (gram, linear))
    if not len(gram):
        return {}
    is_set = gram != 0
    logs = np.log10(abs(np.where(is_set, gram, 1))).sum(axis=2)
    counts = is_set.sum(axis=2)
    shares = counts / counts.sum(axis=1, keepdims=True)  # Each form has a free factor, which this eliminates.
    normal = np.diag(counts.sum(axis=0)) + is_set.sum(axis=0) - 2 * counts.T @ shares
    powers = np.linalg.lstsq(normal, logs.sum(axis=1) @ shares - logs.sum(axis=0), rcond=1e-9)[0]
    powers = np.round(0.9 * (powers - np.median(powers)))
    sizes = abs(gram * 10 ** np.add.outer(powers, powers)).max(axis=(1, 2))
    found = dict[Hashable, float](zip(names, powers, strict=True))
    for key, column in zip(keys, linear.T, strict=True):
        if column.any():
            found[key] = np.round(np.median(np.log10(sizes[column != 0] / abs(column[column != 0]))))
    return {key: fmpq(10) ** int(power) for key, power in found.items() if power}


def in_units(form: Combo, units: Units) -> Combo:
    """The form of coordinates that count these units."""
    if not units:
        return form
    return Combo(
        (key, c * (units.get(key[0], 1) * units.get(key[1], 1) if is_pair(key) else units.get(key, 1)))
        for key, c in form.terms.items()
    )
