"""Solve, check on the engine, refine the mesh and the knots, and solve again."""

import time
from typing import Any, NamedTuple

import numpy as np

from denguekit.control.optimal.collocation import Collocation, CollocationSolution, Sizes
from denguekit.control.optimal.coordinates import logarithmic
from denguekit.control.optimal.mesh import NARROWEST, Care, Mesh, fit_mesh, split
from denguekit.control.optimal.pontryagin import Hamiltonian
from denguekit.control.optimal.problem import ControlPlan, ControlProblem, table
from denguekit.control.optimal.replay import Replay, ReplayedRun
from denguekit.control.optimal.smooth import Smooth
from denguekit.control.optimal.starts import FIRST_KNOTS, starts
from denguekit.core.arrays import Array
from denguekit.core.errors import ComputationError
from denguekit.expr.nodes import ZERO

AGREEMENT = 1e-6
"""The aim, relative to the objective: for the engine's check, and for what finer knots can gain."""
ENOUGH = 1e-4
"""What still counts as converged when the rounds run out."""
MOST_ROUNDS = 12
MOST_SECONDS = 600
_MOST_KNOTS = 3000
_MOST_RESTARTED = 30
"""Compartments. A larger model gets one start, as each takes up to a minute."""


class RefinementAttempt(NamedTuple):
    solution: CollocationSolution
    mesh: Mesh
    run: ReplayedRun
    size: float
    """Of the objective, if none of its parts cancelled."""
    disagreement: float
    """Between the collocation and the engine."""
    excess: float
    """Over the budget, on the engine."""
    gains: Array
    """From one knot to the next: how far the Hamiltonian is above its least. All are relative."""

    @property
    def error(self) -> float:
        return max(self.disagreement, self.excess)

    @property
    def rank(self) -> tuple[bool, float]:
        return self.excess > 10 * ENOUGH, self.run.objective

    @property
    def converged(self) -> bool:
        return self.solution.succeeded and self.error <= ENOUGH


def _is_worse(one: RefinementAttempt, other: RefinementAttempt) -> bool:
    return one.run.objective > other.run.objective + 0.01 * other.size


class Refinement:
    def __init__(
        self, casadi: Any, problem: ControlProblem, replay: Replay, constant: Array
    ) -> None:
        self._problem, self._replay = problem, replay
        self._smooth, self.hamiltonian = Smooth(problem), Hamiltonian(problem)
        self._constant = constant
        sample = replay(problem.constant(constant), np.linspace(0, problem.until, FIRST_KNOTS))
        self._logs = logarithmic(problem, sample, constant)
        self._collocation = Collocation(casadi, problem, self._smooth, self._logs)
        self._deadline = time.monotonic() + MOST_SECONDS
        self._care = Care() if problem.costs.terminal is ZERO else Care(floor=1e-12)
        self._least_size = 0.0
        self.iterations = 0
        self.others: list[float] = []
        """The objectives of worse optima that other starts led to."""

    def best(self, idle: Array) -> RefinementAttempt:
        firsts, failure = [], None
        for plan in starts(self._problem, self._replay, self._constant, idle):
            try:
                firsts.append(self._attempt(plan, is_cold=True))
            except ComputationError as error:
                failure = failure or error
            if firsts and len(self._problem.start) > _MOST_RESTARTED:
                break
            if len(firsts) == 2 and not _is_worse(*firsts) and not _is_worse(*firsts[::-1]):
                break
        if failure and not firsts:
            raise failure
        best = min(firsts, key=lambda one: one.rank)
        self.others = [a.run.objective for a in firsts if a.converged and _is_worse(a, best)]
        self._least_size = 1e-6 * best.size
        return self._refined(best)

    def _refined(self, latest: RefinementAttempt) -> RefinementAttempt:
        kept, gained, failures = latest, np.inf, 0
        for done in range(MOST_ROUNDS):
            solved, plan = latest.solution.succeeded, latest.solution.plan
            is_fine = latest.gains.sum() <= AGREEMENT / 2 or gained <= AGREEMENT / 2
            if solved and is_fine and latest.error <= AGREEMENT:
                return latest
            failures = 0 if solved else failures + 1
            is_near = kept.converged and max(kept.error, kept.gains.sum()) <= ENOUGH
            if failures > (0 if is_near else 2) or time.monotonic() > self._deadline:
                break
            # Finer knots would only exploit an error that is as large as what they can gain.
            is_rough = latest.error > np.clip(latest.gains.sum() / 10, ENOUGH, 10 * ENOUGH)
            if solved and latest.error > AGREEMENT and (done or is_rough):
                self._care = self._care.tightened()
            if solved and not is_fine and not is_rough:
                plan = self._finer(plan, latest.gains)
            before = latest
            try:
                latest = self._attempt(plan, is_cold=not solved)
            except ComputationError:
                break
            if latest.solution.succeeded and len(plan.knots) > len(before.solution.plan.knots):
                gained = abs(before.run.objective - latest.run.objective) / latest.size
            if latest.converged or (not kept.converged and latest.rank <= kept.rank):
                kept = latest
        return kept

    def _finer(self, plan: ControlPlan, gains: Array) -> ControlPlan:
        pieces = np.minimum((gains * max(len(gains), 100) / AGREEMENT) ** (1 / 4), 5)
        pieces[np.diff(plan.knots) < 100 * NARROWEST * self._problem.until] = 1
        while np.ceil(np.maximum(pieces, 1)).sum() > max(_MOST_KNOTS, len(gains)):
            pieces *= 0.8
        knots = split(plan.knots, pieces)
        return ControlPlan(knots, plan.at(knots))

    def _attempt(self, plan: ControlPlan, *, is_cold: bool) -> RefinementAttempt:
        problem, care = self._problem, self._care
        span = problem.high - problem.low
        reach = np.minimum(np.abs(plan.values).max(axis=0), span)
        reach = np.where(reach > 1e-9 * span, reach, 0.01 * span)
        # An interior-point method starts inside the bounds, and so must the run that scales it.
        margin = reach * (0.01 if is_cold else 1e-4)
        plan = ControlPlan(
            plan.knots, np.clip(plan.values, problem.low + margin, problem.high - margin)
        )
        fitted = fit_mesh(problem, self._smooth, self._replay, self._logs, plan, care)
        mesh = fitted.mesh
        sizes = Sizes(*self._sizes(mesh, fitted.states, plan), reach)
        seconds = max(self._deadline - time.monotonic(), 1)
        barrier = 1e-2 if is_cold else 1e-5
        solution = self._collocation.solve(plan, fitted, sizes, care.blur, barrier, seconds)
        self.iterations += solution.iterations
        run = self._replay(solution.plan, mesh.times)
        size, spending = self._sizes(mesh, run.states, solution.plan)
        excess = 0.0 if problem.cap is None else max(run.spent - problem.cap, 0) / spending
        point = problem.point(mesh.inner_times, solution.states, solution.plan.at(mesh.times))
        gains = self.hamiltonian.gains(point, solution.costates, solution.price) * mesh.weights
        owners = np.searchsorted(plan.knots, mesh.middles) - 1
        disagreement = abs(run.objective - solution.objective) / size
        gains = np.bincount(owners, gains / size).astype(float)
        return RefinementAttempt(solution, mesh, run, size, disagreement, excess, gains)

    def _sizes(self, mesh: Mesh, states: Array, plan: ControlPlan) -> tuple[float, float]:
        problem = self._problem
        point = problem.point(mesh.times, states, plan.at(mesh.times))
        running, terminal, spending = np.abs(table(problem.costs, point)).T
        objective = max(np.nansum(mesh.weights * running) + terminal[-1], self._least_size)
        spent = abs(problem.cap or 0) or np.nansum(mesh.weights * spending)
        return float(objective) or 1.0, float(spent) or 1.0
