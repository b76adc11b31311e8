"""The Newton solver, on equations whose solutions are known."""

import numpy as np
from pytest import approx

from denguekit.analysis.equilibria.newton import newton_solve


def test_each_system_has_its_own_solution():
    squares = np.array([2.0, 9.0, -1.0, 1e-4])

    def equations(x, systems):
        return x**2 - squares[systems, None], 2 * x[..., None]

    result = newton_solve(equations, np.full((4, 1), 5.0), iterations=100, patience=8)
    assert result.converged.tolist() == [True, True, False, True]
    assert result.points[result.converged, 0] == approx([np.sqrt(2), 3, 0.01], rel=1e-9)


def test_damping_converges_where_the_plain_method_diverges():
    def equations(x, _):
        return np.arcsinh(x), 1 / np.sqrt(1 + x**2)[..., None]

    result = newton_solve(equations, np.array([[30.5]]), iterations=30)
    assert result.converged.all() and abs(result.points[0, 0]) < 1e-12


def test_a_step_to_an_undefined_point_is_halved_only_on_request():
    def equations(x, _):
        return np.log(x / 0.1), 1 / x[..., None]

    guess = np.array([[1.0]])
    assert not newton_solve(equations, guess, iterations=50).converged.any()
    assert newton_solve(equations, guess, iterations=50, backtrack=True).points[0] == approx([0.1])


def test_a_system_is_abandoned_at_a_point_that_is_not_admitted():
    def equations(x, _):
        return x - 20, np.ones((len(x), 1, 1))

    def admits(x):
        return x[:, 0] > 0

    result = newton_solve(equations, np.array([[-5.0], [5.0]]), iterations=50, admits=admits)
    assert result.converged.tolist() == [False, True]
