"""Vectors as tuples of fractions, and concrete operators on them."""

from itertools import combinations


class NoValue(Exception):
    """A term has no value, as after a division by 0."""


class Unsure(Exception):
    """This interpreter cannot tell. Nothing is concluded from it."""


def add(u, v):
    return tuple(a + b for a, b in zip(u, v, strict=True)) if isinstance(u, tuple) else u + v


def scale(c, v):
    return tuple(c * a for a in v) if isinstance(v, tuple) else c * v


def minus(u, v):
    return add(u, scale(-1, v))


def dot(u, v):
    return sum(a * b for a, b in zip(u, v, strict=True))


class Operator:
    """It remembers the points of its graph that a run has used, so that they can be held against its classes."""

    def __init__(self):
        self.used = set()

    def image(self, x):
        self.used.add((x, u := self._image(x)))
        return u

    def resolve(self, r, v):
        x = self._resolve(r, v)
        self.used.add((x, scale(1 / (r + 0 * v[0]), minus(v, x))))
        return x

    def is_in(self, name, constant=None):
        """Whether the first points that were used meet the inequality of a class."""
        points = sorted(self.used, key=lambda point: sum(a.denominator for a in point[0]))[:12]
        for (x, u), (y, v) in combinations(points, 2):
            dx, du = minus(x, y), minus(u, v)
            match name:
                case "monotone" | "maximal_monotone":
                    holds = dot(dx, du) >= 0
                case "nonexpansive":
                    holds = dot(du, du) <= dot(dx, dx)
                case "lipschitz":
                    holds = dot(du, du) <= constant**2 * dot(dx, dx)
                case "convex_set":
                    holds = dot(u, dx) >= 0 >= dot(v, dx)
            if not holds:
                return False
        return True


class Formula(Operator):
    """`M x + offset + weight*subdiff(|x|_1) + N(box, x)`. A resolvent needs `M` diagonal, or the plane and no more."""

    def __init__(self, matrix, offset, weight=0, box=()):
        super().__init__()
        self.matrix, self.offset, self.weight, self.box = matrix, offset, weight, box or [(None, None)] * len(offset)

    def __repr__(self):
        return f"x -> {shown(self.matrix)} x + {shown(self.offset)}, weight {self.weight}, box {shown(self.box)}"

    def _image(self, x):
        return add(tuple(dot(row, x) for row in self.matrix), self.offset)

    def _resolve(self, r, v):
        v = minus(v, scale(r, self.offset))
        rows = [[r * a + (i == j) for j, a in enumerate(row)] for i, row in enumerate(self.matrix)]
        if not any(a for i, row in enumerate(rows) for j, a in enumerate(row) if i != j):
            shrunk = [a - max(-r * self.weight, min(a, r * self.weight)) for a in v]
            return tuple(_clip(a / rows[i][i], *self.box[i]) for i, a in enumerate(shrunk))
        if len(v) > 2:
            raise Unsure("a resolvent in more than two dimensions")
        (a, b), (c, d) = rows
        return scale(1 / (a * d - b * c), (d * v[0] - b * v[1], a * v[1] - c * v[0]))


class Table(Operator):
    """Some points of a graph. Elsewhere it is not known."""

    def __init__(self, points):
        super().__init__()
        self.points, self.used = points, set(points)

    def __repr__(self):
        return f"the points {shown(self.points)}"

    def _at(self, r, v):
        for x, u in self.points:
            if add(x, scale(r, u)) == v:
                return x, u
        raise Unsure("the run leaves an operator's table")

    def _image(self, x):
        return self._at(0, x)[1]

    def _resolve(self, r, v):
        return self._at(r, v)[0]


def _clip(a, low, high):
    return low if low is not None and a < low else high if high is not None and a > high else a


def shown(value):
    return f"({', '.join(map(shown, value))})" if isinstance(value, tuple | list) else str(value)
