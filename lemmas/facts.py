"""The standard facts of Hilbert spaces and monotone operators, by name.

The prover needs none of them. They are here to be cited, copied into audit files, and proved on request.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field

from lemmas.meaning.setting import Setting, Texts, listed

__all__ = ["FACTS", "StandardFact"]


@dataclass(frozen=True)
class StandardFact:
    """`says` holds for all vectors u, v, w and z, and all reals a, b, c, r and L, under `assume`."""

    title: str
    says: str
    assume: tuple[str, ...] = ()
    operators: Mapping[str, Texts] = field(default_factory=dict)
    let: tuple[str, ...] = ()

    def lines(self) -> list[str]:
        """The fact, for a person."""
        given = [f"{name} is {' and '.join(listed(classes))}" for name, classes in self.operators.items()]
        given += [*self.let, *self.assume]
        conclusion = f"then: {self.says}"
        return [f"assume: {'; '.join(given)}", conclusion] if given else [conclusion]

    def proof(self) -> list[str]:
        """A proof, found and checked now, as lines for a person. Raises `ValueError` if none is found."""
        from lemmas.search.steps.decision import decide_link

        setting = Setting(
            scalars=["a", "b", "c", "r", "L"], vectors=["u", "v", "w", "z"], operators=self.operators, let=self.let
        )
        answers = [
            decide_link(setting, link, setting.conditions(self.assume)) for link in setting.conditions(self.says)
        ]
        if unproved := [answer for answer in answers if answer.verdict != "proved"]:
            raise ValueError(f"{unproved[0].verdict}: {unproved[0].reason}")
        return [line for answer in answers for line in answer.details]


_RESOLVENT, _SET, _COCOERCIVE = {"A": "maximal_monotone"}, {"C": "convex_set"}, {"B": "cocoercive(b)"}

FACTS = {
    "two-point": StandardFact(
        "the squared norm of an affine combination of two points",
        "|a*u + (1 - a)*v|^2 = a*|u|^2 + (1 - a)*|v|^2 - a*(1 - a)*|u - v|^2",
    ),
    "three-point": StandardFact(
        "the squared norm of an affine combination of three points",
        "|a*u + b*v + c*w|^2 = a*|u|^2 + b*|v|^2 + c*|w|^2 - a*b*|u - v|^2 - b*c*|v - w|^2 - c*a*|u - w|^2",
        ("a + b + c = 1",),
    ),
    "polarisation": StandardFact("an inner product from norms", "4*<u, v> = |u + v|^2 - |u - v|^2"),
    "cosine-rule": StandardFact(
        "an inner product from distances", "2*<u - w, v - w> = |u - w|^2 + |v - w|^2 - |u - v|^2"
    ),
    "subdifferential": StandardFact(
        "the subdifferential inequality of the squared norm", "|u + v|^2 <= |u|^2 + 2*<v, u + v>"
    ),
    "young": StandardFact("Young's inequality", "2*<u, v> <= r*|u|^2 + |v|^2/r", ("r > 0",)),
    "resolvent-firm": StandardFact(
        "a resolvent is firmly nonexpansive",
        "|J(A, r, u) - J(A, r, v)|^2 <= <J(A, r, u) - J(A, r, v), u - v>",
        ("r > 0",),
        _RESOLVENT,
    ),
    "resolvent-identity": StandardFact(
        "a resolvent at one parameter from that at another",
        "J(A, r, u) = J(A, c, c/r*u + (1 - c/r)*J(A, r, u))",
        ("r > 0", "c > 0"),
        _RESOLVENT,
    ),
    "projection-firm": StandardFact(
        "a projection is firmly nonexpansive", "|P(C, u) - P(C, v)|^2 <= <P(C, u) - P(C, v), u - v>", (), _SET
    ),
    "projection-angle": StandardFact(
        "the obtuse angle at a projection", "<u - P(C, u), z - P(C, u)> <= 0", ("z in C",), _SET
    ),
    "cocoercive-lipschitz": StandardFact(
        "a cocoercive map is Lipschitz", "|B(u) - B(v)| <= |u - v|/b", (), _COCOERCIVE
    ),
    "cocoercive-forward-step": StandardFact(
        "a short forward step on a cocoercive map is nonexpansive",
        "|u - r*B(u) - v + r*B(v)|^2 <= |u - v|^2 - r*(2*b - r)*|B(u) - B(v)|^2 <= |u - v|^2",
        ("0 <= r <= 2*b",),
        _COCOERCIVE,
    ),
    "descent": StandardFact(
        "the descent lemma", "f(u) <= f(v) + <grad(f, v), u - v> + L/2*|u - v|^2", (), {"f": "smooth_convex(L)"}
    ),
    "forward-backward": StandardFact(
        "one forward-backward step, against a solution",
        "|p - z|^2 <= |u - z|^2 - r*(2*b - r)*|B(u) - B(z)|^2 - |u - p - r*(B(u) - B(z))|^2",
        ("r > 0", "0 in A(z) + B(z)"),
        _RESOLVENT | _COCOERCIVE,
        ("p = J(A, r, u - r*B(u))",),
    ),
    "tseng": StandardFact(
        "one forward-backward-forward step, against a solution",
        "|q - z|^2 <= |u - z|^2 - (1 - r^2*L^2)*|u - p|^2",
        ("r > 0", "0 in A(z) + F(z)"),
        {**_RESOLVENT, "F": ["monotone", "lipschitz(L)"]},
        ("p = J(A, r, u - r*F(u))", "q = p - r*(F(p) - F(u))"),
    ),
}
