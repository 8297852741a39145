"""The solver's own code, under the conditions and the algorithm of its theorem."""

from pathlib import Path

from lasso import default_step, fista, momenta

from fejer import assert_rule, assert_step


def test_the_default_step():
    assert_rule({"r": default_step}, ["0 < r <= 1/sigma^2"], assume="sigma > 0")


def test_the_momentum():
    assert_rule({"t": momenta}, ["t[n+1]^2 - t[n+1] <= t^2", "t >= (n + 1)/2"])


def test_the_loop():
    def loop(f, g, r, x, steps):
        return fista(g.grad, f.prox, r, x, steps)

    assert_step(loop, Path(__file__).with_name("fista.toml"))
