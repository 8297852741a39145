"""Formulas that take other values at the powers of two, as a summable sequence must if `n a` is not to tend to 0.

Spikes are at least 8 apart. So at each n at most one of the indices that a term reads is a spike, and the term is one
of a few *pieces*, which have no spikes: the usual one, or one for each shift at which it may meet a spike.
"""

from collections.abc import Mapping

from lemmas.checker.sequences.bounds import is_about_the_tail, of_whole
from lemmas.checker.sequences.reals import OO, ZERO, N, Real
from lemmas.formulas import Decision, decide
from lemmas.formulas.forms import Unknown
from lemmas.meaning.rewriting import is_pointwise, written_in
from lemmas.meaning.setting import Setting
from lemmas.notation.printer import show
from lemmas.notation.terms import ASYMPTOTICS, Term, has_op, number, rewritten, scalar, shifted, walk

GAP = 8
SPIKE_TEXT = f"n = 2^floor(log(max(n, {GAP}))/log(2))"
SPIKE = Setting().parse(SPIKE_TEXT)


def has_spikes(term: Term) -> bool:
    return bool(_shifts(term))


def _shifts(term: Term) -> list[int]:
    tests = (part for part in walk(term) if part.op == "=")
    return sorted({test.args[0].shift for test in tests if test == shifted(SPIKE, test.args[0].shift)})


def _pieces(term: Term) -> dict[int | None, Term]:
    """The term where `n + shift` is a spike, and under None where none is."""
    shifts = _shifts(term)
    if shifts and shifts[-1] - shifts[0] >= GAP:
        raise Unknown("the term may read two spikes at once")

    def piece(spike: int | None) -> Term:
        truths = {shifted(SPIKE, shift): ZERO.equals(int(shift != spike)) for shift in shifts}
        return rewritten(term, truths.get)

    return {spike: piece(spike) for spike in (None, *shifts)}


class _Spiked:
    def __init__(self, setting: Setting) -> None:
        self.setting = setting

    def require(self, condition: Term, first: int | None = None) -> None:
        if (found := decide(self.setting, condition, {}, quick=True, first=first)).verdict != "proved":
            raise Unknown(f"on or off the powers of two, {show(condition)} is not proved: {found.reason}")

    def require_always(self, condition: Term, first: int) -> None:
        for piece in _pieces(condition).values():
            self.require(piece, first)

    def without_spikes(self, whole: Term) -> Term | None:
        if whole.op not in ASYMPTOTICS:
            return None
        self.require_always(Real(whole.args[0]).has_value, self.setting.start)
        pieces = _pieces(whole.args[0])
        return of_whole(whole.op, self._usual(pieces) if whole.op == "sum" else self._in_turn(pieces)).term

    def _usual(self, pieces: Mapping[int | None, Term]) -> Real:
        """The usual piece. Its series has the same fate, if what the spikes add to it is absolutely summable."""
        usual, spikes = Real(pieces[None]), Real(number(2)) ** (N + (GAP.bit_length() - 1 - self.setting.start))
        for shift, piece in pieces.items():
            if shift is not None:
                self.require(of_whole("sum", _along(abs(Real(piece) - usual), spikes - shift)) < OO)
        return usual

    def _in_turn(self, pieces: Mapping[int | None, Term]) -> Real:
        """The pieces in turn. Each occurs again and again, so if each has a limit the cluster points are the same."""
        for f in map(Real, pieces.values()):
            self.require(of_whole("liminf", f).equals(of_whole("limsup", f)))
        (found, *others), count = pieces.values(), len(pieces)
        residue = N - Real(scalar("floor", (N / count).term)) * count
        for turn, piece in enumerate(others):
            found = scalar("if", residue.equals(turn), piece, found)
        return Real(found)


def _along(f: Real, index: Real) -> Real:
    return Real(rewritten(f.term, lambda part: (index + part.shift).term if part.op == "n" else None))


def decide_spiked(setting: Setting, condition: Term, formulas: Mapping[str, Term], first: int) -> Decision:
    """As `decide`, for formulas in n alone. Of a series or an extremum it decides only whether that is finite."""
    spiked, link = _Spiked(setting), written_in(setting, condition, formulas)
    try:
        for formula in formulas.values():
            spiked.require_always(Real(formula).has_value, setting.start)
        if has_op(link, "at", "scalar", "sequence", "defined"):
            raise Unknown("a formula with spikes stands beside other names")
        if is_pointwise(link):
            spiked.require_always(link, first)
            return Decision("proved", "it holds both at the powers of two and elsewhere")
        if not is_about_the_tail(link):
            raise Unknown("it asks too much of a formula with spikes")
        found = decide(setting, rewritten(link, spiked.without_spikes), {})
    except Unknown as unknown:
        return Decision("undecided", str(unknown))
    if found.verdict == "undecided":
        return found
    if has_op(link, "sum"):
        return Decision(found.verdict, "the terms at the powers of two are summable, so the others decide")
    return Decision(found.verdict, "the limits at the powers of two and elsewhere decide it")
