"""Check a caller's choice of method, step and denominator function."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from denguekit.core.arrays import Array
from denguekit.core.errors import Place, input_error, listing, quote, unknown_name
from denguekit.core.notices import Option
from denguekit.engine.arguments.grid import Duration, duration
from denguekit.engine.fixed.steppers import SCHEMES
from denguekit.expr.evaluate import evaluate
from denguekit.expr.nodes import Expr, substitute
from denguekit.expr.parse import parse
from denguekit.expr.tokens import ExpressionError
from denguekit.model.model import Model

MOST_STEPS = 1_000_000_000
_MOST_EXPONENT = 200
"""At exp(200) the old state has no effect on a step, and much larger values would overflow."""


class FixedMethod(NamedTuple):
    """A name in ``SCHEMES``, with its settings."""

    method: str
    step: float
    denominator: Expr | None = None
    """The rate q in Mickens's (exp(q h) - 1)/q."""

    def phi(self, values: Mapping[str, Array]) -> Array:
        """The denominator function of the step, for each set of values."""
        if self.denominator is None:
            return np.array(self.step)
        z = np.minimum(evaluate([self.denominator], values)[0] * self.step, _MOST_EXPONENT)
        with np.errstate(invalid="ignore"):
            return np.where(z == 0, self.step, self.step * np.expm1(z) / z)

    def check_times(self, times: Array) -> None:
        """The scheme has values only at its steps, so no output time may fall between two."""
        h = self.step
        if times[-1] > MOST_STEPS * h:
            what = f"reaching t = {times[-1]:g} takes more than {MOST_STEPS:,} steps of {h:g}"
            raise input_error("over-limit", what, "give a larger step, or end the run sooner")
        counts = times / h
        between = np.abs(counts - np.round(counts)) > 1e-12 * counts + 1e-9 * (counts > 0.5)
        if between.any():
            t, below = times[between][0], np.floor(counts[between][0]) * h
            what = f"the time {t:.12g} is not a whole number of steps of {h:.12g}"
            fix = f"ask for {below:.12g} or {below + h:.12g}, or give a step that divides it"
            raise input_error("conflict", what, fix)


def checked_choice(
    model: Model, method: str, step: Duration | None, denominator: float | str | None
) -> FixedMethod | None:
    """None for an adaptive method."""
    scheme = SCHEMES.get(method)
    if denominator is not None and not (scheme and scheme.takes_denominator):
        suitable = next(name for name, other in SCHEMES.items() if other.takes_denominator)
        what = f"a denominator function is given, but the method is {method}"
        fix = "use " + Option("method", suitable) + ", or leave the denominator out"
        raise input_error("conflict", what, fix)
    if scheme is None:
        if step is not None:
            what = Option("step") + f" is {step}, but the method {method} chooses its own steps"
            advice = "leave it out, or choose a " + Option("method") + f" from {listing(SCHEMES)}"
            raise input_error("conflict", what, advice)
        return None
    if step is None:
        what = f"the method {method} needs a step"
        raise input_error("missing", what, "use " + Option("step", 0.1))
    h = float(duration(step, "step"))
    return FixedMethod(method, h, checked_denominator(model, denominator))


def checked_method(method: str, methods: tuple[str, ...]) -> str:
    if not isinstance(method, str) or method not in methods:
        raise unknown_name("method", method, methods)
    return method


def checked_denominator(model: Model, rate: float | str | None) -> Expr | None:
    if rate is None:
        return None
    text, place, structure = str(rate), Place.of_option("denominator"), model.structure
    try:
        (expr,) = substitute([parse(text, structure.scope)[0]], structure.definitions)
    except ExpressionError as error:
        raise input_error("syntax", error.within(text), error.fix, place) from None
    if expr.symbols <= model.parameters.keys() and np.isfinite(evaluate([expr], model.parameters)):
        return expr
    fix = f"give the rate q of (exp(q*h) - 1)/q as a number, or from {listing(model.parameters)}"
    raise input_error("bad-value", f"cannot use {quote(text)}", fix, place)
