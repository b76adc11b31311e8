"""What is claimed, and the steps of a certificate for it. Plain data, in exact numbers.

Steps establish *facts*: affine expressions that are not negative in the limit of large time.
"""

from collections.abc import Mapping
from fractions import Fraction
from typing import NamedTuple

from denguekit.expr.nodes import Expr

Exponents = tuple[int, ...]


class Statement(NamedTuple):
    """Every solution with these totals, each population and the target's infection tends to it.

    If there are ``limits``, that is said only of the solutions that start with each at 0 or more.
    """

    slopes: Mapping[str, Expr]
    totals: tuple[Expr, ...]
    """Each conserved total less its value."""
    populations: tuple[tuple[str, ...], ...]
    infected: tuple[str, ...]
    target: Mapping[str, Fraction]
    limits: tuple[Expr, ...] = ()


class Reason(NamedTuple):
    """Why an expression is not negative.

    Times ``scale``, and less each factor times its fact, it has no negative coefficient.
    """

    scale: Expr
    terms: tuple[tuple[Expr, Expr], ...] = ()


class InvariantRegion(NamedTuple):
    """No solution leaves the orthant, cut by the claim's limits: one reason for each wall."""

    reasons: tuple[Reason, ...]


class Bound(NamedTuple):
    """A sum of compartments y ends up at most (or at least) ``value``.

    Beyond that value, y moves towards it at a rate of at least its distance over ``time``, or y
    times that if ``weighted``. With ``time`` 0 the bound follows from the facts alone.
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
    """Sums of compartments tend to a point, by a weighted sum of y - y* - y* ln(y/y*)."""

    coordinates: Mapping[str, Expr]
    system: Mapping[str, Expr]
    """Their derivatives in the limit, as polynomials in the coordinates' names."""
    point: Mapping[str, Fraction]
    weights: Mapping[str, Fraction]
    squares: tuple[tuple[Fraction, Exponents, int], ...]
    """Terms c u^m (u_i + 1/u_i - 2), with u = y/y*, that the derivative can spare."""
    inflows: tuple[tuple[str, Reason], ...]
    """What flows into a compartment when it is empty."""
    persistence: Persistence | None


Step = Bound | Volterra


class Certificate(NamedTuple):
    region: InvariantRegion
    steps: tuple[Step, ...]
