"""Syntax trees to typed terms: names are resolved, and scalars, vectors and conditions kept apart."""

from lark import Token

from lemmas.errors import suggestion
from lemmas.notation.arithmetic import Arithmetic
from lemmas.notation.expansions import (
    are_complements,
    between,
    function,
    in_halfspace,
    joined,
    negated,
    opposite,
    summands,
    tends,
)
from lemmas.notation.syntax import Syntax, bare_name, parts, unbracketed
from lemmas.notation.terms import (
    INFINITY,
    Op,
    Term,
    as_op,
    compare,
    eventually,
    has_op,
    minus,
    number,
    plus,
    scalar,
    shifted,
)

# form: (the Operator property it needs, how to say so)
_FORMS = {
    "J": ("has_resolvent", "a monotone operator"),
    "prox": ("is_function", "a function"),
    "subdiff": ("is_function", "a function"),
    "subgrad": ("is_function", "a function"),
    "grad": ("is_smooth", "a smooth or smooth_convex function"),
    "P": ("is_set", "a convex_set"),
    "N": ("is_set", "a convex_set"),
    "adj": ("is_linear", "a linear map"),
}
_ARGUMENTS = {"if": 3, "inner": 2, "backtrack": 3, "subgrad": 2}


class Typer(Arithmetic):
    """Types the syntax of one formula, with its calls and conditions."""

    def _call(self, token: Token, *children: Syntax) -> Term:
        name, trees = str(token), children[1::2]
        operator = self.scope.operator(name)
        if name in _FORMS and len(trees) > 1:
            return self._form(token, trees)
        if name in ("min", "max"):
            values = tuple(self.read(tree, "scalar") for tree in trees)
            if len(values) == 1 and self.formula.is_latex and self.scope.moves(values[0]):
                bound = "inf" if name == "min" else "sup"
                self.fail(f"a {name} of one term is ambiguous: write {bound}(a) over all n, or the term alone", token)
            return scalar(as_op(name), *values)
        if operator is None:
            return self._built_in(token, trees)
        self._count(token, trees, 1)
        point = self.read(trees[0], "vector")
        if operator.is_set:
            self.fail(f"'{name}' is a set: write P({name}, u), N({name}, u) or u in {name}", token)
        if operator.is_function:
            return Term("value", "scalar", (point,), name)
        if operator.is_single_valued:
            return Term("apply", "vector", (point,), name)
        return Term("image", "set", (number(1), point), name)

    def _built_in(self, word: Token, trees: tuple[Syntax, ...]) -> Term:
        if word in ("halfspace", "VI", "VIP"):
            self.fail("this is a set: it stands after 'in', and a half-space also in P(halfspace(a, y), u)", word)
        if word == "nearest":
            self.fail("'nearest' is a theorem's limit, and stands in its converges_to", word)
        self._count(word, trees, _ARGUMENTS.get(word, 1))
        match word:
            case "if":
                return self._if(*trees)
            case "inner":
                return self._angles(word, trees[0], word, trees[1], word)
            case "norm" | "abs":
                return self._bars(word, trees[0], word)
            case "backtrack":
                return self._backtrack(word, *trees)
            case "eventually":
                return eventually(self.read(trees[0], "condition"))
        return function(str(word), self.read(trees[0], "scalar"))

    def _count(self, name: Token, trees: tuple[Syntax, ...], wanted: int) -> None:
        if len(trees) != wanted:
            hint = "; a decimal takes a point, not a comma" if len(trees) > wanted else ""
            if name == "if" and len(trees) == 2:
                hint = "; the last of the cases is 'otherwise', or the exact opposite of the one before"
            self.fail(f"'{name}' takes {wanted} argument{'s' if wanted > 1 else ''}, not {len(trees)}{hint}", name)

    def _if(self, test: Syntax, then: Syntax, otherwise: Syntax) -> Term:
        """A last case may have a condition of its own, if that is the opposite of this one."""
        condition = self.read(test, "condition")
        is_last = otherwise.data == "call" and otherwise.children[0] == "if" and len(last := parts(otherwise)) == 2
        if is_last and are_complements(condition, self.read(last[0], "condition")):
            otherwise = last[1]
        branches = self.alike((then, otherwise))
        return Term("if", branches[0].kind, (condition, *branches))

    def _backtrack(self, word: Token, first: Syntax, factor: Syntax, test: Syntax) -> Term:
        if self._is_searching:
            self.fail("the condition of a search cannot hold another search", word)
        bounds = self.read(first, "scalar"), self.read(factor, "scalar")
        self._is_searching = True
        condition = self.read(test, "condition")
        self._is_searching = False
        return scalar("backtrack", *bounds, condition)

    def halfspace(self, tree: Syntax) -> Term | None:
        """The half-space that the tree writes or names, if it is one."""
        tree = unbracketed(tree)
        head, index = tree.children[0], tree.children[-1]
        if isinstance(head, Token) and isinstance(index, Token) and tree.data == "name":
            named = self.scope.term(str(head))
            if named is None or named.op != "halfspace":
                return None
            if "@" in index:
                self.fail("a half-space takes an index with n in it", index)
            return self._bare(named, head) if index is head else shifted(named, self._shift(index))
        if tree.data != "call" or head != "halfspace" or self.scope.operator("halfspace"):
            return None
        normal, *rest = parts(tree)
        if len(rest) not in (1, 2):
            self.fail("write halfspace(a, y) or halfspace(a, y, c)", tree)
        offset = self.read(rest[1], "scalar") if rest[1:] else number(0)
        return Term("halfspace", "set", (self.read(normal, "vector"), self.read(rest[0], "vector"), offset))

    def _form(self, form: Token, trees: tuple[Syntax, ...]) -> Term:
        self._count(form, trees, 3 if form in ("J", "prox") else 2)
        if form in ("P", "N") and (half := self.halfspace(trees[0])):
            point = self.read(trees[1], "vector")
            if form == "N":  # It lasts only until its inclusion is read.
                return Term("image", "set", (number(1), point, half), form="N")
            return Term("project", "vector", (*half.args, point))
        name = self._operator(trees[0], *_FORMS[form])
        point = self.read(trees[-1], "vector", "set") if form == "adj" else self.read(trees[-1], "vector")
        if point.kind == "set":
            images = tuple(Term("adj", part.kind, (part,), name) for part in summands(point))
            return images[0] if len(images) == 1 else Term("add", "set", images)
        if form in ("subdiff", "subgrad") and (operator := self.scope.operator(name)) and operator.is_smooth:
            return Term("grad", "vector", (point,), name)
        if form in ("N", "subdiff"):
            return Term("image", "set", (number(1), point), name, form=str(form))
        return Term(as_op(str(form)), "vector", (*(self.read(tree, "scalar") for tree in trees[1:-1]), point), name)

    def _operator(self, tree: Syntax, needs: str, spoken: str) -> str:
        name, vocabulary = bare_name(tree), self.scope.vocabulary
        operator = self.scope.operator(name)
        if name and name not in vocabulary.names:
            hint = suggestion(name, vocabulary.operators)
            if name.partition("_")[0] in ("H", "X", "E") and needs == "is_set":
                hint = "; if it is the whole space, leave this condition out"
            self.fail(f"'{name}' is not under [operators]{hint}", tree)
        if operator is None or not getattr(operator, needs):
            self.fail(f"the name of {spoken} is needed here", tree)
        return name

    def _chain(self, *children: Syntax) -> Term:
        last = children[-1]
        if last.data == "call" and last.children[0] == "halfspace" and not self.scope.operator("halfspace"):
            self.fail("a set gets its name under 'algorithm' or 'let', and two sets are not compared", children[0])
        terms, relations = self.alike(children[::2]), children[1::2]
        found: list[Term] = []
        for left, relation, right in zip(terms, relations, terms[1:], strict=False):
            if relation == "→":
                if self.scope.moves(right) or len(found) < len(relations) - 1:
                    self.fail("an arrow ends in a fixed limit; write a difference that tends to 0", relation)
                found.append(tends(left, right))
            elif left.kind == "vector" and relation not in ("=", "!="):
                self.fail("vectors have no order: compare their norms", relation)
            else:
                found.append(compare(left, as_op(str(relation)), right))
        return joined("and", found)

    def _both(self, *children: Syntax) -> Term:
        return joined(as_op(str(children[1])), [self.read(tree, "condition") for tree in children[::2]])

    _either = _both

    def _interval(self, inner: Syntax, *rest: Syntax) -> Term:
        """`t in (a, b]`, and each further `⊂ (c, d)` as bounds on the ends before it."""
        value = self.read(inner, "scalar")
        found: list[Term] = []
        for at in range(0, len(rest), 6):
            word, left, low, _, high, right = rest[at : at + 6]
            lower, upper = self.read(low, "scalar"), self.read(high, "scalar")
            if not at:
                found = between(lower, _order(left == "("), value, _order(right == ")"), upper)
                if word == "not in" and len(rest) == 6:
                    return joined("or", [opposite(link) for link in found])
            elif word != "⊂" or rest[0] == "not in":
                self.fail("one interval lies in another with ⊂; or write the inequalities", word)
            else:
                ends = self.read(rest[at - 4], "scalar"), self.read(rest[at - 2], "scalar")
                if lower != negated(INFINITY):
                    found.append(compare(lower, _order(left == "(" and rest[at - 5] == "["), ends[0]))
                if upper != INFINITY:
                    found.append(compare(ends[1], _order(right == ")" and rest[at - 1] == "]"), upper))
        return joined("and", found)

    def _membership(self, left: Syntax, word: Token, right: Syntax) -> Term:
        point = self.read(left, "vector")
        if half := self.halfspace(right):
            condition = in_halfspace(point, half)
        elif right.data == "name" and self.scope.term(str(right.children[0])) is None:
            name = self._operator(right, "is_set", "a convex_set")
            if word == "in":
                return Term("inside", "condition", (point,), name)
            condition = compare(Term("P", "vector", (point,), name), "=", point)
        elif (total := self.read(right, "vector", "set")).kind == "vector":
            condition = compare(point, "=", total)
        elif has_op(total, "halfspace"):
            condition = self._normal_to_halfspace(point, summands(total), right)
        elif word == "in":
            return Term("in", "condition", (point, *summands(total)))
        else:
            self.fail("'not in' takes a set or an interval; u is outside A(p) exactly if J(A, 1, p + u) != p", word)
        return condition if word == "in" else opposite(condition)

    def _normal_to_halfspace(self, vector: Term, terms: tuple[Term, ...], where: Syntax) -> Term:
        """`v` is normal to a convex set at `p` exactly if `p + v` projects to `p`."""
        cone, *others = [term for term in terms if term.kind == "set"]
        if others or cone.op != "image" or cone.args[0] != number(1):
            self.fail("the normal cone of a half-space is read with no factor, and beside no other set", where)
        _, point, half = cone.args
        moved = point if vector.op == "zero" else plus(point, vector)
        for term in terms:
            moved = moved if term is cone else minus(moved, term)
        return compare(Term("project", "vector", (*half.args, moved)), "=", point)

    def _meet(self, first: Syntax, *_rest: Syntax) -> Term:
        self.fail("an intersection or a union stands after 'in'", first)


def _order(is_strict: bool) -> Op:
    return "<" if is_strict else "<="
