"""The face on which the multipliers of a tight bound lie: the facts that they use, and the remainder's kernel.

The worst cases span that kernel. Newton's method gives them to any precision, and their entries are then recognised.
"""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator
from typing import Any

import numpy as np
from flint import arb, arb_mat, ctx, fmpq

from lemmas.checker.steps.gram import Combo, unit
from lemmas.search.direct.cone import Centre, Cone, independent, is_pair, tables
from lemmas.search.direct.field import Field, ball
from lemmas.search.steps.cone import Floats

CLEARLY = 100  # times larger than its complement, of which one must be 0
WIDE_GAP = 4  # decimal digits between two eigenvalues
ROUGH_BITS = (14, 20)
MOST_ITERATIONS, MOST_BITS = 16, 8000


def evident_face(cone: Cone) -> Cone:
    """The face that signs alone show, as where a subgradient has no square. The solver is inexact without this.

    A coordinate that the goal lacks rules out the facts that have it, if they all have it with one sign. A square
    that no term can supply is in the kernel.
    """
    while True:
        signs: dict[Hashable, set[int]] = defaultdict(set)
        for form, is_free in zip(cone.forms[1:], cone.free, strict=True):
            for key, c in form.terms.items():
                if not is_pair(key) or key[0] == key[1]:
                    signs[key] |= {-1, 1} if is_free else {1 if float(c) > 0 else -1}
        goal = cone.forms[0]
        kernel = {name: unit(name) for name in cone.names if not goal[name, name] and -1 not in signs[name, name]}
        blocked = {key for key in signs if not is_pair(key) and not goal[key] and len(signs[key]) == 1}
        if not kernel and not blocked:
            return cone
        cone = cone.face(kernel, [at for at, form in enumerate(cone.forms[1:]) if blocked.isdisjoint(form.terms)])


def faces(cone: Cone, centre: Centre, field: Field) -> Iterator[Cone]:
    """Candidates, the cheapest first."""
    slacks = cone.at(centre.gram, centre.values)[1:]
    support = [int(at) for at in np.flatnonzero(cone.free | (slacks < CLEARLY * abs(centre.multipliers)))]
    for vectors in _worst_cases(cone, centre):
        if not vectors.size:
            yield from [cone.face({}, support)] if len(support) < len(cone.labels) else ()
            continue
        pivots, seen = independent(np.linalg.qr(vectors)[0].T), []
        for approximation, bits in _Newton(cone, centre, support, vectors, pivots).spans(field):
            kernel = _recognised(cone, pivots, approximation, bits, field)
            if kernel is not None and kernel not in seen:
                seen.append(kernel)
                yield cone.face(kernel, support)


def _worst_cases(cone: Cone, centre: Centre) -> Iterator[Floats]:
    """Factors of the Gram matrix on the kernel. That ends at a wide gap in the spectrum, or where the two cross."""
    small, axes = np.linalg.eigh(cone.remainder(centre.multipliers))
    large = np.einsum("ia,ij,ja->a", axes, centre.gram, axes)
    gaps = np.diff(np.log10(np.append(np.maximum(small, 1e-8), 1)))
    ranks = [int(at) + 1 for at in np.flatnonzero(gaps > WIDE_GAP)][:1]
    ranks += [int((large > times * abs(small)).sum()) for times in (CLEARLY, 1)]
    for span in (axes[:, :rank] for rank in dict.fromkeys(ranks)):
        sizes, turn = np.linalg.eigh(span.T @ centre.gram @ span)
        yield span @ turn * np.sqrt(abs(sizes))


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


def _pseudoinverse(symmetric: Floats, cutoff: float) -> Any:
    sizes, axes = np.linalg.eigh(symmetric)
    kept = abs(sizes) > cutoff
    return (axes[:, kept] / sizes[kept]) @ axes[:, kept].T


class _Newton:
    """The remainder vanishes on the worst case, and the facts of the support hold there with equality.

    The unknowns are the multipliers, the vectors of the worst case, and its other coordinates. The solutions are
    not isolated, so the linearised equations are solved by pseudoinverses.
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

    def _inverse(self, x: Floats, cutoff: float) -> Callable[[Floats], Floats]:
        """The solver of the equations as linearised at `x`. Directions that they barely see are left alone.

        Across the kernel the remainder is invertible, so there the change of the vectors follows from that of the
        multipliers. What is left is `-H*a - B*y = u` and `-B'*a = s`, for the changes `a` of the multipliers and `y`
        of the worst case within the kernel.
        """
        weights, vectors, _ = self._parts(x)
        count, rank = len(self.rows) - 1, self.shape[1]
        within, across = np.split(np.linalg.qr(vectors, mode="complete")[0], [rank], axis=1)
        across = across @ _pseudoinverse(across.T @ np.tensordot(weights, self.gram, 1) @ across, cutoff) @ across.T
        images = self.gram[1:] @ vectors
        moves = (across @ images).reshape(count, vectors.size)
        curvature = images.reshape(count, vectors.size) @ moves.T
        slopes = np.hstack([(within.T @ images).reshape(count, rank * rank), self.linear[1:] / 2])
        left, sizes, right = np.linalg.svd(slopes, full_matrices=False)
        left, right = left[:, sizes > cutoff], right[sizes > cutoff] / sizes[sizes > cutoff, None]
        free = np.eye(count) - left @ left.T
        flat = _pseudoinverse(free @ curvature @ free, cutoff)

        def solve(residual: Floats) -> Floats:
            facts, kernel, others = np.split(residual, [count, count + vectors.size])
            u = facts + moves @ kernel
            a = -left @ (right @ np.append(within.T @ kernel.reshape(self.shape), others))
            a -= flat @ (curvature @ a + u)
            y = -(curvature @ a + u) @ left @ right
            change = within @ y[: rank * rank].reshape(rank, rank) + across @ kernel.reshape(self.shape)
            return np.concatenate([a, change.ravel() + a @ moves, y[rank * rank :]])

        return solve

    def _span(self, x: Floats) -> Any:
        """The basis of the span of the worst case that is the identity at the pivots."""
        vectors = self._parts(x)[1]
        return vectors @ np.linalg.inv(vectors[self.pivots])

    def spans(self, field: Field) -> Iterator[tuple[Any, int]]:
        """Ever better approximations, each with the bits that may be right."""
        x = self.start
        yield from ((self._span(x), bits) for bits in ROUGH_BITS)
        for _ in range(MOST_ITERATIONS):
            residual = self._residual(x, self.gram, self.linear)
            if (error := abs(residual).max()) < 1e-15 * max(1, abs(x).max()):
                break
            x = x - self._inverse(x, max(error**0.75, 1e-9))(residual)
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
                    step = inverse(np.array([float(a / error) for a in residual]))
                    x = np.array([(a - error * b).mid() for a, b in zip(x, step, strict=True)])
                vectors = self._parts(x)[1]
                span = arb_mat(vectors.tolist()) * arb_mat(vectors[self.pivots].tolist()).inv()
            yield span, bits
            bits *= 2
