"""The limits on an audit as a whole. Those on one formula are in `lemmas.notation`."""

from collections.abc import Iterable

from lemmas.errors import NotationError
from lemmas.meaning.setting import Setting, listed
from lemmas.notation.arithmetic import MAX_SHIFT
from lemmas.notation.printer import show
from lemmas.notation.terms import INDEXED, Term, walk
from verify.model import Audit

MAX_NAMES = 1000
MAX_CHECKS = 20_000
MAX_START = 10**9


def limit_counts(audit: Audit) -> None:
    """Raises `NotationError`. No formula is read."""
    keys = ("scalars", "sequences", "vectors", "vector_sequences", "operators", "algorithm", "let")
    names = {key: len(listed(getattr(audit, key))) for key in keys}
    checks = {"claims": len(audit.claims), "rules": len(audit.rules) * len(audit.assume)}
    checks["theorems"] = len(audit.theorems)
    for counts, most, what in ((names, MAX_NAMES, "names"), (checks, MAX_CHECKS, "checks")):
        if sum(counts.values()) > most:
            largest = max(counts, key=counts.__getitem__)
            raise NotationError(f"the file has more {what} than the limit of {most}", path=(largest,))
    if abs(audit.start) > MAX_START:
        raise NotationError(f"'start' is past the limit of {MAX_START}", path=("start",))


class Reach:
    """How far from n a term looks. Shifts add up through abbreviations, which one formula does not show."""

    def __init__(self, setting: Setting) -> None:
        self._setting = setting
        self._spans: dict[str, tuple[int, int]] = {}

    def limit(self, terms: Iterable[Term]) -> None:
        """Raises `NotationError`."""
        if any(abs(end) > MAX_SHIFT for term in terms for end in self._span(term)):
            cause = f"with its definitions written out, this is past the limit of {MAX_SHIFT} unrolled steps"
            raise NotationError(cause)

    def limit_step(self) -> None:
        """A step may read a first iterate such as `x[1]`, but no later one, which it would itself have to give."""
        setting = self._setting
        self.limit(setting.steps)
        states = setting.memory()
        for part in (part for body in setting.steps for part in setting.reads(body) if part.op == "at"):
            if any(read.name in states and part.shift + read.shift > setting.start for read in setting.reads(part)):
                raise NotationError(f"a step reads {show(part)}, which is later than the first iterates")

    def _span(self, term: Term) -> tuple[int, int]:
        ends = [part.shift + end for part in walk(term) if part.op in INDEXED for end in self._named(part.name)]
        return min(ends, default=0), max(ends, default=0)

    def _named(self, name: str) -> tuple[int, int]:
        definition = self._setting.definitions.get(name)
        if definition is None or definition.is_state:
            return 0, 0
        if name not in self._spans:
            self._spans[name] = self._span(definition.body)
        return self._spans[name]
