"""Initial guesses for the solver."""

from collections.abc import Iterator

import numpy as np

from denguekit.control.optimal.mesh import NARROWEST, split
from denguekit.control.optimal.problem import ControlPlan, ControlProblem
from denguekit.control.optimal.replay import Replay
from denguekit.core.arrays import Array
from denguekit.core.errors import ComputationError
from denguekit.expr.nodes import walk

FIRST_KNOTS = 50


def initial_guesses(
    problem: ControlProblem, replay: Replay, constant: Array, uncontrolled: Array
) -> Iterator[ControlPlan]:
    """The best constant plan, the best early effort, and the best late effort.

    A strong early effort may take the model past a tipping point.
    """
    knots = _first_knots(problem, replay.switches)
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
                try:
                    run = replay(plan)
                except ComputationError:
                    continue
                excess = 0 if problem.cap is None else max(run.spent - problem.cap, 0)
                tried.append(((excess, run.objective), plan))
        if tried:
            yield ControlPlan(knots, min(tried, key=lambda one: one[0])[1].at(knots))


def _first_knots(problem: ControlProblem, switches: Array) -> Array:
    """Evenly spaced knots, and one at each switch. If a rate may jump, a control may jump too."""
    until, gap = problem.until, NARROWEST * problem.until
    if any(node.op == "if" for node in walk([*problem.rhs, *problem.costs])):
        switches = np.union1d(switches, switches + 10 * gap)
    switches = switches[(np.diff(switches, prepend=0) > gap) & (switches < until - gap)]
    edges = np.concatenate([[0], switches, [until]])
    return split(edges, np.diff(edges) / until * FIRST_KNOTS - 1e-9)
