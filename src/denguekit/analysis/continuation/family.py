"""A model's equations with one parameter left free. Values computed from it follow it."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache, cached_property

import numpy as np

from denguekit.analysis.continuation.axis import Axis
from denguekit.analysis.continuation.guards import guards_on_parameters
from denguekit.analysis.continuation.tape import PointField
from denguekit.analysis.equilibria.autonomous import autonomous_rates
from denguekit.analysis.equilibria.find import State
from denguekit.analysis.equilibria.kinks import is_at_kink
from denguekit.analysis.equilibria.stability import blocks, rounded_eigenvalues
from denguekit.analysis.equilibria.system import EquilibriumSystem
from denguekit.core.arrays import Array
from denguekit.core.errors import ComputationError, InputError
from denguekit.expr.evaluate import at_values
from denguekit.expr.identity import Fingerprints
from denguekit.expr.nodes import ZERO, Expr, substitute, symbol, walk
from denguekit.expr.text import to_text
from denguekit.model.domains import domain_of
from denguekit.model.model import Model

_OVERFLOWING = 1e150
_ABOVE, _BELOW = "<above zero>", "<below zero>"
"""The parameter is their difference, because a ``Field`` takes no symbol to be negative."""


class Timed(Exception):
    """The rates depend on time. The message says what to do."""


class ParameterFamily:
    def __init__(self, model: Model, name: str, axis: Axis, warnings: list[str]) -> None:
        self.model, self.name, self.axis = model, name, axis
        # What is conserved is read off at an ordinary value: today's may well be 0.
        base = next(_admitted(model, name, axis))
        notes: list[str] = []
        rates = autonomous_rates(base, notes)
        if rates is None:
            raise Timed(notes[0])
        warnings += notes
        rates = guards_on_parameters(rates, cache(lambda: list(_admitted(model, name, axis))))
        self.system = replace(EquilibriumSystem.of(base, rates), rates=rates)
        self.free, self.continuum = self.system.without_infection()
        self.names = self.system.names
        self.is_share = domain_of(model, name) == "share"
        self.symbols = (*self.names, _ABOVE, _BELOW)
        self.infected = np.array([name in model.infected for name in self.names], dtype=bool)
        self.followers: dict[str, Expr] = {}
        """The parameters computed from the varied one, in terms of it and of the fixed ones."""
        for other in self.system.model.exact_values:
            formula = base.settings[other].formula
            if other in model.parameters and formula.symbols & {name, *self.followers}:
                (self.followers[other],) = substitute([formula], self.followers)
        slopes = self.along([self.system.symbolic_rhs[name] for name in self.names])
        self._check_totals(dict(zip(self.names, slopes, strict=True)))
        gaps = self._gaps(self.system), self._gaps(self.free)
        self.field = PointField([*slopes, *gaps[0], *gaps[1]], self.symbols)
        rows = np.arange(len(self.names), self.field.count)
        self.total_rows = {True: rows[: len(gaps[0])], False: rows[len(gaps[0]) :]}
        """The equations of the conserved totals, with infection and without."""

    def along(self, exprs: Sequence[Expr]) -> list[Expr]:
        """In terms of ``symbols`` alone."""
        varied = symbol(_ABOVE) - symbol(_BELOW) if self.axis.low < 0 else symbol(_ABOVE)
        values = self.system.values | {self.name: varied}
        return at_values(substitute(exprs, self.followers), values)

    def point(self, state: Array, value: float) -> Array:
        """The numbers for ``symbols``."""
        if self.axis.low >= 0:
            return np.concatenate([state, [value, 0.0]])
        return np.concatenate([state, [max(value, 0.0), max(-value, 0.0)]])

    def balance_at(self, value: float) -> EquilibriumSystem:
        """Raises ``InputError`` if the model does not admit the value."""
        return EquilibriumSystem.of(self.model.set({self.name: value}), self.system.rates)

    def vector(self, state: State) -> Array:
        return np.array([state[name] for name in self.names])

    @cached_property
    def sizes(self) -> Array:
        """For each compartment, the size of its population at the start."""
        model = self.system.model
        size = {
            name: sum(model.initial[member] for member in members)
            for members in model.populations.values()
            for name in members
        }
        return np.array([size.get(name) or 1.0 for name in self.names])

    @np.errstate(all="ignore")
    def jacobian(self, state: Array, value: float) -> tuple[Array, Array]:
        """The Jacobian, and the size of each entry before cancellation."""
        count = len(self.names)
        slopes = self.field.at(self.point(state, value))[1][:, :count, :count]
        return slopes[0] - slopes[1], np.abs(slopes).sum(axis=0)

    def eigenvalues(
        self, state: Array, value: float, *, rounded: bool = True, disease: bool = True
    ) -> list[complex] | None:
        """With the totals set aside, largest real part first. None if a derivative is infinite.

        If ``rounded``, a part within its rounding error of zero is zero.
        """
        inside, moving, basis = self._reductions[disease]
        jacobian, gross = (part[np.ix_(moving, inside)] for part in self.jacobian(state, value))
        if not (gross < _OVERFLOWING).all():
            return None
        matrix = jacobian @ basis
        if rounded:
            values = list(rounded_eigenvalues(matrix, gross @ np.abs(basis)))
        else:
            parts = (np.linalg.eigvals(matrix[np.ix_(b, b)]) for b in blocks(matrix))
            values = [complex(z) for part in parts for z in part]
        return sorted(values, key=lambda z: -z.real)

    def is_at_kink(self, state: Array, value: float) -> bool:
        point = dict(zip(self.symbols, self.point(state, value).tolist(), strict=True))
        return is_at_kink(self._switching, point)

    @cached_property
    def _switching(self) -> list[Expr]:
        """The rates that have a condition."""
        rates = self.along(self.system.rates)
        return [r for r in rates if any(n.op in ("if", "min", "max", "abs") for n in walk([r]))]

    @cached_property
    def _reductions(self) -> dict[bool, tuple[list[int], list[int], Array]]:
        """The unknowns, those that no total fixes, and how the latter move the former."""
        found = {}
        for disease, system in ((True, self.system), (False, self.free)):
            names = system.names
            fixed = {t.first: t.weights for t in system.totals if t.first in names}
            moving = [name for name in names if name not in fixed]
            basis = [
                [-float(fixed[a].get(b, 0)) if a in fixed else float(a == b) for b in moving]
                for a in names
            ]
            found[disease] = (
                [self.names.index(name) for name in names],
                [self.names.index(name) for name in moving],
                np.array(basis).reshape(len(names), len(moving)),
            )
        return found

    def _gaps(self, system: EquilibriumSystem) -> list[Expr]:
        absent = {name: ZERO for name in self.model.compartments if name not in system.names}
        return self.along(substitute([t.expr - t.of(system.start) for t in system.totals], absent))

    def _check_totals(self, slopes: dict[str, Expr]) -> None:
        for total in self.system.totals:
            if Fingerprints()(total.of(slopes)):
                raise ComputationError(
                    f"{to_text(total.expr)} is conserved at some values of {self.name} only, so "
                    "its equilibria cannot be followed; use analyze at each value"
                )


def _admitted(model: Model, name: str, axis: Axis) -> Iterator[Model]:
    """The model at each sampled value that it admits, the ordinary ones first."""
    values, refusals = dict.fromkeys([*axis.ordinary(), *axis.samples()]), []
    for value in values:
        try:
            yield model.set({name: value})
        except InputError as error:
            refusals.append(error)
    if len(refusals) == len(values):
        raise refusals[0]
