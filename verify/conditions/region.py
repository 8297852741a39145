"""A claim over two parameters: its verdict at each point of a grid that surrounds what the file assumes."""

from collections.abc import Mapping
from fractions import Fraction
from itertools import islice, product
from math import ceil, floor

from msgspec.structs import replace

from lemmas.checker.steps.ratio import Ratio, variables
from verify.conditions.findings import Region
from verify.conditions.parameters import Boundaries, Point, independent, is_consistent, samples
from verify.conditions.question import Question

_MARGIN, _DRAWS, _MOST_CONDITIONS = 2, 40, 5


def frame(original: Question, names: tuple[str, str], values: Mapping[str, str], steps: int) -> Region | None:
    """The grid, with a plain value for each other scalar. None if the values contradict the assumptions."""
    question, assumed = original.relaxed(names, values)
    if not is_consistent(question):
        return None
    assumed = assumed if is_consistent(assumed) else question
    fixed = dict(values)
    for name in independent(question, question.parameters()):
        if name in question.setting.scalars and name not in names:
            drawn = (str(point[name]) for point in islice(samples(assumed, [name], "plain"), 1))
            options = (v for v in ("1", "1/2", *drawn) if is_consistent(assumed.assuming(f"{name} = {v}")))
            if (value := next(options, None)) is not None:
                fixed[name], assumed = value, assumed.assuming(f"{name} = {value}")
    points = list(islice(samples(assumed, list(names), "edge"), _DRAWS))
    x, y = (_axis([point[name] for point in points], steps) for name in names)
    return Region(names=names, x=x, y=y, fixed=fixed)


def _axis(values: list[Fraction], steps: int) -> list[str]:
    """Round values, with at most `steps` over those drawn, less the farthest tenth, with a margin on either side."""
    ordered = sorted(values) or [Fraction(0)]
    low, high = ordered[0], ordered[len(ordered) * 9 // 10]
    span = high - low or abs(high) or Fraction(1)
    step = Fraction(1, 2**60)
    while step * steps < span:
        step *= 2
    return [str(k * step) for k in range(floor(low / step) - _MARGIN, ceil(high / step) + _MARGIN + 1)]


def row(original: Question, region: Region, y: str) -> tuple[str, str]:
    """The letters of `verdicts` and of `assumed` for one value of the second name."""
    question, assumed = original.relaxed(region.names, region.fixed)
    narrowed, verdicts, allowed = question.doubtful(), "", ""
    for x in region.x:
        point = [f"{name} = {value}" for name, value in zip(region.names, (x, y), strict=True)]
        allowed += "a" if is_consistent(assumed.assuming(*point)) else "."
        trial = narrowed.assuming(*point).settle() if is_consistent(question.assuming(*point)) else None
        if trial is None or trial.undefined:
            verdicts += "u"
        else:
            verdicts += {"proved": "p", "refuted": "r"}.get(trial.verdict, "?")
    return verdicts, allowed


def described(original: Question, region: Region) -> Region:
    """With conditions that part the proved points from the others, if the claim is then proved under them."""
    question, assumed = original.relaxed(region.names, region.fixed)
    letters = {
        (Fraction(x), Fraction(y)): region.verdicts[j][i]
        for (j, y), (i, x) in product(*map(enumerate, (region.y, region.x)))
    }
    good = [dict(zip(region.names, xy, strict=True)) for xy, letter in letters.items() if letter == "p"]
    bad = [dict(zip(region.names, xy, strict=True)) for xy, letter in letters.items() if letter != "p"]
    if not good:
        return region
    narrowed = question.doubtful().pointwise()
    boundaries = Boundaries(narrowed, *region.names)
    boundaries.read(narrowed.assuming(*assumed.assumed))
    centre = {name: sum((point[name] for point in good), Fraction(0)) / len(good) for name in region.names}
    boundaries.learn(narrowed, centre)
    where = _parting(boundaries, region.names, good, bad)
    proof = question.assuming(*where).decide(1)
    return replace(region, where=where, proof=proof) if proof.verdict == "proved" else region


def _parting(boundaries: Boundaries, names: tuple[str, str], good: list[Point], bad: list[Point]) -> list[str]:
    """Greedily, the signs that shut out the most bad points for the fewest good ones."""

    def meeting(points: list[Point], poly: Ratio, relation: str) -> list[Point]:
        values = ((point, boundaries.sample(point).exact(poly)) for point in points)
        return [point for point, value in values if value > 0 or (value == 0 and relation == ">=")]

    allowed = set(map(boundaries.names.index, names))
    options = [(p * s, r) for p in boundaries if variables(p) <= allowed for s in (1, -1) for r in (">=", ">")]
    found: list[str] = []
    while bad and len(found) < _MOST_CONDITIONS:
        counts = {o: (len(meeting(good, *o)), len(meeting(bad, *o))) for o in options}
        useful = [o for o, (kept, left) in counts.items() if kept and left < len(bad)]
        if not useful:
            break
        best = max(useful, key=lambda o: (counts[o][0], -counts[o][1]))
        good, bad = meeting(good, *best), meeting(bad, *best)
        found.append(boundaries.condition(*best))
    return found
