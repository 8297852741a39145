"""Operators as papers apply them, such as `P_C(I - tA)x` or `p in Fix(T)`, to the calls of the plain notation."""

from typing import NoReturn

from lark import Token, Tree

from lemmas.errors import NotationError
from lemmas.notation.halfspaces import as_halfspace
from lemmas.notation.syntax import Syntax, bare_name, call, group, infix, numeral, parts, place, token, unbracketed
from lemmas.notation.vocabulary import FIXED_POINTS, IDENTITY, OPERATOR_FORMS, ZEROS, Vocabulary

MAX_REPEATS = 8
_REPEATS = f"an operator is applied to a vector a fixed number of times, up to the limit of {MAX_REPEATS}"

Children = list[Syntax | Token]


class Applications:
    """Rewrites the tree of one text. A tree is an operator if it still waits for its argument."""

    def __init__(self, text: str, vocabulary: Vocabulary) -> None:
        self.text, self.vocabulary = text, vocabulary
        self._applied = vocabulary.maps | vocabulary.functions
        self._done: dict[int, Syntax] = {}

    def fail(self, cause: str, where: Syntax | Token) -> NoReturn:
        raise NotationError(cause, self.text, place(where))

    def _finished(self, tree: Syntax) -> Syntax:
        self._done[id(tree)] = tree
        return tree

    def _is_operator(self, tree: Syntax | Token) -> bool:
        if isinstance(tree, Token) or id(tree) in self._done:
            return False
        match tree.data:
            case "name":
                return tree.children[0] in self._applied
            case "group" | "sign" | "power":
                return self._is_operator(parts(tree)[0])
            case "sum":
                return any(map(self._is_operator, parts(tree)))
            case "product":
                return self._is_operator(tree.children[_last_factor(tree)])
            case "call":
                return tree.children[0] in self._applied and len(parts(tree)) == 1 and self._is_operator(parts(tree)[0])
        return tree.data == "head"

    def _is_identity(self, tree: Syntax | Token) -> bool:
        name = bare_name(tree) if isinstance(tree, Tree) else ""
        return name.partition("_")[0] in IDENTITY and name not in self.vocabulary.names

    def value(self, tree: Syntax) -> Syntax:
        """The tree with every operator applied."""
        if id(tree) in self._done:
            return tree
        head, inside = tree.children[0], parts(tree)
        if tree.data == "bars" and self._is_operator(inside[0]) and unbracketed(inside[0]).data != "sum":
            self.fail("the norm of an operator is not read: declare it linear(L), and write L", tree)
        if tree.data == "power" and bare_name(inside[0]) in self.vocabulary.maps:
            self.fail(_REPEATS, inside[1])
        if tree.data == "head" or (tree.data == "name" and head in self._applied):
            self.fail(f"'{head}' is an operator, and needs its arguments in round brackets or a vector after it", tree)
        match tree.data:
            case "product":
                return self._product(tree.children)
            case "membership" if isinstance(word := tree.children[1], Token):
                return self._member(self.value(inside[0]), word, inside[1])
            case "builder":
                return self.value(as_halfspace(tree, self.text, self.vocabulary))
            case "postfix" if tree.children[1] == "+":
                return call("max", tree, self.value(inside[0]), numeral("0", tree))
            case "postfix":
                return call("factorial", tree, self.value(inside[0]))
            case "chain" if (ratio := self._little_o(tree)) is not None:
                return infix("chain", call("lim", tree, self.value(ratio)), "=", numeral("0", tree))
            case "call" if head in OPERATOR_FORMS | {"subgrad"} and len(inside) > 1 and inside[0].data == "name":
                self._finished(inside[0])
        return Tree(tree.data, [self.value(child) if isinstance(child, Tree) else child for child in tree.children])

    def _little_o(self, chain: Syntax) -> Syntax | None:
        """`a/b`, if the chain is `a = o(b)`."""
        match chain.children:
            case [Tree() as left, "=", Tree(data="product", children=[Tree() as word, Tree(data="group") as order])]:
                if bare_name(word) == "o" and "o" not in self.vocabulary.names:
                    return infix("product", group(left), "/", order)
        return None

    def _product(self, children: Children) -> Syntax:
        found: Children = []
        rest = list(children)
        while rest:
            child = rest.pop(0)
            if isinstance(child, Token):
                found.append(child)
            elif self._is_operator(child) and rest:
                found.append(self._apply(child, self._argument(child, rest)))
            else:
                found.append(self.value(child))
        return found[0] if len(found) == 1 and isinstance(found[0], Tree) else Tree("product", found)

    def _argument(self, operator: Syntax, rest: Children) -> Syntax:
        """Take from `rest` what the operator acts on: a bracket, the value of further operators, or the last factor."""
        following = rest.pop(0)
        if isinstance(following, Token):
            if following == "*" and (name := bare_name(operator)) in self.vocabulary.maps:
                self.fail(
                    f"{name}* is ambiguous: write adj({name}, u) or {name}^* u for the adjoint, or else {name}(u)",
                    following,
                )
            self.fail("an operator needs its argument directly after it", following)
        if self._is_operator(following) and rest:
            return self._apply(following, self._argument(following, rest))
        if following.data != "group" and rest and isinstance(rest[0], Tree):
            self.fail(
                "how far this operator reaches is ambiguous: put its argument in brackets, and declare each operator",
                operator,
            )
        return self.value(following)

    def _apply(self, operator: Syntax, point: Syntax) -> Syntax:
        return self._finished(group(self._image(operator, self._finished(point))))

    def _image(self, operator: Syntax, point: Syntax) -> Syntax:
        head, inside = operator.children[0], parts(operator)
        if self._is_identity(operator):
            return point
        match operator.data:
            case "name" if head in self._applied:
                if not bare_name(operator):
                    self.fail(f"the operator '{head}' is fixed and takes no index", operator.children[1])
                return call(str(head), operator, point)
            case "group" | "sign" | "sum":
                children = [self._apply(part, point) if isinstance(part, Tree) else part for part in operator.children]
                return Tree(operator.data, children)
            case "product" if isinstance(last := operator.children[(at := _last_factor(operator))], Tree):
                return self._product([*operator.children[:at], self._apply(last, point), *operator.children[at + 1 :]])
            case "call" if self._is_operator(operator):
                return call(str(head), operator, self._apply(inside[0], point))
            case "power":
                return self._power(inside[0], unbracketed(inside[1]), point)
            case "head":
                return self._form(str(head), operator, point)
        self.fail(
            "this stands in a sum of operators: declare each by its class, and write I for the identity", operator
        )

    def _power(self, base: Syntax, exponent: Syntax, point: Syntax) -> Syntax:
        if _is_minus_one(exponent):
            if (multiple := self._beside_identity(base)) is None:
                self.fail("an inverse is read only as the resolvent (I + r A)^{-1}, or as a set after 'in'", base)
            return self._resolvent("J", multiple, None, point)
        if bare_name(base) in self.vocabulary.functions:
            return infix("power", self._apply(base, point), "^", self.value(exponent))
        times = str(exponent.children[0]) if exponent.data == "number" else ""
        if times not in map(str, range(1, MAX_REPEATS + 1)):
            self.fail(_REPEATS, exponent)
        for _ in range(int(times)):
            point = self._apply(base, point)
        return point

    def _beside_identity(self, tree: Syntax) -> Syntax | None:
        """The `r A` of `I + r A`."""
        match unbracketed(tree):
            case Tree(data="sum", children=[Tree() as one, "+", Tree() as other]):
                return other if self._is_identity(one) else one if self._is_identity(other) else None
        return None

    def _form(self, form: str, head: Syntax, point: Syntax) -> Syntax:
        first, *more = parts(head)
        if form in ("J", "prox"):
            if more and self._is_operator(first):
                if not bare_name(first) or unbracketed(more[0]).data == "number":
                    self.fail(f"this may be a parameter or a power: write {form}(A, r, u), twice for a square", more[0])
                first, more = more[0], [first]
            return self._resolvent(form, more[0], first, point) if more else self._resolvent(form, first, None, point)
        if form == "grad" and first.data == "sum":
            gradients = [call(form, head, part, point) if isinstance(part, Tree) else part for part in first.children]
            return Tree("sum", gradients)
        if more:
            self.fail(f"'{form}' takes one name", head)
        return call(form, head, first if first.data == "name" else self.value(first), point)

    def _resolvent(self, form: str, multiple: Syntax, step: Syntax | None, point: Syntax) -> Syntax:
        """`J` or `prox` of an operator's name, with `step` times any factors beside that name as the parameter."""
        operator = multiple = unbracketed(multiple)
        if multiple.data == "product" and isinstance(last := multiple.children[(at := _last_factor(multiple))], Tree):
            operator = last
            factors: Children = [*multiple.children[:at], group(numeral("1", last)), *multiple.children[at + 1 :]]
            if at > 0 and at == len(factors) - 1 and multiple.children[at - 2 : at - 1] != ["/"]:
                factors = factors[: at - 1 if factors[at - 1] == "*" else at]
            scale = self._product(factors)
            step = scale if step is None else infix("product", group(step), "*", group(scale))
        if operator.data == "head" and operator.children[0] in ("subdiff", "grad") and form == "J":
            form, operator = "prox", parts(operator)[0]
            if bare_name(operator) not in self.vocabulary.convex and not self.vocabulary.is_open:
                self.fail("this resolvent is read only for a convex function, as its prox", operator)
        if not bare_name(operator) or not (self._is_operator(operator) or self.vocabulary.is_open):
            example = r"J_{\lambda}^{A} or J(A, r, u)" if form == "J" else r"prox_{\lambda f} or prox(f, r, u)"
            self.fail(f"name one declared operator here, as in {example}", operator)
        return call(form, operator, operator, numeral("1", operator) if step is None else self.value(step), point)

    def _member(self, point: Syntax, word: Token, where: Syntax) -> Syntax:
        """`point in where`, with the sets that papers name written as conditions."""
        if word == "⊂":
            word = token("IN", "in", word)
        zero, where = numeral("0", point), unbracketed(where)
        head, inside = where.children[0], parts(where)
        if where.data == "meet":
            if len(signs := set(where.children[1::2])) > 1:
                self.fail(
                    "an intersection beside a union is ambiguous: write the conditions with 'and' and 'or'", where
                )
            joint = token("AND", "and" if (signs == {"∩"}) == (word == "in") else "or", where)
            members = [self._member(point, word, part) if isinstance(part, Tree) else joint for part in where.children]
            return Tree("both", members)
        if where.data == "call" and head in ("VI", "VIP") and head not in self.vocabulary.names:
            sets = [part for part in inside if not self._is_operator(part)]
            if len(inside) != 2 or len(sets) != 1:
                self.fail("write VI(C, F), with a set and an operator that are declared", where)
            image = self._apply(next(part for part in inside if part is not sets[0]), point)
            return Tree(
                "membership", [zero, word, infix("sum", image, "+", call("N", where, self.value(sets[0]), point))]
            )
        name = str(head) if where.data == "call" else bare_name(inside[0]) if where.data == "product" else ""
        operator = inside[0] if where.data == "call" else Tree("product", where.children[1:])
        if name in FIXED_POINTS | ZEROS and (name == "F" or name not in self.vocabulary.names):
            if self._is_operator(operator):
                return Tree("membership", [zero if name in ZEROS else point, word, self._apply(operator, point)])
            if name != "F":
                self.fail(f"'{name}' takes an operator that is declared under [operators]", where)
        match where:
            case Tree(data="product", children=[Tree(data="power") as inverse, Tree() as target]):
                base, exponent = parts(inverse)
                if self._is_operator(base) and _is_minus_one(exponent) and self._beside_identity(base) is None:
                    if bare_name(unbracketed(target)) in self.vocabulary.sets or self._names_a_set(target):
                        return self._member(self._apply(base, point), word, target)
                    return Tree("membership", [self.value(target), word, self._apply(base, point)])
        return Tree("membership", [point, word, self.value(where)])

    def _names_a_set(self, tree: Syntax) -> bool:
        words = set(tree.scan_values(lambda _: True))
        return bool(words & (FIXED_POINTS | ZEROS | {"VI", "∩"}) - self.vocabulary.names)


def _last_factor(product: Syntax) -> int:
    """The place of the last factor that is no divisor."""
    children = product.children
    return max(
        at for at, child in enumerate(children) if isinstance(child, Tree) and (not at or children[at - 1] != "/")
    )


def _is_minus_one(tree: Syntax) -> bool:
    return "".join(unbracketed(tree).scan_values(lambda _: True)) == "-1"
