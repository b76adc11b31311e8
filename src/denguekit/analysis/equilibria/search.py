"""A numerical search for equilibria, from many initial guesses. It may miss some.

It solves log(gains/losses) = 0 for the logarithms of the compartments.
"""

from collections.abc import Collection, Mapping, Sequence
from functools import partial

import numpy as np

from denguekit.analysis.equilibria.field import log_ratio, on_face
from denguekit.analysis.equilibria.newton import levenberg_marquardt, newton_solve
from denguekit.analysis.equilibria.system import EquilibriumSystem
from denguekit.core.arrays import Array
from denguekit.model.model import Model

_ITERATIONS, _PATIENCE = 150, 12
_WORK = 100_000
"""The number of initial guesses times the number of entries in the Jacobian."""
_IMMIGRATION = 10.0 ** -np.arange(2, 17.0, 0.5)


def uninvadable_state(system: EquilibriumSystem) -> Array | None:
    """A point near an equilibrium that no absent strain or place can invade.

    Every stable equilibrium is of that kind. With immigration into every compartment there is a
    positive equilibrium, which is followed as the immigration tends to zero. The compartments
    that shrink with the immigration are absent.
    """
    search = FaceSearch(system, system.names)
    path = [search.random_guesses()]
    for immigration in _IMMIGRATION:
        solutions = search.solve(path[-1], immigration)
        if not len(solutions):
            break
        path.append(solutions[:1])
    if len(path) < 3:
        return None
    return np.where(path[-1][0] - path[-2][0] < -0.3, 0.0, np.exp(path[-1][0]))


def is_listed(state: Array, states: Collection[Array], tolerance: float = 1e-5) -> bool:
    return any(np.allclose(state, other, rtol=tolerance, atol=0) for other in states)


def population_sizes(
    model: Model, names: Sequence[str], state: Mapping[str, float] | None = None
) -> Array:
    """For each of these compartments, the size of its population, or 1 if that is 0.

    The sizes are those at ``state``, or else the initial ones.
    """
    state, groups = state or model.initial, model.populations.values()
    sizes = {name: sum(state[x] for x in members) for members in groups for name in members}
    return np.array([sizes.get(name) or 1.0 for name in names])


class FaceSearch:
    """On the face where exactly the compartments in ``present`` are positive."""

    def __init__(self, system: EquilibriumSystem, present: Collection[str]) -> None:
        self.system = system
        self.inside = np.array([name in present for name in system.names], dtype=bool)
        self.sizes = population_sizes(system.model, system.names)
        self.log_sizes = np.log(self.sizes[self.inside])
        self.work = 0.0
        """In nominal seconds, which are counted from the sizes of the problem."""

    def equilibria(self, guess: Array | None) -> tuple[list[Array], bool]:
        """Those found, and whether some form a curve or a surface. One then represents them all."""
        guesses = self.random_guesses()
        if guess is not None:
            guesses[0] = np.log(guess[self.inside])
        states: list[Array] = []
        continuum = False
        for logs in self.solve(guesses):
            (point,) = on_face(logs[None], self.inside)
            if is_listed(point, states):
                continue
            (jacobian,) = self.equations(logs[None])[1]
            is_isolated = np.linalg.svd(jacobian, compute_uv=False).min(initial=1) > 1e-10
            # Far from the population's size, a singular point has in effect left the face.
            is_on_face = (np.abs(logs - self.log_sizes) < 20).all()
            if is_isolated or (is_on_face and not continuum):
                states.append(point)
                continuum |= not is_isolated
        return states, continuum

    def random_guesses(self) -> Array:
        count = int(np.clip(_WORK // max(len(self.inside), 1) ** 2, 6, 200))
        depth = np.linspace(1, 16, count)[:, None]
        offsets = np.random.default_rng(0).uniform(-1, 0.15, (count, len(self.log_sizes)))
        return np.asarray(self.log_sizes + offsets * depth)

    def equations(self, logs: Array, immigration: float = 0.0) -> tuple[Array, Array]:
        count = len(self.inside)
        self.work += 2e-4 + len(logs) * (3e-6 + 1e-8 * count**2 + 1e-10 * count**3)
        points = on_face(logs, self.inside)
        sides, derivatives = self.system.field(points)
        if immigration:  # as a multiple of the losses, so that it needs no unit of time
            diagonal = np.arange(count)
            factor = immigration * self.sizes / points
            derivatives[:, 0, :count] += factor[..., None] * derivatives[:, 1, :count]
            derivatives[:, 0, diagonal, diagonal] -= factor * sides[:, 1, :count] / points
            sides[:, 0, :count] += factor * sides[:, 1, :count]
        return log_ratio(sides, derivatives[..., self.inside], points[:, self.inside])

    def solve(self, guesses: Array, immigration: float = 0.0) -> Array:
        """The solutions from the guesses that converge, the quickest first."""
        result = newton_solve(
            lambda logs, _: self.equations(logs, immigration),
            guesses,
            partial(levenberg_marquardt, tolerance=1e-6 if immigration else None),
            iterations=_ITERATIONS,
            patience=_PATIENCE,
            admits=lambda logs: np.asarray((logs - self.log_sizes < 70).all(axis=1)),
            backtrack=True,  # beyond a carrying capacity there are no gains, and no logarithm
        )
        order = np.argsort(result.iterations, kind="stable")
        return result.points[order[result.converged[order]]]
