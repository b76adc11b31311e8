"""Direct collocation: turn the problem on a mesh into a sparse nonlinear programme for IPOPT.

Each unknown is a logarithm, or is divided by its size in the run that the solve starts from, so
that IPOPT sees numbers near 1, for a hundred million people as for a billionth of a case.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from denguekit.control.optimal.mesh import DERIVATIVE, STAGES, FittedMesh
from denguekit.control.optimal.problem import ControlPlan, ControlProblem
from denguekit.control.optimal.smooth import SmoothEquations
from denguekit.core.arrays import Array, Mask

_OBJECTIVE = 100.0
"""The objective's scaled size, so that one knot's part of it is near 1."""
_OPTIONS = {
    "print_level": 0,
    "sb": "yes",
    "option_file_name": "",
    "tol": 1e-9,
    "acceptable_tol": 1e-7,
    "acceptable_constr_viol_tol": 1e-8,
    "nlp_scaling_method": "none",
    "bound_relax_factor": 0.0,
    "bound_push": 1e-10,
    "bound_frac": 1e-10,
    "bound_mult_init_method": "mu-based",
    "mumps_permuting_scaling": 0,
    "mumps_pivot_order": 5,  # METIS; the others fill in badly with dozens of compartments
}
_SUCCESSES = "Solve_Succeeded", "Solved_To_Acceptable_Level"


class TypicalSizes(NamedTuple):
    objective: float
    spending: float
    controls: Array


class CollocationSolution(NamedTuple):
    plan: ControlPlan
    states: Array
    costates: Array
    """The states and the costates are at the points of the mesh."""
    objective: float
    multiplier: float
    """The Lagrange multiplier of the budget."""
    status: str
    iterations: int

    @property
    def succeeded(self) -> bool:
        return self.status in _SUCCESSES


class _PointFunctions(NamedTuple):
    """Functions of the unknowns at one point, with their exact derivatives."""

    value: Any
    jacobian: Any
    hessian: Any
    """The Hessian of a weighted sum of the values."""


class Collocation:
    def __init__(self, casadi: Any, smooth: SmoothEquations, logs: Mask) -> None:
        self._casadi, self._problem, self._smooth = casadi, smooth.problem, smooth
        unknowns = casadi.SX.sym("y", len(smooth.problem.unknowns))
        shift, shift_slope = casadi.SX.sym("lift", len(logs)), casadi.SX.sym("slope", len(logs))
        variables, logarithms = casadi.vertsplit(unknowns), np.flatnonzero(logs).tolist()
        for i in logarithms:
            variables[i] = casadi.exp(unknowns[i]) - shift[i]
        parts, exprs = smooth.translated(casadi, variables)
        for i in logarithms:
            exprs[i] = (exprs[i] + shift_slope[i]) * casadi.exp(-unknowns[i])
        fixed = casadi.vertcat(parts, shift, shift_slope)
        self._locals = []
        for values in (casadi.vertcat(*exprs[:-1]), exprs[-1]):
            weights = casadi.SX.sym("w", values.numel())
            hessian = casadi.hessian(casadi.dot(weights, values), unknowns)[0]
            value = casadi.Function("value", [unknowns, fixed], [casadi.densify(values)])
            first = casadi.Function("first", [unknowns, fixed], [casadi.jacobian(values, unknowns)])
            second = casadi.Function("second", [unknowns, fixed, weights], [hessian])
            self._locals.append(_PointFunctions(value, first, second))

    def solve(
        self, fitted: FittedMesh, sizes: TypicalSizes, smoothing: float, **options: Any
    ) -> CollocationSolution:
        problem, (plan, mesh, states, coordinates, scales) = self._problem, fitted
        point = self._smooth.point(mesh.times, mesh.middles, states, plan.at(mesh.times), smoothing)
        shifts = coordinates.shift(mesh.times), coordinates.shift_slope(mesh.middles)
        fixed = np.hstack([self._smooth.fixed_values(point), *shifts])
        solver = self._solver(fitted, sizes, fixed, **options)
        unbounded = np.full(states.size, np.inf)
        low, high = np.tile(np.array([problem.low, problem.high]) / sizes.controls, len(plan.knots))
        cap = np.inf if problem.cap is None else problem.cap / sizes.spending + 1e-10
        solution = solver(
            x0=np.append(coordinates.of(mesh.times, states) / scales, plan.values / sizes.controls),
            lbx=np.append(-unbounded, low),
            ubx=np.append(unbounded, high),
            lbg=np.append(np.zeros(states.size), -np.inf),
            ubg=np.append(np.zeros(states.size), cap * _OBJECTIVE),
        )
        stats = solver.stats()
        if stats["return_status"] == "NonIpopt_Exception_Thrown":  # CasADi swallows Ctrl-C
            raise KeyboardInterrupt
        unit = sizes.objective / _OBJECTIVE
        best, multipliers = solution["x"].full().ravel(), solution["lam_g"].full().ravel() * unit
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
            objective=float(solution["f"]) * unit,
            multiplier=max(float(multipliers[-1]) * _OBJECTIVE / sizes.spending, 0.0),
            status=stats["return_status"],
            iterations=stats.get("iter_count", 0),
        )

    def _solver(self, fitted: FittedMesh, sizes: TypicalSizes, fixed: Array, **options: Any) -> Any:
        """The rows are linear in the unknowns z and in the local functions of ``scatter @ z``.

        So the chain rule gives their derivatives from those at single points.
        """
        ca, (running, terminal) = self._casadi, self._locals
        points, width = len(fixed), len(self._problem.unknowns)
        scatter, linear, offset, gather = _matrices(self._problem, fitted, sizes)
        scatter, linear, gather = (_to_casadi(ca, matrix) for matrix in (scatter, linear, gather))
        z, none = ca.MX.sym("z", scatter.size2()), ca.MX.sym("none", 0)
        local = ca.reshape(scatter @ z, width, points)
        everywhere, at_end = (local, ca.DM(fixed.T)), (local[:, -1], ca.DM(fixed[-1]))

        def blocks(function: Any, *arguments: Any) -> Any:
            pattern = ca.diagcat(*[function.sparsity_out(0)] * points)
            return ca.sparsity_cast(function.map(points)(*arguments), pattern)

        values = ca.vec(running.value.map(points)(*everywhere))
        rows = linear @ z + offset + gather @ values
        jacobian = linear + gather @ (blocks(running.jacobian, *everywhere) @ scatter)
        last, factor = scatter[-width:, :], _OBJECTIVE / sizes.objective
        cost = rows[0] + factor * terminal.value(*at_end)
        gradient = jacobian[0, :] + factor * terminal.jacobian(*at_end) @ last
        sigma, mu = ca.MX.sym("sigma"), ca.MX.sym("mu", rows.numel() - 1)
        weights = ca.reshape(ca.densify(gather.T @ ca.vertcat(sigma, mu)), -1, points)
        hessian = scatter.T @ (blocks(running.hessian, *everywhere, weights) @ scatter)
        hessian += last.T @ (terminal.hessian(*at_end, factor * sigma) @ last)
        settings = {
            "grad_f": ca.Function("grad_f", [z, none], [cost, ca.densify(gradient.T)]),
            "jac_g": ca.Function("jac_g", [z, none], [rows[1:], jacobian[1:, :]]),
            "hess_lag": ca.Function("hess_lag", [z, none, sigma, mu], [ca.triu(hessian)]),
            "ipopt": _OPTIONS | options,
            "print_time": False,
            "show_eval_warnings": False,
            "calc_lam_p": False,
            "no_nlp_grad": True,
        }
        return ca.nlpsol("control", "ipopt", {"x": z, "f": cost, "g": rows[1:]}, settings)


def _matrices(problem: ControlProblem, fitted: FittedMesh, sizes: TypicalSizes) -> tuple[Any, ...]:
    """The rows are the running cost, each point's collocation equations, and the spending."""
    plan, mesh, _, coordinates, scales = fitted
    (points, count), controls = scales.shape, len(problem.bounds)
    left = np.searchsorted(plan.knots, mesh.middles) - 1
    fraction = (mesh.times - plan.knots[left]) / np.diff(plan.knots)[left]
    positions = np.tile(np.arange(points), 2), np.append(left, left + 1)
    hats = sparse.csr_array((np.append(1 - fraction, fraction), positions))
    to_states = sparse.diags(scales.ravel())
    of_states = sparse.kron(sparse.eye(points), sparse.eye(count + controls, count), "csr")
    of_controls = sparse.eye(count + controls, controls, -count) @ sparse.diags(sizes.controls)
    scatter = sparse.hstack([of_states @ to_states, sparse.kron(hats, of_controls, "csr")])

    within = sparse.kron(sparse.eye(points // STAGES), DERIVATIVE[:, 1:], "csr")
    from_last = np.outer(DERIVATIVE[:, 0], np.eye(STAGES)[-1])
    before = sparse.kron(sparse.eye(points // STAGES, k=-1), sparse.csr_array(from_last), "csr")
    per_scale = sparse.diags(1 / scales.ravel())
    derivative = per_scale @ sparse.kron(within + before, sparse.eye(count), "csr") @ to_states
    cost_row, spending_row = sparse.csr_array((1, 0)), sparse.csr_array((1, plan.values.size))
    linear = sparse.block_diag([cost_row, -derivative, spending_row])
    offset = np.zeros(linear.shape[0])
    initial = coordinates.of(np.zeros(1), problem.initial[None])
    offset[1 : 1 + STAGES * count] = -(DERIVATIVE[:, :1] * initial / scales[:STAGES]).ravel()

    steps = sparse.diags(np.repeat(mesh.widths, STAGES))
    pick, totals = sparse.eye(count + 2, format="csr"), _OBJECTIVE * mesh.weights[None]
    cost = sparse.kron(totals / sizes.objective, pick[count], "csr")
    rhs = per_scale @ sparse.kron(steps, pick[:count], "csr")
    spending = sparse.kron(totals / sizes.spending, pick[count + 1], "csr")
    return scatter, linear, offset, sparse.vstack([cost, rhs, spending])


def _to_casadi(casadi: Any, matrix: Any) -> Any:
    compressed = sparse.csc_matrix(matrix)
    compressed.eliminate_zeros()
    compressed.sort_indices()
    indices = compressed.indptr.tolist(), compressed.indices.tolist()
    pattern = casadi.Sparsity(*compressed.shape, *indices)
    return casadi.DM(pattern, compressed.data)
