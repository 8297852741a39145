"""Small random audit files, as tables. Every index is written out, so that a text can be shifted as text.

Most claims are a known fact or an assumption of their file, changed a little: moved to another index, made strict,
or put under a guard. They are then true or only just false, and which depends on how the file is read.
"""

import json
import re

METHODS = [
    {
        "operators": {"T": ["nonexpansive"]}, "solution": ["z = T(z)"],
        "algorithm": ["x[n+1] = (1 - {w})*x[n] + {w}*T(x[n])"],
        "facts": ["|x[n+1] - z|^2 <= |x[n] - z|^2", "0 <= {w} <= 1", "|x[n] - z|^2 <= |x[{s}] - z|^2"],
    },
    {
        "operators": {"C": ["convex_set"]}, "algorithm": ["x[n+1] = P(C, x[n] + {w}*u)"],
        "facts": ["x[n+1] in C", "x[{s}] in C", "|x[n+1] - x[n]|^2 <= {w}^2*|u|^2", "<x[n+1] - x[n], u> >= 0"],
    },
    {
        "operators": {"C": ["convex_set"]},
        "algorithm": ["w = x[n] + {w}*(x[n] - x[n-1])", "x[n+1] = P(C, w[n])"],
        "facts": ["x[n+1] in C", "x[n] = x[n-1]", "w[n] = x[n]", "x[n+1] = x[n]", "x[{s}] in C"],
    },
    {
        "algorithm": ["x[n+1] = {w}*x[n]"],
        "facts": ["|x[n+1]|^2 <= |x[n]|^2", "x[n] = 0", "x[n] != 0", "|x[n]|^2 <= |x[{s}]|^2", "<x[n], u> >= 0"],
    },
    {
        "algorithm": ["x[n+1] = x[n] + {w}*u"],
        "facts": ["<x[n+1], u> >= <x[n], u>", "x[n] = x[{s}]", "u = 0", "<x[n], u> <= c", "|x[n]|^2 <= 4"],
    },
    {
        "algorithm": ["x[n+1] = y[n]", "y[n+1] = x[n] + {w}*(y[n] - x[n])"],
        "facts": ["x[n] = y[n]", "x[{s}] = y[{s}]", "x[n] = y[n-1]", "<x[n], u> >= 0", "<y[n], u> >= 0"],
    },
    {
        "operators": {"A": ["maximal_monotone"]}, "algorithm": ["x[n+1] = J(A, {w}, x[n])"],
        "facts": ["|x[n+2] - x[n+1]|^2 <= |x[n+1] - x[n]|^2", "x[n+1] = x[n]", "{w} > 0"],
    },
    {
        "operators": {"B": ["monotone", "lipschitz(c)"]}, "algorithm": ["x[n+1] = x[n] - {w}*B(x[n-1])"],
        "facts": ["|B(x[n]) - B(x[n-1])|^2 <= c^2*|x[n] - x[n-1]|^2", "B(x[n]) = 0", "x[n] = x[n-1]"],
    },
    {
        "vector_sequences": ["e"], "algorithm": ["x[n+1] = x[n] + {w}*e[n]"],
        "facts": ["e[n] = 0", "x[n+1] = x[n]", "|e[n]|^2 <= a[n]", "x[n] = x[{s}]", "<e[n], u> >= 0"],
    },
]  # fmt: skip
STEPS = [
    "t[n+1] = t[n]/2", "t[n+1] = t[n] + a[n]", "t[n+1] = min(t[n], a[n])", "t[n+1] = max(t[n] - 1, c)",
    "t[n+1] = 1 - t[n]", "t[n+1] = t[n]/(1 + t[n])", "t[n+1] = t[n-1]", "t[n+1] = (t[n] + t[n-1])/2",
    "t[n+1] = a[n]*t[n]", "t[n+1] = t[n] - 1", "t[n+1] = a[n]", "t[n+1] = if(t[n] > 1, t[n] - 1, 2*t[n])",
    "t[n+1] = min(t[n], 1/|x[n+1] - x[n]|^2)", "t[n] = t[n-1] + a[n]", "t[n+1] = t[n] + 1/(n + 1)", "t[n+1] = |x[n]|^2",
]  # fmt: skip
FORMULAS = [
    "1/(n + 1)", "c/(n + 1)", "c", "1/c", "2*c", "c^2", "1/2", "n/(n + 1)", "1/n", "1 - 2/(n + 1)", "1/(n + 1)^2",
    "n - 3", "if(even(n), 1, c)", "min(c, 1/(n + 1))", "c + 1/(n + 2)", "1/(n - 2)", "d*c", "d/(n + 1)", "(n - 3)^2",
    "0", "1",
]  # fmt: skip
RECURSIONS = ["a[n]/2", "a[n] + 1", "a[n]/(1 + a[n])", "1 - a[n]", "a[n] - 1/4", "c*a[n]", "(a[n] + c)/2", "n*a[n]"]
DESCENTS = [
    "a[n+1] <= a[n] + b[n]", "a[n+1] <= (1 - b[n])*a[n]", "a[n] <= a[n-1] - b[n]", "a[n+1] <= a[n]/2 + b[n]",
    "a[n] >= 0", "0 <= b[n] <= 1", "a[n] = b[n-1]", "b[n] = 1/(n + 1)", "a[n+1] = a[n]", "0 <= a[n] <= b[n-1]",
]  # fmt: skip
_INDEX = re.compile(r"\[n([+-]\d+)?\]|\bn\b")
_RELATION = re.compile(r" (<=|>=|<|>|=|!=) (?![^(]*\))")


def shifted(text, by):
    """The text with `n + by` for n."""

    def moved(found):
        if found[0] == "n":
            return f"(n {'+' if by > 0 else '-'} {abs(by)})"
        shift = int(found[1] or 0) + by
        return f"[n{shift:+}]" if shift else "[n]"

    return _INDEX.sub(moved, text) if by else text


def has_limit(text):
    return re.search(r"\b(lim\w*|sup|inf|sum|eventually)\(", text) is not None


def as_toml(table):
    def inline(value):
        if isinstance(value, dict):
            return "{ " + ", ".join(f"{json.dumps(key)} = {inline(part)}" for key, part in value.items()) + " }"
        return f"[{', '.join(map(inline, value))}]" if isinstance(value, list) else json.dumps(value)

    return "".join(f"{key} = {inline(value)}\n" for key, value in table.items() if value not in ([], {}))


class Author:
    """Writes one file."""

    def __init__(self, random):
        self.random, self.pick = random, random.choice
        self.start = self.pick([1, 1, 1, 0, 2])
        self.names, self.facts = ["a", "a", "b"], []
        self.table = {"start": self.start, "scalars": ["c", "d"], "sequences": ["a", "b"]}

    def chance(self, probability):
        return self.random.random() < probability

    def file(self, entries):
        kind = self.pick(["method"] * 5 + ["terms"] * 2 + ["limits", "rules", "rules"])
        if kind == "rules":
            return self._with_rules(entries)
        if kind == "method":
            self._add_method()
        if self.chance(0.3):
            self.table["let"] = [f"V = {self.pick(self.names)}[n] {self.pick('+-*')} {self.atom(plain=True)}"]
            self.names.append("V")
        assumed = [self.assumption(kind == "limits") for _ in range(self.pick([0, 1, 1, 2, 2, 3]))]
        self.table["assume"] = {f"h{at}": [text] for at, text in enumerate(assumed)}
        self.facts += assumed * 2
        write = self.limit_claim if kind == "limits" else self.claim
        claims = [{"id": f"claim{at}", **write()} for at in range(entries)]
        if self.chance(0.6):  # A hint is no assumption, and its own conditions do not carry over.
            hint, own = claims[0], self.pick([[], claims[0]["assume"], claims[-1]["assume"]])
            claims[-1] |= {"says": self.changed(hint["says"]), "assume": own, "using": [hint["id"]]}
        return self.table | {"claims": claims}

    def _add_method(self):
        method, step = self.pick(METHODS), self.pick(STEPS) if self.chance(0.6) else None
        weight = self.pick(["a[n]", "c", "1/2", "(1/(n + 1))", "2"] + (["t[n]"] * 4 + ["t[n-1]"] if step else []))
        method = json.loads(json.dumps(method).replace("{w}", weight).replace("{s}", str(self.start)))
        self.facts = method.pop("facts")
        self.table |= {"vectors": ["u"], **method}
        if step:
            self.table["algorithm"].append(step)
            self.table["sequences"].append("t")
            self.names += ["t"] * 5
            self.facts += [step, "t[n] > 0", f"t[{self.start}] > 0", "t[n+1] <= t[n]", f"t[n] <= t[{self.start}]"]

    # Terms and conditions

    def constant(self):
        return self.pick(["0", "0", "0", "1", "1", "1/2", "2", "c", "c", "-1"])

    def atom(self, plain=False):
        name = self.pick(self.names)
        if self.chance(0.15):
            return f"{name}[{self.start + self.pick([0, 0, 1, 2]) + (name == 'V')}]"
        return shifted(f"{name}[n]", self.pick([0, 0, 0, -1] if plain else [0, 0, 0, 0, 1, 1, -1, -1, 2, -2]))

    def term(self):
        if self.chance(0.65):
            return self.atom()
        shapes = [
            "{0} + {1}",
            "{0} - {1}",
            "{0}*{1}",
            "{0}/{1}",
            "min({0}, {1})",
            "abs({0})",
            "{0}/2",
            "1/{0}",
            "n*{0}",
        ]
        return self.pick(shapes).format(self.atom(), self.atom())

    def comparison(self):
        other = self.pick([self.constant, self.constant, self.term, lambda: self.pick(["1/(n + 1)", "n", "c"])])()
        return f"{self.term()} {self.pick(['<=', '<=', '>=', '>=', '>=', '<', '>', '>', '=', '!='])} {other}"

    def guard(self):
        at = self.start + self.pick([0, 0, 1, 1, 2, 4])
        return self.pick([f"n = {at}", f"n = {at}", f"n >= {at}", f"n > {at}", f"n <= {at}", "even(n)", "odd(n)"])

    def condition(self):
        if self.chance(0.2):
            parts = [self.comparison(), self.pick([self.comparison, self.guard])()]
            return " or ".join(self.random.sample(parts, 2))
        return self.comparison()

    def limit(self):
        name = self.pick(self.names)
        term = self.pick([f"{name}[n]"] * 4 + [f"{name}[n+1]", f"{name}[n-1]", "a[n] + b[n]", "a[n]*b[n]"])
        relation, bound = self.pick(["<=", ">=", "<", ">"]), self.constant()
        shapes = [f"{word}({term}) {relation} {bound}" for word in ("sup", "inf", "sup", "inf", "liminf", "limsup")]
        shapes += [f"lim({term}) = {bound}", f"lim({term}) = 0", f"eventually({term} {relation} {bound})"]
        return self.pick([*shapes, f"sum(abs({term})) < oo", f"sum(abs({term})) = oo"])

    def assumption(self, with_limits=False):
        if "t" not in self.names and self.chance(0.4 if with_limits else 0.1):
            return self.limit()
        if with_limits and self.chance(0.3):
            return self.pick(DESCENTS)
        if "algorithm" in self.table and self.chance(0.08):
            return self.pick(["sup(|x[n]|^2) <= c", "lim(a[n]) = 0", "sup(a[n]) <= 1", "eventually(a[n] >= 1)"])
        if self.facts and self.chance(0.35):
            return self.changed(self.pick(self.facts))
        name = self.pick(self.names)
        usual = [f"{name}[n] > 0", f"{name}[n] >= 0", f"0 <= {name}[n] <= 1", f"{name}[n+1] <= {name}[n]", "c > 0"]
        return self.pick(usual) if self.chance(0.4) else self.condition()

    def changed(self, text):
        """A condition that differs a little from this one, or not at all."""
        if found := re.fullmatch(r"(?:lim\w*|sup|inf)\((.*)\)( \S+ \S+)|eventually\((.*)\)()", text):
            return "".join(filter(None, found.groups()))
        if has_limit(text):
            return text
        for _ in range(self.pick([0, 1, 1, 1, 2])):
            match self.pick(["shift"] * 4 + ["fix", "free", "relation", "guard", "part", "number"]):
                case "shift":
                    text = shifted(text, self.pick([1, 1, -1, -1, 2, -2]))
                case "fix":
                    at = self.start + self.pick([0, 1, 2])
                    text = re.sub(
                        r"\[n([+-]\d+)?\]", lambda m, at=at: f"[{max(self.start, at + int(m[1] or 0))}]", text
                    )
                case "free":
                    text = re.sub(r"\[\d\]", "[n]", text)
                case "relation" if not re.search(r"[xyuwe]\b", text):
                    text = _RELATION.sub(f" {self.pick(['<=', '<', '>=', '>', '!='])} ", text, count=1)
                case "guard" if len(_RELATION.findall(text)) == 1 or " in " in text:
                    text = " or ".join(self.random.sample([text, self.guard()], 2))
                case "part":
                    text = self.pick(text.split(" or "))
                case "number" if not re.search(r"[xyuwe]\b", text):
                    text = re.sub(r"(?<=[=<>] )(0|1|2|c)$", self.constant(), text)
        return text

    # Entries

    def claim(self):
        own = [self.pick([self.guard, self.assumption])() for _ in range(self.pick([0, 0, 0, 1, 1, 2]))]
        known = [text for text in self.facts + own * 3 if "sum(" not in text]
        says = self.changed(self.pick(known)) if known and self.chance(0.8) else self.condition()
        if self.chance(0.2):
            own.append(shifted(says, -1) if self.chance(0.6) else self.changed(says))
        return {"says": says, "assume": own}

    def limit_claim(self):
        own = [self.pick([self.guard] + [lambda: self.assumption(True)] * 9)() for _ in range(self.pick([0, 1, 1, 2]))]
        single = [re.fullmatch(r"(\S+) ([<>]=?) ([^n ]+)", text) for text in self.facts + own]
        bounds = [found.groups() for found in single if found and "[n" in found[1] and not re.search(r"[/(]", found[1])]
        if not bounds or self.chance(0.4):
            return {"says": self.limit(), "assume": own}
        term, relation, bound = self.pick(bounds)
        term, word = shifted(term, self.pick([0, 0, 1, -1])), self.pick(["sup", "limsup", "lim"])
        word = word.replace("sup", "inf") if ">" in relation else word
        return {"says": f"{word}({term}) {self.pick([relation, relation[0] + '='])} {bound}", "assume": own}

    def _with_rules(self, entries):
        if self.chance(0.4):
            self.table["operators"] = {"B": ["lipschitz(c)"]}
        on_constants = ["c > 0", "0 < d < 1", "c*d <= 1", "d >= 1", "0 < d < 2/c", "d <= c", "c < 1", "0 < a[n] < 2/c"]
        writers = [self.assumption] * 3 + [self.limit, lambda: self.pick(on_constants), lambda: self.pick(on_constants)]
        self.table["assume"] = {f"h{at}": [self.pick(writers)()] for at in range(3)}
        rules = []
        for at in range(max(1, entries // 3)):
            formulas = {"a": self.pick(FORMULAS), "b": self.pick([*FORMULAS, "1 - a[n]", "a[n+1]", "2*a[n]"])}
            if self.chance(0.3):
                formulas[f"a[{self.start}]"] = self.constant()
                if self.chance(0.7):
                    formulas = {**formulas, "a[n+1]": self.pick(RECURSIONS)}
                    del formulas["a"]
            if self.chance(0.4):
                formulas["d"] = self.pick(["1/c", "2*c", "1/2", "c", "1/c^2", "3/c", "1 - c"])
            own = self.random.sample(["c > 0", "c < 1", "c >= 1", "c = 2", "c != 0"], self.pick([0, 1, 1, 2]))
            rules.append({"id": f"rule{at}", "set": formulas, "assume": own})
        return self.table | {"rules": rules}
