"""A file's setting, as a theorem's hypotheses would state it."""

from collections.abc import Iterator

from lemmas.meaning.classes import OperatorClass
from lemmas.meaning.setting import listed
from lemmas.notation.printer import show
from lemmas.notation.terms import Term
from verify.reports.document import Block, Bullets, Grid, Line, Math, Paragraph, Phrase, joined
from verify.reports.subjects import File
from verify.reports.typeset import name_box

# The constant, if there is one, follows these words. A class that is not here is called by its name.
_CLASSES = {
    "strongly_monotone": "strongly monotone with modulus",
    "lipschitz": "Lipschitz with constant",
    "demiclosed": "such that the identity minus it is demiclosed at 0",
    "weakly_continuous": "sequentially weak-to-weak continuous",
    "uniformly_continuous": "uniformly continuous on bounded sets",
    "weakly_convex": "a weakly convex function with modulus",
    "smooth": "a function whose gradient is Lipschitz with constant",
    "cocoercive": "cocoercive with constant",
    "averaged": "averaged with constant",
    "contraction": "a contraction with constant",
    "strict_pseudocontraction": "a strict pseudocontraction with constant",
    "quasi_nonexpansive": "quasi-nonexpansive",
    "linear": "linear with norm at most",
    "convex": "a proper closed convex function",
    "strongly_convex": "a strongly convex function with modulus",
    "smooth_convex": "a convex function whose gradient is Lipschitz with constant",
    "convex_set": "a nonempty closed convex set",
}


def setting_blocks(file: File) -> Iterator[Block]:
    audit, formulas = file.audit, file.formulas
    yield Paragraph(joined(_declarations(file), " "))
    operators: list[Line] = []
    for name, operator in audit.setting.operators.items():
        classes = joined([_class(file, *found) for found in operator.classes], " and ")
        operators.append([Math(name, name_box(name)), " is ", *classes, "."])
    if operators:
        yield Bullets(operators)
    unknowns = joined([[formulas.inline(letter)] for letter in audit.setting.unknowns] if audit.solution else [])
    leads = (
        (["A solution ", *unknowns, " satisfies"], audit.solution),
        (["One step of the method is"], audit.algorithm),
        (["We abbreviate"], audit.let),
    )
    for lead, texts in leads:
        if texts:
            yield from (Paragraph(lead), *formulas.displays(listed(texts)))
    rows: list[list[Line]] = [[[label], formulas.conditions(listed(texts))] for label, texts in audit.assume.items()]
    if rows:
        yield from (Paragraph(["The assumptions are"]), Grid(["Label", "Conditions"], rows))


def _declarations(file: File) -> Iterator[Line]:
    setting = file.audit.setting
    if setting.operators or setting.vectors or "x" in setting.definitions:
        yield ["Vectors lie in a real Hilbert space."]
    fixed = [name for name in setting.vectors if name not in setting.unknowns or not setting.solution]
    for kind, names in (
        ("Real constants", setting.scalars),
        ("Real sequences", setting.sequences),
        ("Fixed vectors", fixed),
        ("Sequences of vectors", setting.vector_sequences),
    ):
        if names:
            yield [f"{kind}: ", *joined([[file.formulas.inline(name)] for name in names]), "."]
    if setting.sequences or setting.definitions or not (setting.vectors or setting.scalars):
        yield ["The index is ", file.formulas.inline(f"n >= {setting.start}"), "."]


def _class(file: File, cls: OperatorClass, constant: Term | None) -> list[Phrase]:
    name = cls.name.replace("_", " ")
    if constant is None:
        return [_CLASSES.get(cls.name, name)]
    return [_CLASSES.get(cls.name, f"{name} with constant"), " ", file.formulas.inline(show(constant))]
