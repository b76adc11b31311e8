"""A numerical search for equilibria, from many starts. It may miss some.

The method is Levenberg-Marquardt on log(gains/losses), in the logarithms of the compartments.
"""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from denguekit.analysis.equilibria.system import EquilibriumSystem
from denguekit.core.arrays import Array

_ITERATIONS = 150
_PATIENCE = 12
"""A start is dropped after this many iterations without progress."""
_LONGEST_STEP, _SHORTEST_STEP = 3.0, 1e-6
_WORK = 100_000
"""Starts times entries of the Jacobian."""
_IMPORTS = 10.0 ** -np.arange(2, 17.0, 0.5)


class FaceSolutions(NamedTuple):
    states: list[Array]
    continuum: bool
    """Whether equilibria form a curve or more. Then one state stands for all of them."""


def search_face(
    system: EquilibriumSystem, present: Collection[str], guess: Array | None = None
) -> FaceSolutions:
    """The equilibria at which just these compartments are not empty."""
    face = _Face(system, present)
    starts = face.random_starts()
    if guess is not None:
        starts[0] = np.log(guess[face.inside])
    states: list[Array] = []
    continuum = False
    for logs in face.settle(starts):
        (point,) = face.points(logs[None])
        if is_listed(point, states):
            continue
        if (
            np.linalg.svd(face.log_balance(logs[None])[1][0], compute_uv=False).min(initial=1)
            > 1e-10
        ):
            states.append(point)
        elif not continuum and (np.abs(logs - face.scale) < 20).all():
            states.append(point)  # further out, it would only balance by having left the face
            continuum = True
    return FaceSolutions(states, continuum)


def uninvadable_state(system: EquilibriumSystem) -> Array | None:
    """Close to an equilibrium that no absent strain or place can invade, as a stable one must be.

    With a trickle of imports into every compartment there is one inside the orthant. It is
    followed as the trickle dries up, and what shrinks with the trickle is absent.
    """
    face = _Face(system, system.names)
    path = [face.random_starts()]
    for imports in _IMPORTS:
        if not len(found := face.settle(path[-1], imports)):
            break
        path.append(found[:1])
    if len(path) < 3:
        return None
    return np.where(path[-1][0] - path[-2][0] < -0.3, 0.0, np.exp(path[-1][0]))


def is_listed(state: Array, states: Collection[Array], tolerance: float = 1e-5) -> bool:
    return any(np.allclose(state, other, rtol=tolerance, atol=0) for other in states)


class _Face:
    def __init__(self, system: EquilibriumSystem, present: Collection[str]) -> None:
        model = system.model
        self.system = system
        self.inside = np.array([name in present for name in system.names], dtype=bool)
        size = {
            name: sum(model.initial[member] for member in members) or 1.0
            for members in model.populations.values()
            for name in members
        }
        self.sizes = np.array([size[name] for name in system.names])
        self.scale = np.log(self.sizes[self.inside])

    def random_starts(self) -> Array:
        count = int(np.clip(_WORK // max(len(self.inside), 1) ** 2, 6, 200))
        depth = np.linspace(1, 16, count)[:, None]
        spread = np.random.default_rng(0).uniform(-1, 0.15, (count, len(self.scale)))
        return np.asarray(self.scale + spread * depth)

    def points(self, logs: Array) -> Array:
        points = np.zeros((len(logs), len(self.inside)))
        points[:, self.inside] = np.exp(logs)
        return points

    def log_balance(self, logs: Array, imports: float = 0.0) -> tuple[Array, Array]:
        points = self.points(logs)
        sides, slopes = self.system.field(points)
        if imports:  # as a share of the losses, so that it needs no unit of time
            count, diagonal = len(self.inside), np.arange(len(self.inside))
            share = imports * self.sizes / points
            slopes[:, 0, :count] += share[..., None] * slopes[:, 1, :count]
            slopes[:, 0, diagonal, diagonal] -= share * sides[:, 1, :count] / points
            sides[:, 0, :count] += share * sides[:, 1, :count]
        idle = (sides == 0).all(axis=1, keepdims=True)
        sides = np.where(idle, 1.0, sides)
        slopes = np.where(idle[..., None], 0.0, slopes[..., self.inside]) / sides[..., None]
        jacobian = (slopes[:, 0] - slopes[:, 1]) * points[:, None, self.inside]
        return np.log(sides[:, 0] / sides[:, 1]), jacobian

    @np.errstate(all="ignore")
    def settle(self, logs: Array, imports: float = 0.0) -> Array:
        """Where the starts come to rest. Those that do not are dropped."""
        rested, before = [logs[:0]], logs
        best, waited = np.full(len(logs), np.inf), np.zeros(len(logs))
        for _ in range(_ITERATIONS):
            residual, jacobian = self.log_balance(logs, imports)
            size = np.linalg.norm(residual, axis=1)
            # A steep balance, as of a population near its capacity, magnifies the last digit.
            near = 1e-13 * np.clip(np.abs(jacobian).sum(axis=2) / 10, 1, 1e5)
            at_rest = (np.abs(residual) < (1e-6 if imports else near)).all(axis=1)
            usable = np.isfinite(jacobian).all(axis=(1, 2)) & np.isfinite(size)
            rested.append(logs[at_rest & usable])
            # A step to where nothing is gained, as beyond a carrying capacity, is halved.
            retreats = ~usable & (np.abs(logs - before).max(axis=1, initial=0) > _SHORTEST_STEP)
            waited = np.where(size < 0.95 * best, 0, waited + usable)
            going = usable & ~at_rest & (waited < _PATIENCE) & (logs - self.scale < 70).all(axis=1)
            if not (kept := going | retreats).any():
                break
            after, before = (logs + before) / 2, np.where(going[:, None], logs, before)
            after[going] = logs[going] - damped_step(residual[going], jacobian[going])
            best, waited = np.fmin(best, size)[kept], waited[kept]
            logs, before = after[kept], before[kept]
        return np.concatenate(rested)


def damped_step(residual: Array, jacobian: Array) -> Array:
    transposed = jacobian.transpose(0, 2, 1)
    normal = transposed @ jacobian
    damping = 1e-4 * np.minimum((residual**2).sum(axis=1), 1)
    damping += 1e-15 * (1 + np.abs(normal).max(axis=(1, 2), initial=0))
    normal += damping[:, None, None] * np.eye(jacobian.shape[2])
    step = np.linalg.solve(normal, transposed @ residual[..., None])[..., 0]
    length = np.abs(step).max(axis=1, initial=0, keepdims=True)
    return np.asarray(step / np.maximum(length / _LONGEST_STEP, 1))
