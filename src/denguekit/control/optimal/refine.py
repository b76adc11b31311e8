"""Solve, check by simulation, refine the mesh and the knots, and solve again."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from denguekit.control.optimal.collocation import Collocation, CollocationSolution, TypicalSizes
from denguekit.control.optimal.mesh import NARROWEST, Accuracy, Mesh, fit_mesh, logarithmic, split
from denguekit.control.optimal.pontryagin import Hamiltonian
from denguekit.control.optimal.problem import ControlPlan, ControlProblem, ReplayedRun, table
from denguekit.control.optimal.smooth import SmoothEquations
from denguekit.core.arrays import Array
from denguekit.core.errors import ComputationError
from denguekit.core.limits import TimeLimit
from denguekit.expr.nodes import ZERO, walk

TOLERANCE = 1e-6
"""The target for the error and for the optimality gap, both relative to the objective."""
ACCEPTABLE = 1e-4
"""An error up to this size still counts as converged when the rounds have been used up."""
MOST_ROUNDS = 12
MOST_ITERATIONS = 150
"""In one solve."""
MOST_WORK = 30_000_000
"""IPOPT's iterations times its unknowns, summed over all solves. This takes about ten minutes."""
_MOST_SECONDS = 6000
_MOST_KNOTS = 3000
_LARGE_MODEL = 30
"""A model with more compartments gets only one initial guess, as each takes up to a minute."""
_FIRST_KNOTS = 50


class RefinementAttempt(NamedTuple):
    solution: CollocationSolution
    mesh: Mesh
    run: ReplayedRun
    size: float
    """The size that the objective would have if none of its parts cancelled."""
    disagreement: float
    """Between the objectives of the collocation and the simulation, relative to ``size``."""
    excess: float
    """The relative amount by which the simulation exceeds the budget."""
    gaps: Array
    """Between each pair of knots: the integral of H minus its minimum, relative to ``size``."""

    @property
    def error(self) -> float:
        return max(self.disagreement, self.excess)

    @property
    def rank(self) -> tuple[bool, float]:
        return self.excess > 10 * ACCEPTABLE, self.run.objective

    @property
    def converged(self) -> bool:
        return self.solution.succeeded and self.error <= ACCEPTABLE


def _is_worse(one: RefinementAttempt, other: RefinementAttempt) -> bool:
    return one.run.objective > other.run.objective + 0.01 * other.size


class Refinement:
    def __init__(self, casadi: Any, problem: ControlProblem, constant: Array) -> None:
        self._problem, self._constant = problem, constant
        self._smooth, self.hamiltonian = SmoothEquations(problem), Hamiltonian(problem)
        self._logs = logarithmic(problem, constant, np.linspace(0, problem.until, _FIRST_KNOTS))
        self._collocation = Collocation(casadi, self._smooth, self._logs)
        self._time_limit = TimeLimit(_MOST_SECONDS, "the search for the optimal control")
        self._work_left = MOST_WORK
        self.is_cut_short = False
        """Whether the work reached ``MOST_WORK`` before the target accuracy."""
        self._accuracy = Accuracy() if problem.costs.terminal is ZERO else Accuracy(floor=1e-12)
        self._least_size = 0.0
        self.iterations = 0
        self.others: list[float] = []
        """The objectives of worse optima that other initial guesses led to."""

    def best(self, uncontrolled: Array) -> RefinementAttempt:
        """Solve from several initial guesses, and refine the best solution."""
        attempts, failure = [], None
        for plan in self._initial_guesses(uncontrolled):
            try:
                attempts.append(self._attempt(plan, is_cold=True))
            except ComputationError as error:
                failure = failure or error
            if attempts and len(self._problem.initial) > _LARGE_MODEL:
                break
            if len(attempts) == 2 and not _is_worse(*attempts) and not _is_worse(*attempts[::-1]):
                break
        if failure and not attempts:
            raise failure
        best = min(attempts, key=lambda one: one.rank)
        self.others = [a.run.objective for a in attempts if a.converged and _is_worse(a, best)]
        self._least_size = 1e-6 * best.size
        return self._refined(best)

    def _initial_guesses(self, uncontrolled: Array) -> Iterator[ControlPlan]:
        """The best constant plan, the best early effort, and the best late effort.

        A strong early effort may take the model past a tipping point.
        """
        problem, constant, knots = self._problem, self._constant, _first_knots(self._problem)
        yield ControlPlan(knots, np.tile(constant, (len(knots), 1)))
        uncontrolled, far = problem.effort_range(uncontrolled)
        efforts = far - uncontrolled, 0.3 * (far - uncontrolled), 3 * (constant - uncontrolled)
        fractions = np.linspace(0, 1, 21)
        for elapsed in (fractions, 1 - fractions):
            tried = []
            for effort in filter(np.any, efforts):
                for length in (0.05, 0.15, 0.35, 0.6):
                    values = uncontrolled + np.outer(np.clip(2 - elapsed / length, 0, 1), effort)
                    values = np.clip(values, problem.low, problem.high)
                    plan = ControlPlan(fractions * problem.until, values)
                    with suppress(ComputationError):
                        run = problem.replay(plan)
                        excess = 0 if problem.cap is None else max(run.spent - problem.cap, 0)
                        tried.append(((excess, run.objective), plan))
            if tried:
                yield ControlPlan(knots, min(tried, key=lambda one: one[0])[1].at(knots))

    def _refined(self, latest: RefinementAttempt) -> RefinementAttempt:
        kept, gained, failures = latest, np.inf, 0
        for done in range(MOST_ROUNDS):
            solved, plan = latest.solution.succeeded, latest.solution.plan
            is_fine = latest.gaps.sum() <= TOLERANCE / 2 or gained <= TOLERANCE / 2
            if solved and is_fine and latest.error <= TOLERANCE:
                return latest
            failures = 0 if solved else failures + 1
            is_near = kept.converged and max(kept.error, kept.gaps.sum()) <= ACCEPTABLE
            self.is_cut_short = self._work_left <= 0
            is_stuck = failures > (0 if is_near else 2)
            if self.is_cut_short or self._time_limit.is_reached() or is_stuck:
                break
            # Finer knots would only exploit an error that is as large as what they can gain.
            is_rough = latest.error > np.clip(latest.gaps.sum() / 10, ACCEPTABLE, 10 * ACCEPTABLE)
            if solved and latest.error > TOLERANCE and (done or is_rough):
                self._accuracy = self._accuracy.tightened()
            if solved and not is_fine and not is_rough:
                plan = self._finer(plan, latest.gaps)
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

    def _finer(self, plan: ControlPlan, gaps: Array) -> ControlPlan:
        pieces = np.minimum((gaps * max(len(gaps), 100) / TOLERANCE) ** (1 / 4), 5)
        pieces[np.diff(plan.knots) < 100 * NARROWEST * self._problem.until] = 1
        while np.ceil(np.maximum(pieces, 1)).sum() > max(_MOST_KNOTS, len(gaps)):
            pieces *= 0.8
        knots = split(plan.knots, pieces)
        return ControlPlan(knots, plan.at(knots))

    def _attempt(self, plan: ControlPlan, *, is_cold: bool) -> RefinementAttempt:
        """Solve once. ``is_cold`` says that the plan is only a guess, not an earlier solution."""
        problem, accuracy = self._problem, self._accuracy
        span = problem.high - problem.low
        reach = np.minimum(np.abs(plan.values).max(axis=0), span)
        reach = np.where(reach > 1e-9 * span, reach, 0.01 * span)
        # An interior-point method starts inside the bounds, and so must the run that scales it.
        margin = reach * (0.01 if is_cold else 1e-4)
        inside = np.clip(plan.values, problem.low + margin, problem.high - margin)
        plan = ControlPlan(plan.knots, inside)
        fitted = fit_mesh(self._smooth, self._logs, plan, accuracy)
        mesh = fitted.mesh
        sizes = TypicalSizes(*self._sizes(mesh, fitted.states, plan), reach)
        unknowns = fitted.states.size + plan.values.size
        options = {
            "mu_init": 1e-2 if is_cold else 1e-5,
            "max_iter": min(MOST_ITERATIONS, max(self._work_left, 0) // unknowns + 1),
            "max_wall_time": max(self._time_limit.seconds_left, 1),
        }
        solution = self._collocation.solve(fitted, sizes, accuracy.smoothing, **options)
        self._work_left -= solution.iterations * unknowns
        self._time_limit.is_reached()  # so that the result says if the clock stopped IPOPT
        self.iterations += solution.iterations
        run = problem.replay(solution.plan, mesh.times)
        size, spending = self._sizes(mesh, run.states, solution.plan)
        excess = 0.0 if problem.cap is None else max(run.spent - problem.cap, 0) / spending
        point = problem.point(mesh.inner_times, solution.states, solution.plan.at(mesh.times))
        gaps = self.hamiltonian.gaps(point, solution.costates, solution.multiplier) * mesh.weights
        knot_intervals = np.searchsorted(plan.knots, mesh.middles) - 1
        disagreement = abs(run.objective - solution.objective) / size
        gaps = np.bincount(knot_intervals, gaps / size).astype(float)
        return RefinementAttempt(solution, mesh, run, size, disagreement, excess, gaps)

    def _sizes(self, mesh: Mesh, states: Array, plan: ControlPlan) -> tuple[float, float]:
        """The typical sizes of the objective and of the spending."""
        problem = self._problem
        point = problem.point(mesh.times, states, plan.at(mesh.times))
        running, terminal, spending = np.abs(table(problem.costs, point)).T
        objective = max(np.nansum(mesh.weights * running) + terminal[-1], self._least_size)
        spent = abs(problem.cap or 0) or np.nansum(mesh.weights * spending)
        return float(objective) or 1.0, float(spent) or 1.0


def _first_knots(problem: ControlProblem) -> Array:
    """Evenly spaced knots, and one at each switch. If a rate may jump, a control may jump too."""
    until, gap, switches = problem.until, NARROWEST * problem.until, problem.replay.switches
    if any(node.op == "if" for node in walk([*problem.rhs, *problem.costs])):
        switches = np.union1d(switches, switches + 10 * gap)
    switches = switches[(np.diff(switches, prepend=0) > gap) & (switches < until - gap)]
    edges = np.concatenate([[0], switches, [until]])
    return split(edges, np.diff(edges) / until * _FIRST_KNOTS - 1e-9)
