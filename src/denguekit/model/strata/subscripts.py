"""The grammar of the text in square brackets, and before the last comma of a sum.

subscripts = subscript {"," subscript}
subscript  = term | condition {"and" condition}
condition  = index ("<" | "<=" | ">" | ">=" | "==" | "!=") term
term       = (index | label | "first" | "last") [("+" | "-") whole number]
"""

import re
from functools import lru_cache
from typing import NamedTuple

from denguekit.core.errors import quote
from denguekit.expr.tokens import NAME, ExpressionError, name_key

SIGN = r"<=|>=|==|!=|[<>≤≥≠]"
REFERENCE = re.compile(rf"({NAME}) ?\[([^\[\]]*)\]")
_TERM = r"(\w+)(?: ?([-+]) ?([0-9]{1,6}))?"
_SPELLINGS = str.maketrans({"≤": "<=", "≥": ">=", "≠": "!=", "−": "-", "–": "-"})


class Term(NamedTuple):
    word: str
    shift: int = 0


class Condition(NamedTuple):
    left: str
    sign: str
    right: Term


class Subscripts(NamedTuple):
    terms: tuple[Term, ...] = ()
    conditions: tuple[Condition, ...] = ()


class Reference(NamedTuple):
    """``I[i, j != i]``. A bare name has no terms."""

    name: str
    subscripts: Subscripts = Subscripts()


@lru_cache(maxsize=1024)
def read_reference(text: str) -> Reference:
    if match := REFERENCE.fullmatch(text):
        return Reference(match[1], read_subscripts(match[2]))
    if "][" in text.replace(" ", ""):
        raise ExpressionError("two pairs of square brackets", "write one, as in m[i, j]")
    return Reference(text)


@lru_cache(maxsize=1024)
def read_subscripts(text: str) -> Subscripts:
    terms, conditions = [], []
    for part in " ".join(name_key(text).translate(_SPELLINGS).split()).split(","):
        if plain := re.fullmatch(_TERM, part.strip()):
            terms.append(_term(*plain.groups()))
            continue
        clauses = [_condition(clause.strip()) for clause in part.split(" and ")]
        terms.append(Term(clauses[0].left))
        conditions += clauses
    return Subscripts(tuple(terms), tuple(conditions))


def _condition(text: str) -> Condition:
    if not (match := re.fullmatch(rf"(\w+) ?({SIGN}) ?{_TERM}", text)):
        fix = "write an index or a label, as in i, north, last, i + 1 or j != i"
        raise ExpressionError(f"cannot read the subscript {quote(text)}", fix)
    return Condition(match[1], match[2], _term(*match.groups()[2:]))


def _term(word: str, sign: str | None, size: str | None) -> Term:
    return Term(word, int(f"{sign}{size}") if size else 0)
