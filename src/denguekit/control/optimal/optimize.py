"""Find the best course of the controls, and set it beside the plans that it has to beat."""

import os
from collections.abc import Iterable, Iterator, Mapping

import numpy as np

from denguekit.control.optimal import results
from denguekit.control.optimal.constant import ConstantSearch, no_control
from denguekit.control.optimal.mesh import AT_START, STAGES
from denguekit.control.optimal.problem import ControlPlan, ControlProblem
from denguekit.control.optimal.read import read_problem
from denguekit.control.optimal.refine import AGREEMENT, ENOUGH, Refinement, RefinementAttempt
from denguekit.control.optimal.replay import Replay, ReplayedRun
from denguekit.control.optimal.results import Constant, Optimum
from denguekit.core.arguments import as_texts
from denguekit.core.arrays import Array, read_only
from denguekit.core.errors import ComputationError, bad_input, quote
from denguekit.core.extras import needed
from denguekit.core.frozen import FrozenMap
from denguekit.inference.fit.reuse import FitLike

_DRAWN = 801
_STOPS = {
    "Maximum_Iterations_Exceeded": "it ran out of iterations",
    "Maximum_WallTime_Exceeded": "it ran out of time",
    "Invalid_Number_Detected": "a rate, a cost or a derivative of one is not a finite number",
}


def optimize(
    problem: str | os.PathLike[str],
    *,
    preset: str | Iterable[str] | None = None,
    set: Mapping[str, float | str] | None = None,
    fit: FitLike | None = None,
) -> Optimum:
    """Solve the optimal control problem of a control file, and check the answer on the engine.

    ``preset`` and ``set`` apply after the file's own, and a ``fit``'s values before them. If the
    solver does not converge, the result says so in ``converged`` and ``reason``. An optimum is a
    local one.
    """
    if set is not None and not hasattr(set, "items"):
        raise bad_input(f"cannot set {quote(repr(set))}", "give a mapping of names to values")
    return solved(read_problem(problem, as_texts(preset), set, fit=fit))


def solved(problem: ControlProblem) -> Optimum:
    casadi = needed("casadi", "control", "optimize")
    replay = Replay(problem)
    idle = no_control(problem, replay)
    steady, is_affordable = ConstantSearch(problem, replay, idle).best()
    refinement = Refinement(casadi, problem, replay, steady)
    best = refinement.best(idle)
    solution, mesh, plan = best.solution, best.mesh, best.solution.plan

    warnings = [*problem.notes, *problem.model.warnings]
    drawn = np.linspace(0, problem.until, _DRAWN)
    curves: dict[str, ReplayedRun] = {}
    constants: dict[str, Constant] = {}
    for name, values in {"no_control": idle, "best_constant": steady}.items():
        try:
            if name == "no_control" or is_affordable:
                curves[name] = replay(problem.constant(values), drawn)
                constants[name] = _constant(problem, values, curves[name])
        except ComputationError as error:
            warnings.append(f"The run with {name.replace('_', ' ')} fails: {error}.")
    reason = _reason(problem, best, constants.get("best_constant"))
    warnings += _doubts(problem, best, refinement.others) if reason is None else ()

    run = replay(plan)
    if not reason and is_affordable and curves["best_constant"].objective <= run.objective:
        # An interior-point method only comes near an optimum that is itself constant.
        plan = ControlPlan(plan.knots, np.tile(steady, (len(plan.knots), 1)))
        run = replay(plan)._replace(objective=curves["best_constant"].objective)
    curves = {"optimal": replay(plan, np.union1d(drawn, plan.knots))} | curves
    costates = np.vstack([AT_START @ solution.costates[:STAGES], solution.costates])
    costates = costates[np.searchsorted(mesh.edges, plan.knots) * STAGES]
    point = problem.point(mesh.times, solution.states, plan.at(mesh.times))
    conditions = refinement.hamiltonian.conditions(point, solution.costates, solution.price)
    if conditions is None:
        warnings.append("Pontryagin's conditions are too long to write out.")
    names = [results.free_name("t", problem.model.settings), *problem.bounds]
    cap = problem.cap
    return Optimum(
        model=problem.model,
        objective=run.objective,
        converged=reason is None,
        reason=reason,
        controls=_by_name(names, np.column_stack(plan)),
        states=_by_name(problem.model.compartments, run.states),
        costates=_by_name(problem.model.compartments, costates),
        cases=None if run.cases is None else float(run.cases[-1]),
        budget=None if cap is None else results.BudgetUse(cap, run.spent, solution.price),
        no_control=constants.get("no_control"),
        best_constant=constants.get("best_constant"),
        pontryagin=conditions,
        solver=results.Solver(
            status=solution.status,
            iterations=refinement.iterations,
            intervals=len(mesh.widths),
            objective=solution.objective,
            disagreement=best.disagreement,
            gap=float(best.gains.sum()),
        ),
        warnings=tuple(warnings),
        _problem=problem,
        _curves=FrozenMap(curves),
        _counted=run.cases,
    )


def _by_name(names: Iterable[str], columns: Array) -> Mapping[str, Array]:
    return FrozenMap(zip(names, map(read_only, columns.T.copy()), strict=True))


def _constant(problem: ControlProblem, values: Array, run: ReplayedRun) -> Constant:
    return Constant(
        controls=FrozenMap(zip(problem.bounds, values.tolist(), strict=True)),
        objective=run.objective,
        cases=None if run.cases is None else float(run.cases[-1]),
        spent=None if problem.cap is None else run.spent,
    )


def _reason(
    problem: ControlProblem, best: RefinementAttempt, constant: Constant | None
) -> str | None:
    """Why the plan cannot be called an optimum."""
    solution, run = best.solution, best.run
    if best.excess > ENOUGH and constant is None:
        return (
            f"no plan was found within the budget of {problem.cap:g}, and the best one tried "
            f"spends {run.spent:.6g}; raise the budget, or widen the bounds"
        )
    if not solution.succeeded:
        cause = _STOPS.get(solution.status, f"it reports {solution.status}")
        return (
            f"IPOPT stopped because {cause}; try a shorter run, tighter bounds, a quadratic cost "
            "on each control, or gradual rates in place of if()"
        )
    if not best.converged:
        return (
            f"the collocation and the engine still differ by {best.error:.1e}, relatively; try a "
            "shorter run, or gradual rates in place of if()"
        )
    if constant and run.objective > constant.objective + ENOUGH * best.size:
        return (
            "the plan found is worse than the best constant control; try a quadratic cost on each "
            "control, or gradual rates in place of if()"
        )
    return None


def _doubts(problem: ControlProblem, best: RefinementAttempt, others: list[float]) -> Iterator[str]:
    if best.error > 10 * AGREEMENT:
        yield f"The collocation and the engine agree only to {best.error:.0e}, relatively."
    if (gap := best.gains.sum()) > 10 * ENOUGH:
        yield (
            f"Controls that change faster than these might lower the objective by {gap:.2%}. "
            "A cost that is concave in a control, such as a root, has that effect."
        )
    if others:
        yield (
            f"Another start led to a worse local optimum, near {min(others):.4g}. There may be "
            "a better one too."
        )
    lowest, largest = best.run.states.min(axis=0), np.abs(best.run.states).max(axis=0)
    for name, least, most in zip(problem.model.compartments, lowest, largest, strict=True):
        if least < -0.01 * most:
            yield (
                f"{name} falls to {least:.4g} under this plan. If it counts individuals, make "
                "each flow out of it vanish as it empties."
            )
