"""The output times that ``--until`` and ``--every`` describe."""

import math
from fractions import Fraction

import numpy as np

from denguekit.core.arrays import Array
from denguekit.core.errors import Place, bad_input, quote
from denguekit.expr.evaluate import at_values
from denguekit.expr.parse import Scope, parse
from denguekit.expr.tokens import ExpressionError
from denguekit.model.parts import DAYS_IN

MOST_ROWS = 5_000_000


def output_times(time_unit: str, until: str | None, every: str | None) -> Array:
    """0, every, 2*every, ... and the end. Both may be expressions, such as ``1/52``."""
    end = year_in(time_unit) if until is None else duration(until, "--until")
    usual = Fraction(10) ** min(math.floor(math.log10(end / 100) + 1e-9), 0)
    step = usual if every is None else duration(every, "--every")
    return _spaced(end, step)


def step_times(
    time_unit: str, until: str | None, every: str | None, step: Fraction
) -> tuple[Array, list[str]]:
    """The same for a fixed step, with a warning if the run cannot end where it was asked to."""
    h, notes = f"{float(step):.12g}", []
    gap = step if every is None else duration(every, "--every")
    if not _whole_steps(gap, step)[1]:
        near = float(max(round(gap / step), 1) * step)
        what = f"{quote(every or '')} is not a whole number of steps of {h}"
        fix = f"give a multiple such as {near:.12g}, or leave it out for a row at each step"
        raise bad_input(what, fix, Place("--every"))
    if until is None:
        count = math.ceil(year_in(time_unit) / step)
    else:
        count, lands = _whole_steps(duration(until, "--until"), step)
        if not count:
            what = f"{quote(until)} is less than one step of {h}"
            raise bad_input(what, "give a later end, or a smaller --step", Place("--until"))
        if not lands:
            notes.append(
                f"The run ends at t = {float(count * step):.12g}, the last whole step of {h} "
                f"before {until}."
            )
    return _spaced(count * step, round(gap / step) * step), notes


def year_in(time_unit: str) -> Fraction:
    return Fraction(round(DAYS_IN["year"] / DAYS_IN[time_unit]))


def _whole_steps(span: Fraction, step: Fraction) -> tuple[int, bool]:
    """How many steps fit, and whether they fill the span, to the digits of a float."""
    count = math.floor(span / step * (1 + Fraction(1, 10**13)))
    return count, abs(span - count * step) <= span / 10**13


def _spaced(end: Fraction, step: Fraction) -> Array:
    if end / step > MOST_ROWS:
        what = f"{float(end / step):.3g} rows are over the limit of {MOST_ROWS:,}"
        raise bad_input(what, "give a larger --every", Place("--every"))
    counts = np.arange(math.ceil(end / step * (1 - Fraction(1, 10**12))))
    if max(step.numerator, step.denominator) > 2**53:
        return np.append(counts * float(step), float(end))
    # Dividing last gives 0.3, not 0.30000000000000004.
    return np.append(counts * float(step.numerator) / step.denominator, float(end))


def duration(text: str, flag: str) -> Fraction:
    try:
        (value,) = at_values([parse(text, Scope())[0]], {})
    except ExpressionError as error:
        raise bad_input(error.within(text), error.fix, Place(flag)) from None
    if not value.is_number or not 1e-100 < value.value < 1e100:
        fix = "give a number above 0, in the model's time unit"
        raise bad_input(f"cannot use {quote(text)}", fix, Place(flag))
    return value.value
