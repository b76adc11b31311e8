"""One solve: the problem on a mesh as a sparse nonlinear programme, handed to IPOPT.

Each unknown is a logarithm, or is divided by its size in the run that the solve starts from, so
that IPOPT sees numbers near 1, for a hundred million people as for a billionth of a case.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from denguekit.control.optimal.mesh import SLOPES, STAGES, Fitted
from denguekit.control.optimal.problem import ControlPlan, ControlProblem
from denguekit.control.optimal.smooth import Smooth
from denguekit.core.arrays import Array

_OBJECTIVE = 100.0
"""The objective's scaled size, so that one knot's share of it is near 1."""
_OPTIONS = {
    "print_level": 0,
    "sb": "yes",
    "option_file_name": "",
    "tol": 1e-9,
    "acceptable_tol": 1e-7,
    "acceptable_constr_viol_tol": 1e-8,
    "max_iter": 150,
    "nlp_scaling_method": "none",
    "bound_relax_factor": 0.0,
    "bound_push": 1e-10,
    "bound_frac": 1e-10,
    "bound_mult_init_method": "mu-based",
    "mumps_permuting_scaling": 0,
    "mumps_pivot_order": 5,  # METIS; the others fill in badly with dozens of compartments
}
_SUCCESSES = "Solve_Succeeded", "Solved_To_Acceptable_Level"


class Sizes(NamedTuple):
    objective: float
    spending: float
    controls: Array


class CollocationSolution(NamedTuple):
    plan: ControlPlan
    states: Array
    costates: Array
    """Both at the mesh's points."""
    objective: float
    price: float
    """The budget's multiplier."""
    status: str
    iterations: int

    @property
    def succeeded(self) -> bool:
        return self.status in _SUCCESSES


class _Local(NamedTuple):
    """Functions of the unknowns at one point, with their exact derivatives."""

    value: Any
    jacobian: Any
    hessian: Any
    """Of a weighted sum of the values."""


class Collocation:
    def __init__(
        self, casadi: Any, problem: ControlProblem, smooth: Smooth, logs: NDArray[np.bool_]
    ) -> None:
        self._casadi, self._problem, self._smooth = casadi, problem, smooth
        unknowns = casadi.SX.sym("y", len(problem.unknowns))
        lift, lift_slope = casadi.SX.sym("lift", len(logs)), casadi.SX.sym("slope", len(logs))
        plain = casadi.vertsplit(unknowns)
        for i in np.flatnonzero(logs).tolist():
            plain[i] = casadi.exp(unknowns[i]) - lift[i]
        parts, exprs = smooth.translated(casadi, plain)
        for i in np.flatnonzero(logs).tolist():
            exprs[i] = (exprs[i] + lift_slope[i]) * casadi.exp(-unknowns[i])
        known = casadi.vertcat(parts, lift, lift_slope)
        self._locals = []
        for values in (casadi.vertcat(*exprs[:-1]), exprs[-1]):
            weights = casadi.SX.sym("w", values.numel())
            curvature = casadi.hessian(casadi.dot(weights, values), unknowns)[0]
            self._locals.append(
                _Local(
                    casadi.Function("value", [unknowns, known], [casadi.densify(values)]),
                    casadi.Function(
                        "slope", [unknowns, known], [casadi.jacobian(values, unknowns)]
                    ),
                    casadi.Function("curvature", [unknowns, known, weights], [curvature]),
                )
            )

    def solve(
        self,
        plan: ControlPlan,
        fitted: Fitted,
        sizes: Sizes,
        blur: float,
        barrier: float,
        seconds: float,
    ) -> CollocationSolution:
        problem, (mesh, states, coordinates, scales) = self._problem, fitted
        point = self._smooth.point(mesh.times, mesh.middles, states, plan.at(mesh.times), blur)
        options = _OPTIONS | {"mu_init": barrier, "max_wall_time": seconds}
        lifts = coordinates.lift(mesh.times), coordinates.lift_slope(mesh.middles)
        known = np.hstack([self._smooth.known(point), *lifts])
        solver = self._solver(plan, fitted, sizes, known, options)
        free = np.full(states.size, np.inf)
        low, high = (
            np.tile(x / sizes.controls, len(plan.knots)) for x in (problem.low, problem.high)
        )
        cap = np.inf if problem.cap is None else problem.cap / sizes.spending + 1e-10
        found = solver(
            x0=np.append(coordinates.of(mesh.times, states) / scales, plan.values / sizes.controls),
            lbx=np.append(-free, low),
            ubx=np.append(free, high),
            lbg=np.append(np.zeros(states.size), -np.inf),
            ubg=np.append(np.zeros(states.size), cap * _OBJECTIVE),
        )
        stats = solver.stats()
        if stats["return_status"] == "NonIpopt_Exception_Thrown":  # CasADi swallows Ctrl-C
            raise KeyboardInterrupt
        unit = sizes.objective / _OBJECTIVE
        best, multipliers = found["x"].full().ravel(), found["lam_g"].full().ravel() * unit
        values = best[states.size :].reshape(plan.values.shape) * sizes.controls
        for bound in (problem.low, problem.high):
            values = np.where(np.abs(values - bound) < 1e-7 * sizes.controls, bound, values)
        weights = mesh.weights / np.repeat(mesh.widths, STAGES)
        inner = best[: states.size].reshape(states.shape) * scales
        per_unit = scales * weights[:, None] * coordinates.stretch(inner)
        return CollocationSolution(
            plan=ControlPlan(plan.knots, np.clip(values, problem.low, problem.high)),
            states=coordinates.states(mesh.times, inner),
            costates=multipliers[:-1].reshape(states.shape) / per_unit,
            objective=float(found["f"]) * unit,
            price=max(float(multipliers[-1]) * _OBJECTIVE / sizes.spending, 0.0),
            status=stats["return_status"],
            iterations=stats.get("iter_count", 0),
        )

    def _solver(
        self,
        plan: ControlPlan,
        fitted: Fitted,
        sizes: Sizes,
        known: Array,
        options: dict[str, object],
    ) -> Any:
        """The rows are linear in the unknowns z and in the local functions of ``spread @ z``.

        So the chain rule gives their derivatives from those at single points.
        """
        ca, (running, terminal) = self._casadi, self._locals
        points, width = len(known), len(self._problem.unknowns)
        spread, linear, offset, gather = _matrices(self._problem, plan, fitted, sizes)
        spread, linear, gather = (_to_casadi(ca, matrix) for matrix in (spread, linear, gather))
        z, none = ca.MX.sym("z", spread.size2()), ca.MX.sym("none", 0)
        local = ca.reshape(spread @ z, width, points)
        everywhere, at_end = (local, ca.DM(known.T)), (local[:, -1], ca.DM(known[-1]))

        def blocks(function: Any, *arguments: Any) -> Any:
            pattern = ca.diagcat(*[function.sparsity_out(0)] * points)
            return ca.sparsity_cast(function.map(points)(*arguments), pattern)

        values = ca.vec(running.value.map(points)(*everywhere))
        rows = linear @ z + offset + gather @ values
        slopes = linear + gather @ (blocks(running.jacobian, *everywhere) @ spread)
        last, factor = spread[-width:, :], _OBJECTIVE / sizes.objective
        cost = rows[0] + factor * terminal.value(*at_end)
        gradient = slopes[0, :] + factor * terminal.jacobian(*at_end) @ last
        sigma, mu = ca.MX.sym("sigma"), ca.MX.sym("mu", rows.numel() - 1)
        weights = ca.reshape(ca.densify(gather.T @ ca.vertcat(sigma, mu)), -1, points)
        hessian = spread.T @ (blocks(running.hessian, *everywhere, weights) @ spread)
        hessian += last.T @ (terminal.hessian(*at_end, factor * sigma) @ last)
        settings = {
            "grad_f": ca.Function("grad_f", [z, none], [cost, ca.densify(gradient.T)]),
            "jac_g": ca.Function("jac_g", [z, none], [rows[1:], slopes[1:, :]]),
            "hess_lag": ca.Function("hess_lag", [z, none, sigma, mu], [ca.triu(hessian)]),
            "ipopt": options,
            "print_time": False,
            "show_eval_warnings": False,
            "calc_lam_p": False,
            "no_nlp_grad": True,
        }
        return ca.nlpsol("control", "ipopt", {"x": z, "f": cost, "g": rows[1:]}, settings)


def _matrices(
    problem: ControlProblem, plan: ControlPlan, fitted: Fitted, sizes: Sizes
) -> tuple[Any, Any, Array, Any]:
    """The rows are the running cost, each point's collocation equations, and the spending."""
    mesh, _, coordinates, scales = fitted
    (points, count), controls = scales.shape, len(problem.bounds)
    left = np.searchsorted(plan.knots, mesh.middles) - 1
    share = (mesh.times - plan.knots[left]) / np.diff(plan.knots)[left]
    every = np.arange(points)
    hats = sparse.csr_array(
        (np.append(1 - share, share), (np.tile(every, 2), np.append(left, left + 1)))
    )
    to_states = sparse.diags(scales.ravel())
    of_states = sparse.kron(sparse.eye(points), sparse.eye(count + controls, count), "csr")
    of_controls = sparse.eye(count + controls, controls, -count) @ sparse.diags(sizes.controls)
    spread = sparse.hstack([of_states @ to_states, sparse.kron(hats, of_controls, "csr")])

    within = sparse.kron(sparse.eye(points // STAGES), SLOPES[:, 1:], "csr")
    from_last = np.outer(SLOPES[:, 0], np.eye(STAGES)[-1])
    before = sparse.kron(sparse.eye(points // STAGES, k=-1), sparse.csr_array(from_last), "csr")
    per_scale = sparse.diags(1 / scales.ravel())
    derivative = per_scale @ sparse.kron(within + before, sparse.eye(count), "csr") @ to_states
    linear = sparse.block_diag(
        [sparse.csr_array((1, 0)), -derivative, sparse.csr_array((1, plan.values.size))]
    )
    offset = np.zeros(linear.shape[0])
    start = coordinates.of(np.zeros(1), problem.start[None])
    offset[1 : 1 + STAGES * count] = -(SLOPES[:, :1] * start / scales[:STAGES]).ravel()

    steps = sparse.diags(np.repeat(mesh.widths, STAGES))
    pick, totals = sparse.eye(count + 2, format="csr"), _OBJECTIVE * mesh.weights[None]
    gather = sparse.vstack(
        [
            sparse.kron(totals / sizes.objective, pick[count], "csr"),
            per_scale @ sparse.kron(steps, pick[:count], "csr"),
            sparse.kron(totals / sizes.spending, pick[count + 1], "csr"),
        ]
    )
    return spread, linear, offset, gather


def _to_casadi(casadi: Any, matrix: Any) -> Any:
    own = sparse.csc_matrix(matrix)
    own.eliminate_zeros()
    own.sort_indices()
    pattern = casadi.Sparsity(*own.shape, own.indptr.tolist(), own.indices.tolist())
    return casadi.DM(pattern, own.data)
