"""A statement of global stability, and the steps of its certificate, as data in exact numbers.

Each step proves *facts*: affine expressions that are non-negative in the limit of large time.
"""

from collections.abc import Mapping
from fractions import Fraction
from typing import NamedTuple

from denguekit.expr.nodes import Expr

Exponents = tuple[int, ...]


class Statement(NamedTuple):
    """Every solution tends to ``target``, if its initial conditions are admissible.

    They are admissible if they have the same conserved totals, contain each population and each
    strain of the target, and make every one of the ``constraints`` non-negative.
    """

    rhs: Mapping[str, Expr]
    totals: tuple[Expr, ...]
    """Each conserved total minus its value."""
    populations: tuple[tuple[str, ...], ...]
    infected: tuple[str, ...]
    target: Mapping[str, Fraction]
    constraints: tuple[Expr, ...] = ()


class Reason(NamedTuple):
    """Why an expression is non-negative.

    Multiply it by ``scale``, and subtract factor*fact for each pair in ``terms``. The polynomial
    that remains has no negative coefficient.
    """

    scale: Expr
    terms: tuple[tuple[Expr, Expr], ...] = ()


class InvariantRegion(NamedTuple):
    """The orthant, cut by the constraints, is positively invariant. Each face has a reason."""

    reasons: tuple[Reason, ...]


class Bound(NamedTuple):
    """In the limit, a sum of compartments y is at most ``value`` (or at least, if not ``upper``).

    Beyond that value, y approaches it at a rate of at least |value - y|/time, or y times that if
    ``weighted``. If ``time`` is 0, the bound follows from the earlier facts alone.
    An upper bound of 0 makes y a linear Lyapunov function.
    """

    form: Expr
    value: Fraction
    upper: bool
    weighted: bool
    time: Fraction
    reason: Reason


class Persistence(NamedTuple):
    """The compartments in ``weights`` do not all die out.

    If they did, ``steps`` would hold, under which their weighted sum grows while it is small.
    """

    weights: Mapping[str, Fraction]
    steps: tuple["Bound | Volterra", ...]
    reason: Reason


class Volterra(NamedTuple):
    """Sums y tend to y*. The Lyapunov function is a weighted sum of y - y* - y* ln(y/y*)."""

    coordinates: Mapping[str, Expr]
    system: Mapping[str, Expr]
    """The limit system: their derivatives, as polynomials in the coordinates' names."""
    point: Mapping[str, Fraction]
    weights: Mapping[str, Fraction]
    squares: tuple[tuple[Fraction, Exponents, int], ...]
    """Terms c u^m (u_i + 1/u_i - 2), with u = y/y*, that are subtracted in the derivative."""
    inflows: tuple[tuple[str, Reason], ...]
    """For some compartments, the reason why they have an inflow when they are empty."""
    persistence: Persistence | None


Step = Bound | Volterra


class Certificate(NamedTuple):
    """A proof of a ``Statement``, which ``checker.verify`` can check."""

    region: InvariantRegion
    steps: tuple[Step, ...]
