"""The shortcuts in the arithmetic of rational functions, against flint's own answers and z3's."""

from math import prod
from random import Random

from flint import fmpq

from lemmas.checker.steps.ratio import Ratio, factors, generator
from lemmas.checker.steps.signs import Domain

POINT = [fmpq(index + 2, 7 * index + 3) for index in range(64)]


def linear(random):
    terms = (generator(index) * fmpq(random.randint(-9, 9) or 1, random.randint(1, 6)) for index in range(3))
    return sum(terms, fmpq(random.randint(-3, 3), 4))


def at_point(value):
    return value.top(*POINT) / value.bottom(*POINT) if isinstance(value, Ratio) else value


def test_a_polynomial_is_factored_as_flint_does():
    random = Random(0)
    for _ in range(60):
        pool = [linear(random), linear(random) ** 2, generator(3) * linear(random) - 2, generator(4), generator(5) - 1]
        value = prod(random.sample(pool, random.randint(1, 4)))
        constant, found = value.top.factor()
        assert factors(value)[0] == constant
        assert dict(factors(value)[1]) == {Ratio(poly): exponent for poly, exponent in found}


def test_remembered_arithmetic_agrees_with_that_of_numbers():
    random = Random(1)
    pool = [linear(random) / linear(random) for _ in range(4)] + [generator(0), fmpq(-1), fmpq(-2), fmpq(-1, 2)]
    for left in pool * 2:
        for right in pool:
            a, b = at_point(left), at_point(right)
            found = left + right, left - right, left * right, left / right, left**-2, left * 0, left + 0
            assert list(map(at_point, found)) == [a + b, a - b, a * b, a / b, a**-2, 0, a]


def test_a_domain_that_misses_every_probe_is_not_taken_for_empty():
    domain, t = Domain(), generator(0)
    domain.add(t - 5, ">")
    assert not domain.is_empty() and domain.holds(t * t - 25, ">") and not domain.holds(t * t - 26, ">")
    domain.add(t * t - 25, "<")
    assert domain.is_empty()
