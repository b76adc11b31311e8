"""A parameter's prior as a file or an option states it."""

import re
from typing import Literal, NamedTuple

from denguekit.core.errors import listing, quote, suggest
from denguekit.expr.evaluate import at_values
from denguekit.expr.parse import Scope, parse
from denguekit.expr.tokens import ExpressionError

PriorFamily = Literal["normal", "lognormal", "beta", "gamma", "uniform", "loguniform"]
FAMILIES: dict[PriorFamily, str] = {
    "normal": "mean, sd",
    "lognormal": "mean of the log, sd of the log",
    "beta": "a, b",
    "gamma": "shape, rate",
    "uniform": "low, high",
    "loguniform": "low, high",
}


class Prior(NamedTuple):
    """A distribution and its two parameters, which ``FAMILIES`` names."""

    family: PriorFamily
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
    spelling = re.sub("[-_ ]", "", word.lower())
    family = next((name for name in FAMILIES if name == spelling), None)
    if family is None:
        fix = suggest(spelling, FAMILIES, f"choose from {listing(FAMILIES)}")
        raise ExpressionError(f"{quote(word)} is not a kind of prior", fix, code="unknown-name")
    usage = f"write {family}({FAMILIES[family]})"
    parts = inside.removesuffix(")").split(",")
    is_pair = len(parts) == 2 and inside.endswith(")")
    numbers = at_values([parse(part, Scope())[0] for part in parts], {}) if is_pair else []
    if not is_pair or not all(number.is_number for number in numbers):
        raise ExpressionError("a prior needs two numbers", usage)
    a, b = (float(number.value) for number in numbers)
    match family:
        case "normal" | "lognormal":
            is_valid, need = b > 0, "an sd above 0"
        case "beta" | "gamma":
            is_valid, need = a > 0 and b > 0, "both above 0"
        case "uniform":
            is_valid, need = a < b, "low below high"
        case "loguniform":
            is_valid, need = 0 < a < b, "low above 0 and below high"
    if not is_valid:
        fix = f"{usage}, with {need}"
        raise ExpressionError("the parameters of the prior are not valid", fix, code="bad-value")
    return Prior(family, a, b)
