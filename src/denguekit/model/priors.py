"""A parameter's prior as a file or a flag states it."""

import re
from typing import NamedTuple

from denguekit.core.errors import listing, quote, suggest
from denguekit.expr.evaluate import at_values
from denguekit.expr.parse import Scope, parse
from denguekit.expr.tokens import ExpressionError

FAMILIES = {
    "normal": "mean, sd",
    "lognormal": "mean of the log, sd of the log",
    "beta": "a, b",
    "gamma": "shape, rate",
    "uniform": "low, high",
    "loguniform": "low, high",
}


class Prior(NamedTuple):
    family: str
    first: float
    second: float

    def __str__(self) -> str:
        return f"{self.family}({self.first:.6g}, {self.second:.6g})"

    @property
    def exactly(self) -> str:
        return f"{self.family}({self.first!r}, {self.second!r})"


def read_prior(text: str) -> Prior:
    """Raises ``ExpressionError``."""
    word, _, inside = text.strip().partition("(")
    family = re.sub("[-_ ]", "", word.lower())
    if family not in FAMILIES:
        fix = suggest(family, FAMILIES, f"choose from {listing(FAMILIES)}")
        raise ExpressionError(f"{quote(word)} is no kind of prior", fix)
    usage = f"write {family}({FAMILIES[family]})"
    parts = inside.removesuffix(")").split(",")
    if len(parts) != 2 or not inside.endswith(")"):
        raise ExpressionError("a prior needs two numbers", usage)
    numbers = at_values([parse(part, Scope())[0] for part in parts], {})
    if not all(number.is_number for number in numbers):
        raise ExpressionError("a prior needs two numbers", usage)
    a, b = (float(number.value) for number in numbers)
    is_sound, need = {
        "uniform": (a < b, "low below high"),
        "loguniform": (0 < a < b, "low above 0 and below high"),
        "beta": (a > 0 and b > 0, "both above 0"),
        "gamma": (a > 0 and b > 0, "both above 0"),
    }.get(family, (b > 0, "an sd above 0"))
    if not is_sound:
        raise ExpressionError("a prior has numbers that it cannot take", f"{usage}, with {need}")
    return Prior(family, a, b)
