"""Evenly spaced output times, computed in exact fractions so that they are round numbers."""

import math
import numbers
from fractions import Fraction

import numpy as np

from denguekit.core.arrays import Array
from denguekit.core.errors import Place, input_error, quote
from denguekit.core.notices import Notice, Option
from denguekit.core.numbers import significant
from denguekit.expr.evaluate import at_values
from denguekit.expr.parse import Scope, parse
from denguekit.expr.tokens import ExpressionError
from denguekit.model.parts import DAYS_IN

MOST_ROWS = 5_000_000

Duration = float | str
"""A length of time in the model's unit: a number, or an expression such as ``"1/52"``."""


def row_times(
    time_unit: str, until: Duration | None, every: Duration | None, step: Duration | None
) -> tuple[Array, tuple[Notice, ...]]:
    """0, every, 2*every, ... and the end. By default there are 100 rows or more, over a year.

    With a fixed ``step``, there is a warning if the run cannot end where it was asked to.
    """
    end = year_in(time_unit) if until is None else duration(until, "until")
    if step is None:
        usual = Fraction(10) ** min(math.floor(math.log10(end / 100) + 1e-9), 0)
        return _spaced(end, usual if every is None else duration(every, "every")), ()
    h = duration(step, "step")
    interval = h if every is None else duration(every, "every")
    steps_per_row = max(round(interval / h), 1)
    if not _whole_steps(interval, h)[1]:
        what = f"{quote(str(every))} is not a whole number of steps of {significant(h, 12)}"
        multiple = significant(steps_per_row * h, 12)
        fix = f"give a multiple such as {multiple}, or leave it out for a row at each step"
        raise input_error("conflict", what, fix, Place.of_option("every"))
    count, is_exact = _whole_steps(end, h)
    warnings: tuple[Notice, ...] = ()
    if until is None:
        count += not is_exact
    elif not count:
        what = f"{quote(str(until))} is less than one step of {significant(h, 12)}"
        fix = "give a later end, or a smaller " + Option("step")
        raise input_error("conflict", what, fix, Place.of_option("until"))
    elif not is_exact:
        text = (
            f"The run ends at t = {significant(count * h, 12)}, the last whole step of "
            f"{significant(h, 12)} before {until}."
        )
        warnings = (Notice("ends-at-whole-step", text, end=float(count * h), step=float(h)),)
    return _spaced(count * h, steps_per_row * h), warnings


def year_in(time_unit: str) -> Fraction:
    """The whole number of these units that is nearest to a year."""
    return Fraction(round(DAYS_IN["year"] / DAYS_IN[time_unit]))


def duration(given: Duration, option: str) -> Fraction:
    """The exact value of the option with this name. The float 0.1 is read as one tenth."""
    place, value = Place.of_option(option), Fraction(0)
    if isinstance(given, str):
        try:
            (expr,) = at_values([parse(given, Scope())[0]], {})
        except ExpressionError as error:
            raise input_error("syntax", error.within(given), error.fix, place) from None
        if expr.is_number:
            value = expr.value
    elif isinstance(given, numbers.Real) and not isinstance(given, bool) and abs(given) < 1e100:
        value = Fraction(repr(float(given)))
    if not 1e-100 < value < 1e100:
        fix = "give a number above 0, in the model's time unit"
        raise input_error("bad-value", f"cannot use {quote(str(given))}", fix, place)
    return value


def _whole_steps(span: Fraction, step: Fraction) -> tuple[int, bool]:
    """How many steps fit, and whether they fill the span, to the digits of a float."""
    count = math.floor(span / step * (1 + Fraction(1, 10**13)))
    return count, abs(span - count * step) <= span / 10**13


def _spaced(end: Fraction, step: Fraction) -> Array:
    if end / step > MOST_ROWS:
        what = f"{float(end / step):.3g} rows are over the limit of {MOST_ROWS:,}"
        fix = "give a larger " + Option("every")
        raise input_error("over-limit", what, fix, Place.of_option("every"), limit=MOST_ROWS)
    counts = np.arange(math.ceil(end / step * (1 - Fraction(1, 10**12))))
    if max(step.numerator, step.denominator) > 2**53:
        return np.append(counts * float(step), float(end))
    # Dividing last gives 0.3, not 0.30000000000000004.
    return np.append(counts * float(step.numerator) / step.denominator, float(end))
