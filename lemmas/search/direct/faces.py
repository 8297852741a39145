"""The face on which the multipliers of a tight bound lie: the facts that they use, and the remainder's kernel.

The worst cases span that kernel. Newton's method gives them to any precision, and their entries are then recognised.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
from flint import arb, arb_mat, ctx, fmpq

from lemmas.checker.steps.gram import Combo
from lemmas.search.direct.cone import Centre, Cone, independent, tables
from lemmas.search.direct.field import Field, ball
from lemmas.search.steps.cone import Floats

CLEARLY = 100  # times larger than its complement, of which one must be 0
ROUGH_BITS = (14, 20)
MOST_UNKNOWNS, MOST_ITERATIONS, MOST_BITS = 1600, 25, 8000


def faces(cone: Cone, centre: Centre, field: Field) -> Iterator[Cone]:
    """Candidates, the cheapest first."""
    slacks = cone.at(centre.gram, centre.values)[1:]
    support = [int(at) for at in np.flatnonzero(cone.free | (slacks < CLEARLY * abs(centre.multipliers)))]
    sizes, axes = np.linalg.eigh(centre.gram)
    is_worst = sizes > CLEARLY * abs(np.einsum("ia,ij,ja->a", axes, cone.remainder(centre.multipliers), axes))
    vectors = axes[:, is_worst] * np.sqrt(sizes[is_worst])
    if not is_worst.any():
        if len(support) < len(cone.labels):
            yield cone.face({}, support)
        return
    pivots, seen = independent(axes[:, is_worst].T), []
    for approximation, bits in _Newton(cone, centre, support, vectors, pivots).spans(field):
        kernel = _recognised(cone, pivots, approximation, bits, field)
        if kernel is not None and kernel not in seen:
            seen.append(kernel)
            yield cone.face(kernel, support)


def _recognised(cone: Cone, pivots: list[int], span: Any, bits: int, field: Field) -> dict[str, Combo] | None:
    kernel, others = {}, [at for at in range(len(cone.names)) if at not in pivots]
    for column, pivot in enumerate(pivots):
        terms = [(cone.names[pivot], fmpq(1))]
        for at in others:
            if (entry := field.recognise(arb(span[at, column]), bits)) is None:
                return None
            terms.append((cone.names[at], entry))
        kernel[cone.names[pivot]] = Combo(terms)
    return kernel


class _Newton:
    """The remainder vanishes on the worst case, and the facts of the support hold there with equality.

    The unknowns are the multipliers, the vectors of the worst case, and its other coordinates. The solutions are
    not isolated, so each step is the shortest that solves the linearised equations.
    """

    def __init__(self, cone: Cone, centre: Centre, support: list[int], vectors: Floats, pivots: list[int]) -> None:
        self.cone, self.pivots, self.shape = cone, pivots, vectors.shape
        self.rows = [0, *(at + 1 for at in support)]
        self.gram, self.linear = cone.gram[self.rows], cone.linear[self.rows]
        size = np.linalg.norm(vectors)
        self.start = np.concatenate([centre.multipliers[support], vectors.ravel() / size, centre.values / size**2])

    def _parts(self, x: Any) -> tuple[Any, Any, Any]:
        multipliers, vectors, values = np.split(x, np.cumsum([len(self.rows) - 1, np.prod(self.shape)]))
        return np.append(1, -multipliers), vectors.reshape(self.shape), values

    def _residual(self, x: Any, gram: Any, linear: Any) -> Any:
        """In floats or in balls."""
        weights, vectors, values = self._parts(x)
        facts = np.tensordot(gram[1:], vectors @ vectors.T, 2) + linear[1:] @ values
        return np.concatenate([-facts / 2, (np.tensordot(weights, gram, 1) @ vectors).ravel(), weights @ linear / 2])

    def _jacobian(self, x: Floats) -> Floats:
        """It is symmetric, as the residual is a gradient."""
        weights, vectors, _ = self._parts(x)
        count, end = len(self.rows) - 1, len(self.rows) - 1 + vectors.size
        found = np.zeros((len(x), len(x)))
        found[:count, count:] = -np.hstack(
            [(self.gram[1:] @ vectors).reshape(count, vectors.size), self.linear[1:] / 2]
        )
        found += found.T
        found[count:end, count:end] = np.kron(np.tensordot(weights, self.gram, 1), np.eye(self.shape[1]))
        return found

    def _inverse(self, x: Floats, cutoff: float) -> Any:
        sizes, axes = np.linalg.eigh(self._jacobian(x))
        kept = abs(sizes) > cutoff
        return (axes[:, kept] / sizes[kept]) @ axes[:, kept].T

    def _span(self, x: Floats) -> Any:
        """The basis of the span of the worst case that is the identity at the pivots."""
        vectors = self._parts(x)[1]
        return vectors @ np.linalg.inv(vectors[self.pivots])

    def spans(self, field: Field) -> Iterator[tuple[Any, int]]:
        """Ever better approximations, each with the bits that may be right."""
        x = self.start
        yield from ((self._span(x), bits) for bits in ROUGH_BITS)
        if len(x) > MOST_UNKNOWNS:
            return
        for _ in range(MOST_ITERATIONS):
            residual = self._residual(x, self.gram, self.linear)
            if (error := abs(residual).max()) < 1e-15 * max(1, abs(x).max()):
                break
            x = x - self._inverse(x, max(error**0.75, 1e-9)) @ residual
        yield from ((self._span(x), bits) for bits in (*ROUGH_BITS, 36))
        yield from self._refined(x, field) if error < 1e-12 and field.is_exact else ()

    def _refined(self, start: Floats, field: Field) -> Iterator[tuple[Any, int]]:
        """Residuals in high precision, and corrections in floats, gain some thirty bits with each step."""
        cone, inverse = self.cone, self._inverse(start, 1e-9)
        x, bits = np.array([arb(a) for a in start]), 128
        while bits <= min(MOST_BITS, 512 << len(field.radicands)):
            with ctx.workprec(bits + 96):
                gram, linear = tables([cone.forms[at] for at in self.rows], cone.names, cone.keys, ball)
                gram, linear = gram / cone.scale[self.rows, None, None], linear / cone.scale[self.rows, None]
                reached = 0
                while reached < bits + 32:
                    residual = [arb(a).mid() for a in self._residual(x, gram, linear)]
                    error = max(map(abs, residual)) + arb(2) ** (-bits - 64)
                    before, reached = reached, -float(error.log()) / np.log(2)
                    if not reached > before + 4:
                        return
                    step = inverse @ np.array([float(a / error) for a in residual])
                    x = np.array([(a - error * b).mid() for a, b in zip(x, step, strict=True)])
                vectors = self._parts(x)[1]
                span = arb_mat(vectors.tolist()) * arb_mat(vectors[self.pivots].tolist()).inv()
            yield span, bits
            bits *= 2
