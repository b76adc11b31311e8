"""Which signs an expression can take, from the signs that its symbols can take.

The answer is a set of signs, as bits. It may hold signs that never occur, but lacks none that
does. The empty set means that the expression is undefined, as a division by zero is.
"""

from collections.abc import Callable, Mapping, Sequence
from functools import reduce

from denguekit.expr.nodes import COMPARISONS, Expr, curve_of

NEGATIVE, NIL, POSITIVE = 1, 2, 4
NONNEGATIVE, ANY = NIL | POSITIVE, NEGATIVE | NIL | POSITIVE
_SAMPLES = {NEGATIVE: (-2, -1), NIL: (0,), POSITIVE: (1, 2)}


def _sign(value: float) -> int:
    return NIL if value == 0 else POSITIVE if value > 0 else NEGATIVE


def _members(signs: int) -> list[int]:
    return [value for sign, values in _SAMPLES.items() if sign & signs for value in values]


def _table(operation: Callable[[int, int], int]) -> list[list[int]]:
    def signs(a: int, b: int) -> int:
        return sum({_sign(operation(x, y)) for x in _members(a) for y in _members(b)})

    return [[signs(a, b) for b in range(8)] for a in range(8)]


_TABLES = {
    "add": _table(lambda x, y: x + y),
    "mul": _table(lambda x, y: x * y),
    "min": _table(min),
    "max": _table(max),
}


def possible_signs(order: Sequence[Expr], symbols: Mapping[str, int]) -> int:
    """The signs of the last node of a ``walk``. A symbol that is not given may have any."""
    done: dict[Expr, int] = {}
    for node in order:
        if node.op == "symbol":
            done[node] = symbols.get(node.name, ANY)
        else:
            done[node] = _visit(node, [done[arg] for arg in node.args])
    return done[order[-1]]


def _visit(node: Expr, args: list[int]) -> int:
    if node.op in _TABLES:
        table = _TABLES[node.op]
        return reduce(lambda a, b: table[a][b], args)
    match node.op:
        case "number":
            return _sign(node.value.numerator)
        case "pi":
            return POSITIVE
        case "if":
            holds = COMPARISONS[node.name]
            outcomes = {holds(x, y) for x in _members(args[0]) for y in _members(args[1])}
            return (args[2] if True in outcomes else 0) | (args[3] if False in outcomes else 0)
    if node.op == "undefined" or not all(args):
        return 0
    x = args[0]
    magnitude = x & NIL | (POSITIVE if x & ~NIL else 0)
    match node.op:
        case "pow" if node.args[1].is_number:
            exponent = node.args[1].value
            whole = magnitude if exponent % 2 == 0 else x
            signs = whole if exponent.denominator == 1 else x & NONNEGATIVE
            return signs if exponent > 0 else signs & ~NIL
        case "pow":
            return ANY if x & NEGATIVE else x | POSITIVE
        case "exp":
            return POSITIVE
        case "abs":
            return magnitude
        case "curve":
            low, high = curve_of(node).levels.min(), curve_of(node).levels.max()
            return _sign(low) | _sign(high) | NIL * bool(low < 0 < high)
        case "tanh":
            return x
    return ANY
