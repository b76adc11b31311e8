"""Check a caller's choice of method, step and denominator function."""

import numbers
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from denguekit.core.arrays import Array
from denguekit.core.errors import Place, bad_input, listing, quote, suggest
from denguekit.engine.fixed.steppers import SCHEMES
from denguekit.engine.grid import duration
from denguekit.expr.evaluate import evaluate
from denguekit.expr.nodes import Expr, substitute
from denguekit.expr.parse import parse
from denguekit.expr.tokens import ExpressionError
from denguekit.model.model import Model

MOST_STEPS = 1_000_000_000
_MOST_EXPONENT = 200
"""At exp(200) the old state no longer counts in a step, and far beyond it floats end."""


class FixedMethod(NamedTuple):
    method: str
    step: float
    denominator: Expr | None = None
    """The rate q in Mickens's (exp(q h) - 1)/q."""

    def phi(self, values: Mapping[str, Array]) -> Array:
        """What stands for the step in the scheme's formula, for each set of values."""
        if self.denominator is None:
            return np.array(self.step)
        z = np.minimum(evaluate([self.denominator], values)[0] * self.step, _MOST_EXPONENT)
        with np.errstate(invalid="ignore"):
            return np.where(z == 0, self.step, self.step * np.expm1(z) / z)

    def check_times(self, times: Array) -> None:
        """A row is a state of the scheme, so it cannot fall between two steps."""
        h = self.step
        if times[-1] > MOST_STEPS * h:
            what = f"reaching t = {times[-1]:g} takes more than {MOST_STEPS:,} steps of {h:g}"
            raise bad_input(what, "give a larger step, or end sooner")
        counts = times / h
        between = np.abs(counts - np.round(counts)) > 1e-12 * counts + 1e-9 * (counts > 0.5)
        if between.any():
            t, below = times[between][0], np.floor(counts[between][0]) * h
            what = f"the time {t:.12g} is not a whole number of steps of {h:.12g}"
            fix = f"ask for {below:.12g} or {below + h:.12g}, or give a step that divides it"
            raise bad_input(what, fix)


def checked_choice(
    model: Model, method: str, step: float | str | None, denominator: float | str | None
) -> FixedMethod | None:
    """None for ``auto``, the adaptive solver."""
    checked_method(method, ("auto", *SCHEMES))
    if denominator is not None and method != "nsfd":
        what = f"a denominator function is given, but the method is {method}"
        raise bad_input(what, "choose the method nsfd, or leave the denominator out")
    if method == "auto":
        if step is not None:
            what = f"step is {step!r}, but the method auto chooses its own steps"
            raise bad_input(what, f"choose a method from {listing(SCHEMES)}, or leave the step out")
        return None
    if step is None:
        raise bad_input(
            f"the method {method} needs a step", "give one, as in --step 0.1 or step=0.1"
        )
    size = float(duration(step, "step"))
    return FixedMethod(method, size, checked_denominator(model, denominator))


def checked_method(method: str, known: tuple[str, ...]) -> str:
    if not isinstance(method, str) or method not in known:
        fix = suggest(str(method), known, f"choose from {listing(known)}")
        raise bad_input(f"there is no method {quote(str(method))} here", fix)
    return method


def checked_duration(value: object, name: str) -> float:
    given: Any = value
    if isinstance(value, numbers.Real) and not isinstance(value, bool) and 1e-100 < given < 1e100:
        return float(value)
    fix = "give a number above 0, in the model's time unit"
    raise bad_input(f"{name} is {quote(str(value))}", fix)


def checked_denominator(model: Model, rate: float | str | None) -> Expr | None:
    if rate is None:
        return None
    text, place, structure = str(rate), Place("denominator"), model.structure
    try:
        (expr,) = substitute([parse(text, structure.scope)[0]], structure.definitions)
    except ExpressionError as error:
        raise bad_input(error.within(text), error.fix, place) from None
    if expr.symbols <= model.parameters.keys() and np.isfinite(evaluate([expr], model.parameters)):
        return expr
    fix = f"give the rate q of (exp(q*h) - 1)/q as a number, or from {listing(model.parameters)}"
    raise bad_input(f"cannot use {quote(text)}", fix, place)
