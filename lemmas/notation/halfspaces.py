"""The set `{v : c + <a, v - y> <= 0}` as `halfspace(a, y, c)`."""

from lark import Token, Tree

from lemmas.errors import NotationError
from lemmas.notation.syntax import Syntax, bare_name, call, group, numeral, parts, place, token, unbracketed
from lemmas.notation.vocabulary import Vocabulary

_SHAPE = "a set is read only as a half-space, {v : c + <a, v - y> <= 0}; declare any other as a convex_set"

# A term of a sum, and whether it is added.
Summand = tuple[bool, Syntax]


def as_halfspace(builder: Syntax, text: str, vocabulary: Vocabulary) -> Syntax:
    """The variable is each bare occurrence of its letter, and there must be exactly one."""
    bound, condition = parts(builder)
    refusal = NotationError(_SHAPE, text, place(builder))
    if bound.data == "membership" and bound.children[1] == "in":
        bound, space = parts(bound)
        if not bare_name(space) or bare_name(space) in vocabulary.sets:
            raise refusal
    letter = bare_name(bound)

    def count(tree: Syntax) -> int:
        return (bare_name(tree) == letter) + sum(map(count, parts(tree)))

    is_weak_inequality = condition.data == "chain" and condition.children[1:-1] in (["<="], [">="])
    if not letter or count(condition) != 1 or not is_weak_inequality:
        raise refusal
    low, high = parts(condition) if condition.children[1] == "<=" else parts(condition)[::-1]
    terms = _summands(low, True) + _summands(high, False)
    is_added, product = next(term for term in terms if count(term[1]))
    if product.data != "angles":
        raise refusal
    normal, difference = sorted(parts(product), key=count)
    points = _summands(difference, True)
    is_forward, variable = next(point for point in points if count(point[1]))
    if bare_name(variable) != letter:
        raise refusal
    anchor = _total([(sign != is_forward, part) for sign, part in points if part is not variable], builder)
    offset = _total([term for term in terms if term[1] is not product], builder)
    return call("halfspace", builder, _total([(is_added == is_forward, normal)], builder), anchor, offset)


def _summands(tree: Syntax, is_added: bool) -> list[Summand]:
    tree = unbracketed(tree)
    if tree.data == "number" and tree.children == ["0"]:
        return []
    if tree.data == "sign":
        return _summands(parts(tree)[0], is_added == (tree.children[0] == "+"))
    if tree.data != "sum":
        return [(is_added, tree)]
    signs = ["+", *tree.children[1::2]]
    return [
        term
        for sign, part in zip(signs, parts(tree), strict=True)
        for term in _summands(part, is_added == (sign == "+"))
    ]


def _total(terms: list[Summand], near: Syntax) -> Syntax:
    if not terms:
        return numeral("0", near)
    (is_added, first), *rest = terms
    if not is_added:
        first = Tree("sign", [token("MINUS", "-", first), group(first)])
    children: list[Syntax | Token] = [first]
    for is_added, part in rest:
        children += [token("SIGN", "+" if is_added else "-", part), part]
    return Tree("sum", children) if rest else first
