"""Split an expression's text into tokens, including the signs that are pasted from papers."""

import re
import unicodedata
from typing import NamedTuple

from denguekit.core.errors import Place, Problem, ProblemCode, quote
from denguekit.expr import limits

_SPELLINGS = str.maketrans(
    dict.fromkeys("−–—‐‑‒", "-")
    | dict.fromkeys("×·⋅∗∙•", "*")
    | dict.fromkeys("÷∕⁄", "/")
    | dict.fromkeys("[{（", "(")
    | dict.fromkeys("]}）", ")")
    | {"≤": "<=", "≥": ">=", "≠": "!=", "ˆ": "^", "＋": "+"}
)
_RAISED = "⁰¹²³⁴⁵⁶⁷⁸⁹"
_LOWERED = str.maketrans(_RAISED + "⁻", "0123456789-")
NAME = rf"[^\W\d{_RAISED}](?:[^\W{_RAISED}]|[\u0300-\u036f])*"
_TOKEN = re.compile(
    rf"""(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)
       | (?P<name>{NAME})
       | (?P<sign>\*\*|[<>=!]=|[-+*/^(),<>])
       | (?P<other>\S)""",
    re.VERBOSE,
)
_MISLEADING = (
    (r"(?<![\w.])\d+·(?!10[\^⁻])\d+", "a decimal or a product", "write a point, or *"),
    (
        r"(?:[×·] ?10[-−–]|(?<![\w.])10[−–])\d+",
        "a power of ten whose exponent is not raised",
        "write 3.9e-5 or 10^-5",
    ),
    (r"(?<![\w.])[\d.]+–[\d.]+", "a range", "give one value; a range goes under 'range:'"),
    (r"(?<![\w.])[\d.]+ ?x ?10\b", "a power of ten", "write 1e4 or 1*10^4"),
    (r"(?<![\w.])\d+(?:_\d{3})+\b", "one number", "write it without _"),
)
"""Text that is often copied from a table or a PDF, and that would be read wrongly."""
_ADVICE = {
    "%": "write a proportion, such as 0.05 for 5 %",
    "√": "write sqrt(...)",
    "=": "give only the right-hand side; to compare two values, write ==",
    "|": "write abs(...), or the word 'or' between conditions",
    "&": "write the word 'and' between conditions",
    "\\": "write plain text rather than LaTeX, such as beta*S*I/N",
}


class ExpressionError(Exception):
    """A mistake in an expression. The caller knows its place, and makes a ``Problem`` of it."""

    def __init__(self, what: str, fix: str, *, code: ProblemCode = "syntax") -> None:
        self.what, self.fix = what, fix
        self.code: ProblemCode = code

    def as_problem(self, place: Place | None, text: str) -> Problem:
        return Problem(place, self.within(text), self.fix, code=self.code)

    def within(self, text: str) -> str:
        """What is wrong, and in which text unless the message already quotes it."""
        return self.what if quote(text) in self.what else f"{self.what} in {quote(text)}"


class Token(NamedTuple):
    kind: str
    """``number``, ``name``, ``sign``, or ``end`` for the end of the text."""
    text: str
    spaced: bool
    """Whether white space comes before it."""


def is_name(text: str) -> bool:
    return re.fullmatch(NAME, text) is not None and name_key(text).isidentifier()


def name_key(name: str) -> str:
    """One key for the spellings of a name that look alike, such as the micro sign and mu."""
    return unicodedata.normalize("NFKC", name)


def tokenize(text: str) -> list[Token]:
    if len(text) > limits.EXPRESSION_LENGTH:
        what = f"{len(text):,} characters, over the limit of {limits.EXPRESSION_LENGTH:,},"
        raise ExpressionError(what, "move parts of it to definitions", code="over-limit")
    for pattern, what, fix in _MISLEADING:
        if misleading := re.search(pattern, text):
            raise ExpressionError(f"{quote(misleading[0])} could be {what}", fix, code="ambiguous")
    text = text.translate(_SPELLINGS)
    text = re.sub(f"⁻?[{_RAISED}]+", lambda m: f"^({m[0].translate(_LOWERED)})", text)
    tokens = []
    for match in _TOKEN.finditer(text):
        word = match[0]
        if match.lastgroup == "other":
            advice = _ADVICE.get(word, "use names, numbers, + - * / ^ and brackets")
            raise ExpressionError(f"unexpected {quote(word)}", advice)
        spaced = text[match.start() - 1 : match.start()].isspace()
        tokens.append(Token(str(match.lastgroup), "^" if word == "**" else word, spaced))
    return [*tokens, Token("end", "", False)]
