"""The Routh-Hurwitz conditions as ``analyze`` reports them."""

from dataclasses import dataclass
from decimal import Decimal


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
