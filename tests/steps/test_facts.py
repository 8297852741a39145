from dataclasses import replace

import pytest

from lemmas.facts import FACTS

TWINS = {
    "two-point": ("- a*(1 - a)", "+ a*(1 - a)"),
    "three-point": ("b*c*", "b*a*"),
    "polarisation": ("4*", "2*"),
    "cosine-rule": ("- |u - v|", "- |u + v|"),
    "subdifferential": ("u + v>", "u>"),
    "young": ("^2/r", "^2*r"),
    "resolvent-firm": ("<=", "="),
    "resolvent-identity": ("1 - c/r", "1 - r/c"),
    "projection-firm": ("^2 <=", " <="),
    "projection-angle": ("<= 0", "< 0"),
    "cocoercive-lipschitz": ("/b", "*b"),
    "cocoercive-forward-step": ("2*b", "3*b"),
    "descent": ("L/2", "L/3"),
    "forward-backward": ("- r*(B(u)", "+ r*(B(u)"),
    "tseng": ("r^2*L^2", "r^2*L"),
}


@pytest.mark.parametrize("name", FACTS)
def test_each_fact_is_proved_and_its_twin_refuted(name):
    fact = FACTS[name]
    assert fact.proof()
    with pytest.raises(ValueError, match=r"^refuted"):
        replace(fact, says=fact.says.replace(*TWINS[name])).proof()
