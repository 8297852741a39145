"""A schedule that lives in your own code, under the conditions of its theorem."""

import pytest

from fejer import assert_rule

CONDITIONS = ["0 < alpha < 1", "lim(alpha) = 0", "sum(alpha) = oo"]


@pytest.mark.parametrize("decay", [0.6, 1])
def test_the_decays_in_use_are_covered(decay):
    assert_rule(f"alpha = 1/(n+1)^{decay}", CONDITIONS)


def test_the_whole_tuning_range_is_covered():
    assert_rule("alpha = c/(n+1)^p", CONDITIONS, assume=["0 < c <= 1", "0 < p <= 1"])


def test_a_faster_decay_is_not():
    with pytest.raises(AssertionError, match="series converges"):
        assert_rule("alpha = 1/(n+1)^1.01", CONDITIONS)
