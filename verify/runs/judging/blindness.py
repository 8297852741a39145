"""Members of a class that no run can draw, and on which theorems are known to fail."""

from collections.abc import Iterator

from lemmas.meaning.setting import Setting

_DEMICLOSED = ("demiclosed", "weakly_continuous", "nonexpansive", "firmly_nonexpansive", "averaged", "contraction",
               "strict_pseudocontraction", "linear")  # fmt: skip
_CONTINUOUS = ("weakly_continuous", "uniformly_continuous", "comonotone")


def blind_spots(setting: Setting) -> Iterator[str]:
    """Each as a reason why runs that converge do not support a theorem."""
    solving = {part.name for condition in setting.solution for part in setting.reads(condition)}
    steps = [setting.definitions[name].body for name in setting.memory()]
    applied = {part.name for step in steps for part in setting.reads(step) if part.op == "apply"}
    for name, operator in setting.operators.items():
        if name not in solving:
            continue
        if operator.has_fixed_point and not operator.has(*_DEMICLOSED):
            yield f"they cannot exercise weak limits, and {name} is not declared demiclosed"
        is_only_pseudomonotone = operator.has("pseudomonotone") and not operator.has_resolvent
        if is_only_pseudomonotone and not operator.has("weakly_continuous", "linear"):
            yield f"they draw only weakly continuous maps, and {name} is not declared weakly_continuous"
        if name in applied and operator.has_resolvent and not (operator.is_lipschitz or operator.has(*_CONTINUOUS)):
            yield f"they draw only continuous monotone maps, and {name} is not declared continuous"
