"""Plans for the solver to start from."""

from collections.abc import Iterator

import numpy as np

from denguekit.control.optimal.mesh import NARROWEST, split
from denguekit.control.optimal.problem import ControlPlan, ControlProblem
from denguekit.control.optimal.replay import Replay
from denguekit.core.arrays import Array
from denguekit.core.errors import ComputationError
from denguekit.expr.nodes import walk

FIRST_KNOTS = 50


def starts(
    problem: ControlProblem, replay: Replay, constant: Array, idle: Array
) -> Iterator[ControlPlan]:
    """The best constant; the best early effort, which may tip a model over; the best late one."""
    knots = _first_knots(problem, replay.switches)
    yield ControlPlan(knots, np.tile(constant, (len(knots), 1)))
    idle, far = problem.ends(idle)
    efforts = far - idle, 0.3 * (far - idle), 3 * (constant - idle)
    shares = np.linspace(0, 1, 21)
    for course in (shares, 1 - shares):
        tried = []
        for effort in filter(np.any, efforts):
            for length in (0.05, 0.15, 0.35, 0.6):
                values = idle + np.outer(np.clip(2 - course / length, 0, 1), effort)
                plan = ControlPlan(
                    shares * problem.until, np.clip(values, problem.low, problem.high)
                )
                try:
                    run = replay(plan)
                except ComputationError:
                    continue
                excess = 0 if problem.cap is None else max(run.spent - problem.cap, 0)
                tried.append(((excess, run.objective), plan))
        if tried:
            yield ControlPlan(knots, min(tried, key=lambda one: one[0])[1].at(knots))


def _first_knots(problem: ControlProblem, stops: Array) -> Array:
    """Even ones, and one at each switch. Where a rate may jump, a control may jump too."""
    until, gap = problem.until, NARROWEST * problem.until
    if any(node.op == "if" for node in walk([*problem.slopes, *problem.costs])):
        stops = np.union1d(stops, stops + 10 * gap)
    stops = stops[(np.diff(stops, prepend=0) > gap) & (stops < until - gap)]
    edges = np.concatenate([[0], stops, [until]])
    return split(edges, np.diff(edges) / until * FIRST_KNOTS - 1e-9)
