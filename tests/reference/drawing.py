"""Random runs. The numbers are few and simple, so that runs often sit on the edge of a condition."""

from fractions import Fraction

from tests.reference import meaning
from tests.reference.interpreter import Run
from tests.reference.space import Formula, NoValue, Unsure, minus, shown

NUMBERS = [Fraction(text) for text in "0 0 0 1 1 1 1/2 1/2 1/2 2 2 -1 -1 1/4 3/4 3/2 3 -1/2 -2 5 1/10".split()]  # noqa: SIM905
TAILS = {
    "{c}": lambda n, c, d: c,
    "{c} + {d}/n": lambda n, c, d: c + d / max(n, 1),
    "{d}/(n + 1)": lambda n, c, d: d / max(n + 1, 1),
    "{d}/(n + 1)^2": lambda n, c, d: d / max(n + 1, 1) ** 2,
    "{c} + {d}*n": lambda n, c, d: c + d * n,
    "if(even(n), {c}, {d})": lambda n, c, d: d if n % 2 else c,
}


class Sequence:
    """Some terms that are given one by one, and a function of the run and the index for the others."""

    def __init__(self, terms, tail, text):
        self.terms, self.tail, self.text = terms, tail, text

    def __call__(self, run, index):
        return self.terms[index] if index in self.terms else self.tail(run, index)

    def __repr__(self):
        return "".join(f"[{index}] {shown(value)}, " for index, value in sorted(self.terms.items())) + self.text


def written(file, text):
    formula = file.parse(text)
    return Sequence({}, lambda run, index: run.value(formula, index), text)


def ruled(file, formulas):
    """What a rule gives its names. A scalar is left as a term, since it may read other constants."""
    given = {}
    for name in {key.partition("[")[0] for key in formulas}:
        if name in file.table.get("scalars", []):
            given[name] = file.parse(formulas[name])
        else:
            given[name] = Sequence({}, _by_rule(file, name, formulas), "by the rule")
    return given


def _by_rule(file, name, formulas):
    def term(run, index):
        if (text := formulas.get(f"{name}[{index}]", formulas.get(name))) is not None:
            return run.value(file.parse(text), index)
        if index > file.start + 100:
            raise Unsure("a recursion is not followed that far")
        found = run.value(file.parse(formulas[f"{name}[n+1]"]), index - 1)
        if found.denominator.bit_length() + found.numerator.bit_length() > 20_000:
            raise Unsure("the numbers grow too long")
        return found

    return term


class Drawer:
    """Draws what `fixed` leaves open."""

    def __init__(self, file, random, dimension, fixed=None):
        self.file, self.random, self.dimension = file, random, dimension
        self.fixed = fixed or {}
        table = file.table
        self.vectors = [*table.get("vectors", []), *(["z"] if table.get("solution") else [])]
        every = [*table.get("scalars", []), *self.vectors, *file.first, *table.get("operators", {})]
        self.open = [name for name in every if name not in self.fixed]

    def number(self):
        return self.random.choice(NUMBERS)

    def vector(self):
        return tuple(self.number() for _ in range(self.dimension))

    def runs(self, assumed, last, tries):
        """Runs that meet the conditions. After a miss, one name that the unmet condition reads is drawn again."""
        given = {}
        for _ in range(tries):
            given = dict(self.fixed) | given
            for name in self.open:
                if name not in given:
                    given[name] = self._draw(name, given)
            try:
                run = self._run(given)
                unmet = self._unmet(run, assumed, last)
            except (NoValue, Unsure):
                given = {}
                continue
            if unmet is None:
                yield run
            blamed = [name for name in self.open if unmet is None or name in unmet]
            again = self.random.sample(blamed, min(len(blamed), 1 if unmet else 3))
            if not again or self.random.random() < 0.15:
                again += self.random.sample(self.open, min(len(self.open), 2))
            given = {name: value for name, value in given.items() if name not in again}
            if not self.open:
                return

    def _run(self, given):
        run = Run(self.file, self.dimension, dict(given))
        run.given |= {name: run.value(v, self.file.start) for name, v in given.items() if hasattr(v, "op")}
        return run

    def _unmet(self, run, assumed, last):
        """The names that are to blame, or None."""
        if (condition := meaning.first_unmet(run, assumed, last)) is not None:
            return meaning.names(self.file, condition)
        for name, cls, constant in meaning.classes(self.file):
            if cls == "lipschitz" and isinstance(run.given[name], Formula):
                run.given[name].image(self.vector())
                run.given[name].image(tuple(a + 7 for a in self.vector()))
            if not run.given[name].is_in(cls, constant and run.value(self.file.parse(constant), 0)):
                return {name}
        return None

    def _draw(self, name, given):
        if name in self.file.table.get("operators", {}):
            return self._operator(self.file.table["operators"][name], given.get("z") or self.vector())
        if name in self.file.first:
            return self._sequence(name)
        return self.vector() if name in self.vectors else self.number()

    def _sequence(self, name):
        random, first = self.random, self.file.first[name]
        is_vector = self.file.parse(name).kind == "vector"
        draw = self.vector if is_vector else self.number
        terms = {first + at: draw() for at in range(random.choice([0, 0, 1, 1, 2, 3]))}
        shape = "{c}" if is_vector or name in self.file.states or random.random() < 0.3 else random.choice([*TAILS])
        c, d = draw(), draw()
        return Sequence(terms, lambda _, n: TAILS[shape](n, c, d), shape.format(c=shown(c), d=shown(d)))

    def _operator(self, declared, centre):
        """A multiple of a rotation, or a box. A nonexpansive map fixes `centre`, and any other is 0 there."""
        random, size = self.random, range(self.dimension)
        if "convex_set" in declared:
            box = [sorted([self.number(), self.number()]) for _ in size]
            return Formula([[0] * self.dimension] * self.dimension, (0,) * self.dimension, box=box)
        slope = random.choice([a for a in NUMBERS if (abs(a) <= 1 if "nonexpansive" in declared else a >= 0)])
        matrix = [[slope * (i == j) for j in size] for i in size]
        if self.dimension == 2 and random.random() < 0.5:
            matrix = [[0, slope], [-slope, 0]]
        image = Formula(matrix, (0,) * self.dimension).image(centre)
        return Formula(matrix, minus(centre if "nonexpansive" in declared else minus(centre, centre), image))


def described(run):
    return "; ".join(f"{name} = {shown(value)}" for name, value in run.given.items())
