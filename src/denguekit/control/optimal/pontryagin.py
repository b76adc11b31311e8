"""Pontryagin's conditions for a problem, as formulas and as numbers."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction
from itertools import chain, count
from typing import Any

import numpy as np

from denguekit.control.optimal.problem import ControlProblem, table
from denguekit.control.optimal.writer import Writer
from denguekit.core.arrays import Array
from denguekit.core.frozen import FrozenMap
from denguekit.expr import nodes
from denguekit.expr.calculus import gradients
from denguekit.expr.nodes import ZERO, Expr, add, call, number, symbol
from denguekit.expr.shares import rejoined

MOST_SYMBOLS = 200_000
"""Formulas that are longer than this in all are not written."""


@dataclass(frozen=True)
class Characterisation:
    kind: str
    """``closed-form``, ``switching`` (H is linear in the control) or ``implicit``."""
    derivative: str
    """Of H by the control: for the kind ``switching``, the switching function."""
    formula: str | None
    """The optimal value, for the kind ``closed-form``."""


@dataclass(frozen=True)
class Conditions:
    costates: Mapping[str, str]
    """Each compartment's name for its costate."""
    multiplier: str | None
    """The name of the budget's."""
    hamiltonian: str
    adjoints: Mapping[str, str]
    """The derivative in time of each costate."""
    transversality: Mapping[str, str]
    """Each costate at the end."""
    controls: Mapping[str, Characterisation]
    where: Mapping[str, str]
    """The definitions that the formulas use."""


class Hamiltonian:
    """H = running cost + multiplier * spending + the sum of costate * slope, to be minimised."""

    def __init__(self, problem: ControlProblem) -> None:
        self._problem, structure = problem, problem.structure
        states, taken = structure.compartments, set(structure.scope.names.values())
        prefix = next(
            prefix
            for prefix in _names("lambda", "psi", "xi")
            if taken.isdisjoint(f"{prefix}_{name}" for name in states)
        )
        self.costates = {name: f"{prefix}_{name}" for name in states}
        self._price = next(name for name in _names("nu", "kappa", "omega") if name not in taken)
        costs = problem.costs
        # Flow by flow, which gives the differences of costates that papers write.
        parts = [(costs.running, nodes.ONE), (costs.spending, symbol(self._price))]
        parts += [
            (rate, self._costate(flow.target) - self._costate(flow.source))
            for flow, rate in zip(structure.flows, structure.rates, strict=True)
        ]
        terms: dict[str, list[Expr]] = {name: [] for name in problem.unknowns}
        slopes = gradients([rate for rate, _ in parts], problem.unknowns)
        for (_, weight), gradient in zip(parts, slopes, strict=True):
            for name, slope in gradient.items():
                if name in problem.bounds:
                    terms[name].append(slope * weight)
                elif weight.op == "add":
                    terms[name].append(slope * add(*(-term for term in reversed(weight.terms))))
                else:
                    terms[name] += (-term for term in (slope * weight).terms)
        self._adjoints = [add(*terms[name]) for name in states]
        self._first = [add(*terms[name]) for name in problem.bounds]
        self._second = [
            gradients([first], [name])[0].get(name, ZERO)
            for name, first in zip(problem.bounds, self._first, strict=True)
        ]

    def _costate(self, compartment: str | None) -> Expr:
        return symbol(self.costates[compartment]) if compartment else ZERO

    def _derivatives(
        self, point: Mapping[str, Any], costates: Array, price: float
    ) -> tuple[Array, Array]:
        named = dict(zip(self.costates.values(), costates.T, strict=True))
        values = {**point, **named, self._price: price}
        return table(self._first, values), table(self._second, values)

    @np.errstate(all="ignore")
    def gains(self, point: Mapping[str, Any], costates: Array, price: float) -> Array:
        """At each time, by how much moving the controls could lower H, to second order."""
        problem = self._problem
        first, second = self._derivatives(point, costates, price)
        now = table([symbol(name) for name in problem.bounds], point)
        second = np.maximum(second, 0)
        step = np.clip(-first / second, problem.low - now, problem.high - now)
        gains = -step * (first + second * step / 2)
        return np.asarray(np.where(np.isfinite(gains), gains, 0).sum(axis=1))

    def conditions(
        self, point: Mapping[str, Any], costates: Array, price: float
    ) -> Conditions | None:
        """The solution tells whether H curves upwards in a control, as a closed form needs."""
        problem, structure = self._problem, self._problem.structure
        if sum(expr.size for expr in (*self._adjoints, *self._first)) > MOST_SYMBOLS:
            return None
        is_convex = self._derivatives(point, costates, price)[1].min(axis=0) > 0
        writer = Writer(problem.shorthand, structure.scope.names.values())
        slopes = structure.balances(tuple(flow.rate for flow in structure.flows))
        whole = add(
            problem.written.running,
            symbol(self._price) * problem.written.spending,
            *(self._costate(name) * rejoined([slope])[0] for name, slope in slopes.items()),
        )
        (ends,) = gradients([problem.costs.terminal], self.costates)
        controls = {}
        for j, (name, (low, high)) in enumerate(problem.bounds.items()):
            first, second = self._first[j], self._second[j]
            kind, formula = "implicit" if name in first.symbols else "switching", None
            if is_convex[j] and name not in second.symbols and not _has_kink(first, name):
                free = _negated(nodes.substitute([first], {name: ZERO})[0]) / second
                clipped = call("min", _decimal(high), call("max", _decimal(low), free))
                kind, formula = "closed-form", writer(clipped)
            controls[name] = Characterisation(kind, writer(first), formula)
        adjoints = zip(self.costates.values(), map(writer, self._adjoints), strict=True)
        return Conditions(
            costates=FrozenMap(self.costates),
            multiplier=None if problem.cap is None else self._price,
            hamiltonian=writer(whole),
            adjoints=FrozenMap(adjoints),
            transversality=FrozenMap(
                (costate, writer(ends.get(name, ZERO))) for name, costate in self.costates.items()
            ),
            controls=FrozenMap(controls),
            where=FrozenMap(writer.used()),
        )


def _names(*usual: str) -> Iterator[str]:
    return chain(usual, (f"{usual[0]}{index}" for index in count(1)))


def _decimal(value: float) -> Expr:
    return number(Fraction(repr(value)))


def _negated(total: Expr) -> Expr:
    """With each minus sign taken into a difference, where there is one."""
    terms = []
    for term in total.terms:
        sums = [f for f in term.factors if f.op == "add" and f.terms[-1].coefficient < 0]
        if sums and term.coefficient > 0:
            turned = add(*(-part for part in reversed(sums[-1].terms)))
            terms.append(nodes.mul(*(turned if f is sums[-1] else f for f in term.factors)))
        else:
            terms.append(-term)
    return add(*terms)


def _has_kink(expr: Expr, name: str) -> bool:
    tests = (node.args[0] - node.args[1] for node in nodes.walk([expr]) if node.op == "if")
    return any(name in test.symbols for test in tests)
