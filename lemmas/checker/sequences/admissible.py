"""Which constants a rule answers for.

They meet the classes' ranges, the rule's own assumptions, and the file's conditions that read no name which the rule
sets. A condition that reads such a name is there to be checked, and is never assumed.
"""

from collections.abc import Sequence

from lemmas.checker.sequences.claims import NAMED
from lemmas.checker.sequences.recursion import Entries, bearing_on, name_of
from lemmas.meaning.indices import of_the_file
from lemmas.meaning.setting import Setting
from lemmas.notation.terms import Term


def admissibility(
    setting: Setting, given: Entries, own: Sequence[Term], checked: Sequence[Term]
) -> tuple[list[Term], list[Term]]:
    """The assumptions that bear on the constants of the `checked` conditions, in two lists.

    The second has those that also read vectors, or sequences that the rule leaves unset. A proof can do without them.
    """
    set_names = set(map(name_of, given))

    def reads(terms: Sequence[Term]) -> set[Term]:
        """All parts, with those of the rule's formulas."""
        formulas = (given[key] for key in bearing_on(given, terms, setting.reads))
        return set[Term]().union(*map(setting.reads, (*terms, *formulas)))

    def unset(terms: Sequence[Term]) -> set[str]:
        return {part.name for part in reads(terms) if part.op in NAMED} - set_names

    def is_about_the_rule(link: Term) -> bool:
        return any(part.op in NAMED and part.name in set_names for part in setting.reads(link))

    stated = (link for link in of_the_file(setting) if not is_about_the_rule(link))
    waiting = [link for link in dict.fromkeys([*setting.ranges, *stated]) if link not in own]
    assumed, reached = list(own), unset([*checked, *own, *given.values()])
    while linked := [link for link in waiting if unset([link]) & reached]:
        assumed += linked
        waiting, reached = [link for link in waiting if link not in linked], reached | unset(linked)

    def is_joint(link: Term) -> bool:
        return not unset([link]) <= set(setting.scalars) or any(part.kind == "vector" for part in reads([link]))

    return [link for link in assumed if not is_joint(link)], list(filter(is_joint, assumed))
