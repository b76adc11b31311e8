"""The Routh-Hurwitz conditions as ``analyze`` reports them."""

from dataclasses import dataclass
from decimal import Decimal
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    pass


@dataclass(frozen=True)
class HurwitzCondition:
    """``name > 0``, for a coefficient a1, a2, ... or a Hurwitz determinant D2, D3, ..."""

    name: str
    value: Decimal
    holds: bool


@dataclass(frozen=True)
class RouthHurwitz:
    coefficients: tuple[Decimal, ...]
    """Of the characteristic polynomial, from the leading 1 down."""
    conditions: tuple[HurwitzCondition, ...]
    holds: bool
