"""The characteristic polynomial and its Routh-Hurwitz conditions.

Their values are often too large or too small for floats, so they are computed as long decimals.
"""

import decimal
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from itertools import zip_longest

import numpy as np


@dataclass(frozen=True)
class HurwitzCondition:
    """That a coefficient (a1, a2, ...) or a Hurwitz determinant (D2, D3, ...) is positive.

    It has that ``name``, its ``value``, and whether the condition ``holds``.
    """

    name: str
    value: Decimal
    holds: bool


@dataclass(frozen=True)
class RouthHurwitz:
    """The Routh-Hurwitz criterion at an equilibrium. It ``holds`` if all its ``conditions`` do.

    ``coefficients`` are those of the characteristic polynomial, starting with the leading 1.
    """

    coefficients: tuple[Decimal, ...]
    conditions: tuple[HurwitzCondition, ...]
    holds: bool


def routh_hurwitz(eigenvalues: Sequence[complex]) -> RouthHurwitz:
    """For x^n + a1 x^(n-1) + ... + an: every a_k > 0, and every Hurwitz determinant D_k > 0."""
    digits = 60 + 2 * len(eigenvalues)
    with decimal.localcontext(prec=digits, Emax=decimal.MAX_EMAX, Emin=decimal.MIN_EMIN):
        coefficients = _characteristic(eigenvalues)
        named = [(f"a{k}", value) for k, value in enumerate(coefficients)][1:]
        # D1 is a1, and Dn is an times the one before, so neither says anything new.
        determinants = enumerate(_hurwitz(coefficients, Decimal(10) ** (20 - digits)), 1)
        named += [(f"D{k}", value) for k, value in determinants if 1 < k < len(eigenvalues)]
    conditions = tuple(HurwitzCondition(name, value, value > 0) for name, value in named)
    return RouthHurwitz(tuple(coefficients), conditions, all(c.holds for c in conditions))


def _characteristic(eigenvalues: Sequence[complex]) -> list[Decimal]:
    polynomial = np.array([Decimal(1)])
    for value in (value for value in eigenvalues if value.imag >= 0):
        real, imaginary = Decimal(value.real), Decimal(value.imag)
        factor = [-2 * real, real**2 + imaginary**2] if imaginary else [-real]
        polynomial = np.convolve(polynomial, np.array([Decimal(1), *factor]))
    return list(polynomial)


def _hurwitz(coefficients: Sequence[Decimal], noise: Decimal) -> Iterator[Decimal]:
    """Running products of the first column of Routh's array, up to the first that is zero."""
    upper, lower = list(coefficients[0::2]), list(coefficients[1::2])
    determinant = Decimal(1)
    while lower:
        determinant *= lower[0]
        yield determinant
        if not determinant:
            return
        ratio = upper[0] / lower[0]
        pairs = zip_longest(upper[1:], lower[1:], fillvalue=Decimal(0))
        differences = ((a - ratio * b, noise * abs(a)) for a, b in pairs)
        upper, lower = lower, [x if abs(x) > error else Decimal(0) for x, error in differences]
