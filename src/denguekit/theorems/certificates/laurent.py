"""The derivative of a Volterra function, and LaSalle's condition, in terms of u = y/y*."""

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction

from flint import fmpq_mat

from denguekit.analysis.algebra.polynomials import rational
from denguekit.core.budget import charge
from denguekit.theorems.certificates.certificate import Exponents, Volterra

Laurent = dict[Exponents, Fraction]
"""A Laurent polynomial: one in which exponents may be negative."""


def collect(terms: Iterable[tuple[Exponents, Fraction]]) -> Laurent:
    total: Laurent = {}
    for powers, coefficient in terms:
        charge(10)
        total[powers] = total.get(powers, Fraction(0)) + coefficient
    return {powers: coefficient for powers, coefficient in total.items() if coefficient}


def shifted(powers: Exponents, index: int, by: int) -> Exponents:
    return (*powers[:index], powers[index] + by, *powers[index + 1 :])


def rescaled(poly: Laurent, point: Sequence[Fraction]) -> Laurent:
    return {m: c * math.prod(x**n for x, n in zip(point, m, strict=True)) for m, c in poly.items()}


def volterra_term(rhs: Laurent, index: int) -> Laurent:
    """(1 - 1/u_i) y_i', the derivative of y_i - y_i* - y_i* ln(u_i)."""
    return collect([*rhs.items(), *((shifted(m, index, -1), -c) for m, c in rhs.items())])


def square(powers: Exponents, index: int) -> Laurent:
    """u^m (u_i + 1/u_i - 2), which is positive unless u_i = 1."""
    return {shifted(powers, index, by): Fraction(c) for by, c in ((1, 1), (-1, 1), (0, -2))}


def without_squares(step: Volterra, system: Sequence[Laurent]) -> Laurent:
    """The derivative of the step's function, without the terms in its ``squares``."""
    weights = (step.weights[name] for name in step.coordinates)
    parts = [(weight, volterra_term(system[i], i)) for i, weight in enumerate(weights)]
    parts += [(c, square(powers, i)) for c, powers, i in step.squares]
    return collect((m, weight * c) for weight, poly in parts for m, c in poly.items())


def is_only_invariant_point(ones: Sequence[Exponents], system: Sequence[Laurent]) -> bool:
    """Whether u = 1 is the only solution along which every monomial in ``ones`` stays 1.

    This is LaSalle's condition. Such a monomial has the derivative 0. If that equation has just two
    terms, then their ratio is one more monomial that stays 1.
    """
    size = len(system)
    if not ones:
        return False
    charge(len(ones) * size)
    reduced, rank = fmpq_mat([list(powers) for powers in ones]).rref()
    if rank == size:
        return True
    rows = [[rational(x) for x in row] for row in reduced.tolist()[:rank]]

    def normal_form(powers: Sequence[int]) -> tuple[Fraction, ...]:
        """The same for any two monomials whose ratio is known to be 1."""
        charge(3 * rank * size)
        leads = [powers[row.index(Fraction(1))] for row in rows]
        return tuple(
            Fraction(powers[j]) - sum(n * row[j] for n, row in zip(leads, rows, strict=True))
            for j in range(size)
        )

    for row in rows:
        classes: dict[tuple[Fraction, ...], tuple[Exponents, Fraction]] = {}
        for i, rhs in enumerate(system):
            for powers, coefficient in rhs.items():
                relative = shifted(powers, i, -1)
                key = normal_form(relative)
                so_far = classes[key][1] if key in classes else Fraction(0)
                classes[key] = relative, so_far + row[i] * coefficient
        remaining = [powers for powers, coefficient in classes.values() if coefficient]
        if len(remaining) == 2:
            ratio = tuple(a - b for a, b in zip(*remaining, strict=True))
            return is_only_invariant_point([*ones, ratio], system)
    return False
