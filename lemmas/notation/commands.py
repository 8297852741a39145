"""What the commands of LaTeX mean, and what to write for those that have no meaning here."""

from lemmas.notation.advice import SIGN_ADVICE
from lemmas.notation.symbols import CLOSES, MID, NARROW, OPENS, WIDE, plain_signs, word
from lemmas.notation.vocabulary import GREEK, SHAPES


def _each(commands: str, meaning: str) -> dict[str, str]:
    return dict.fromkeys(commands.split(), meaning)


def _set(commands: str) -> frozenset[str]:
    return frozenset(commands.split())


_NAMED = "min max exp log ln sin cos tanh lim liminf limsup inf sup sum in tan sinh cosh arctan arg argmin"

# Commands that take no argument, with their signs.
SIGNS = {
    **{name: word(name) for name in (*GREEK, *SHAPES, *_NAMED.split())},
    **_each("le leq leqslant leqq", "<="), **_each("ge geq geqslant geqq", "≥"), **_each("ne neq", "!="),
    **_each("coloneqq coloneq triangleq equiv doteq eqqcolon", "="), **_each("cdot times ast star", "*"),
    **_each("to rightarrow longrightarrow", "→"), **_each("subset subseteq subseteqq", "⊂"),
    **_each("| Vert parallel", "‖"), **_each("dagger dag", "†"), **_each("top intercal", "⊤"),
    **_each("ldots cdots dots dotsc dotsb", "…"), **_each("cap bigcap", "∩"), **_each("cup bigcup", "∪"),
    **_each("{ lbrace", "{"), **_each("} rbrace", "}"), **_each("land wedge &", word("and")),
    **_each("lor vee", word("or")), **_each("; : > enspace thickspace medspace", NARROW), **_each("quad qquad", WIDE),
    **_each(", ! thinspace negthinspace circ", " "), **_each("( ) [ ]", " "),
    **{name: plain_signs(sign).signs for name, sign in
       {"lfloor": "⌊", "rfloor": "⌋", "lceil": "⌈", "rceil": "⌉", "notin": "∉", "infty": "∞"}.items()},
    " ": NARROW, "\n": NARROW, "lt": "<", "gt": ">", "div": "/", "slash": "/", "vert": "|", "mid": MID, "colon": ":",
    "lVert": OPENS + "‖", "rVert": CLOSES + "‖", "lvert": OPENS + "|", "rvert": CLOSES + "|", "langle": "⟨",
    "rangle": "⟩", "lbrack": "[", "rbrack": "]", "lparen": "(", "rparen": ")", "nabla": "∇", "partial": "∂",
    "forall": "∀", "prime": "'", "varlimsup": word("limsup"), "varliminf": word("liminf"), "not": word("not"),
    "_": "_",
}  # fmt: skip

DROPPED = _set(
    "displaystyle textstyle scriptstyle scriptscriptstyle limits nolimits nonumber notag rm bf it cal sf tt allowbreak "
    "nobreak relax qedhere protect small footnotesize normalsize strut mathstrut displaybreak hfill"
)
DROPPED_WITH_ARGUMENT = _set("label tag vspace phantom hphantom vphantom color noalign")
# Commands that only dress their argument.
FONTS = _set(
    "mathcal mathfrak mathscr mathbf boldsymbol bm pmb mathsf mathtt mathnormal mathop mathrel mathbin mathord "
    "mathopen mathclose boxed smash lefteqn ensuremath vec mathclap mathrlap mathllap substack shoveleft shoveright"
)
# Of those and of the switches, the ones that make another letter of a letter.
FACES = {
    **_each("mathcal mathscr cal", "script"), **_each("mathbf boldsymbol bm pmb bf", "bold"),
    "mathfrak": "fraktur", "mathbb": "blackboard", "mathsf": "sans", "vec": "arrow",
}  # fmt: skip
# Commands in whose argument letters make words.
UPRIGHT = _set("text textrm textit textbf textup textnormal textsf mbox hbox emph operatorname mathrm mathit")
FRACTIONS = _set("frac dfrac tfrac cfrac nicefrac sfrac")
ACCENTS = {
    **_each("bar overline", "bar"), **_each("hat widehat", "hat"), **_each("tilde widetilde", "tilde"),
    "underline": "under", "check": "check", "breve": "breve",
}  # fmt: skip
# The sizes of a delimiter, with the side that each says it is on.
SIZES = {"left": OPENS, "right": CLOSES, "middle": ""} | {
    size + letter: side
    for size in ("big", "Big", "bigg", "Bigg")
    for letter, side in {"": "", "m": "", "l": OPENS, "r": CLOSES}.items()
}
# Environments that only lay out rows, with the number of arguments that each takes.
LAYOUTS = dict.fromkeys(
    _set("equation align aligned eqnarray gather gathered split multline multlined flalign displaymath math "
         "subequations matrix dmath"), 0,
) | dict.fromkeys(("array", "alignat", "alignedat", "IEEEeqnarray"), 1)  # fmt: skip
CASES = _set("cases dcases")

ADVICE = {
    **_each("rightharpoonup", SIGN_ADVICE["⇀"]),
    **_each("Rightarrow implies Longrightarrow", SIGN_ADVICE["⇒"]),
    **_each("Leftrightarrow iff Longleftrightarrow", "write a claim for each direction, with its premise in 'assume'"),
    **_each("exists", "declare the constant under 'scalars', or say that it exists as in sup(a) < oo"),
    **_each("pm mp", "write the two cases apart"),
    **_each("approx sim simeq", "write a limit, as in lim(a/b) = 1"),
    **_each("prod", "define the product by a recursion in 'algorithm', as in q[n+1] = q*a"),
    **_each("int iint", "declare the operator that it defines by its class, under [operators]"),
    **_each("emptyset varnothing", "that there is a solution is assumed already, so leave this out"),
    **_each("ni supset supseteq", "turn it round, with the set on the right"),
    **_each("setminus backslash", "write u in C and u not in D"),
    **_each("binom choose", "write it with factorial"),
    **_each("ll gg lesssim gtrsim", "write the bound that is meant, as in lim(a/b) = 0 or sup(a/b) < oo"),
    **_each("nleq ngeq nless ngtr nleqslant ngeqslant", "write the opposite inequality"),
    **_each("prec preceq succ succeq", "operators have no order here; write the inequality with <u, K(u)>"),
    **_each("downarrow uparrow searrow nearrow", "write the limit, and a[n+1] <= a or a[n+1] >= a beside it"),
    **_each("perp", "write <u, v> = 0"),
    **_each("bmod pmod mod", "write even(n) or odd(n), or use floor"),
    **_each("ref eqref cite eqno", "leave the reference out"),
    **_each("dot ddot", "only methods in discrete time are audited; write the step from n to n+1"),
    **_each("mapsto", "declare the operator by its class, under [operators]"),
}  # fmt: skip

OTHERS = _set("begin end sqrt over mathbb underset overset stackrel underbrace overbrace textcolor hspace norm abs")
COMMANDS = OTHERS.union(SIGNS, DROPPED, DROPPED_WITH_ARGUMENT, FONTS, UPRIGHT, FRACTIONS, ACCENTS, SIZES, ADVICE)
