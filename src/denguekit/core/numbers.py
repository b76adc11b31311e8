"""Numbers as text. Every sentence, table and label formats its numbers with these."""

import math
from decimal import Decimal
from fractions import Fraction

_FLOAT_RANGE = Decimal("1e-300"), Decimal("1e300")
_MOST_DIGITS = 16


def significant(value: float | Fraction | Decimal, digits: int = 7) -> str:
    """To so many significant digits.

    >>> significant(2 / 3, 3), significant(-0.0), significant(Decimal("2e400"), 2)
    ('0.667', '0', '2.0e+400')
    """
    smallest, largest = _FLOAT_RANGE
    if isinstance(value, Decimal) and value and not smallest < abs(value) < largest:
        return f"{value:.{digits - 1}e}"
    return f"{float(value) + 0.0:.{digits}g}"  # adding 0.0 drops the sign of a zero


def distinct(value: float, other: float) -> str:
    """To seven significant digits, or as many more as show that it differs from another number.

    >>> distinct(1.00000002, 1)
    '1.00000002'
    """
    for digits in range(7, _MOST_DIGITS):
        if significant(value, digits) != significant(other, digits):
            return significant(value, digits)
    return significant(value)


def amount(value: float, digits: int = 4) -> str:
    """Like ``significant``, but a large number is written whole, with thousands separators.

    >>> amount(12.3456), amount(123456.7)
    ('12.35', '123,457')
    """
    rounded = abs(float(significant(value, digits)))
    return whole(value) if 10 ** (digits - 1) <= rounded < 1e15 else significant(value, digits)


def whole(value: float) -> str:
    """A count, with thousands separators. A missing one is empty."""
    return "" if math.isnan(value) else f"{value:,.0f}"


def percent(proportion: float, digits: int = 3) -> str:
    """A proportion as a percentage. A missing one is empty.

    >>> percent(0.12345)
    '12.3 %'
    """
    return "" if math.isnan(proportion) else f"{amount(100 * proportion, digits)} %"


def whole_range(low: float, high: float) -> str:
    return f"{whole(low)} to {whole(high)}"


def chance(probability: float) -> str:
    """An estimated probability as a whole percentage, which never claims certainty."""
    if probability < 0.005:
        return "under 1 %"
    if probability > 0.995:
        return "over 99 %"
    return "" if math.isnan(probability) else f"{100 * probability:.0f} %"


def exact(value: float) -> str:
    """The shortest text that is read back as the same float."""
    return repr(float(value)).removesuffix(".0")


def several(count: int, noun: str) -> str:
    """A count with its noun, as in ``1 week`` and ``1,200 cases``."""
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"
