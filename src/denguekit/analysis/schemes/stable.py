"""The largest step up to which a scheme keeps each stable equilibrium locally stable.

Near an equilibrium with Jacobian J, a step multiplies a disturbance by 1 + G. Euler and RK4 have a
polynomial in hJ for G. The others have G = (1/h + K)^-1 J in one stage, with K the matrix of
per-capita rates for Patankar, and its diagonal for NSFD.
"""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from denguekit.analysis.equilibria.stability import blocks
from denguekit.analysis.schemes.bounds import first_failure, first_negative
from denguekit.analysis.schemes.rests import Rest, Rests
from denguekit.analysis.schemes.results import Evidence, Limit
from denguekit.core.arrays import Array
from denguekit.core.frozen import FrozenMap
from denguekit.engine.fixed.run import Flows
from denguekit.engine.fixed.splitting import total
from denguekit.engine.fixed.steppers import EXPLICIT, ORDERS
from denguekit.expr.evaluate import evaluate
from denguekit.expr.nodes import TIME

LARGEST_BLOCK = 150
_BEYOND_SLOWEST = 1e4
"""Steps are tried up to this many times the slowest time scale, where G has all but converged."""
_ROUNDING = 1e-9
_ITERATIONS = 60


class _Block(NamedTuple):
    """Compartments that all affect each other."""

    jacobian: Array
    losses: Array
    empty: bool
    neutral: int
    """How many eigenvalues are zero, as for a conserved total. They are set aside."""


def stable_limit(flows: Flows, method: str, rests: Rests) -> Limit:
    limits = [
        _explicit(method, rest) if method in EXPLICIT else _implicit(flows, method, rest)
        for rest in rests.found
        if rest.attracts
    ]
    if not limits:
        return Limit.undecided(rests.obstacle)
    lowest = min(limits, key=lambda limit: (limit.step, limit.evidence.basis == "exact"))
    if lowest.evidence.basis == "exact" and rests.caveat:
        reason = f"{lowest.evidence.reason}; {rests.caveat}"
        return Limit(lowest.step, Evidence("sampled", reason, lowest.evidence.state))
    return lowest


def _explicit(method: str, rest: Rest) -> Limit:
    def limit(value: complex) -> float:
        powers = range(ORDERS[method] + 1)
        growth = np.array([(value / abs(value)) ** n / math.factorial(n) for n in powers])
        margin = -np.convolve(growth, growth.conj()).real  # 1 - |R|^2, once the 1 is added
        margin[0] += 1
        return first_negative(margin) / abs(value)

    values = [value for value in rest.local.eigenvalues if value]
    if not values:
        return Limit(math.inf, Evidence("exact", "no disturbance grows or decays"))
    binding = min(values, key=limit)
    shown = f"{binding.real:.6g}" + (f" ± {abs(binding.imag):.6g}i" if binding.imag else "")
    reason = f"set by the eigenvalue {shown} at {_place(rest)}"
    return Limit(limit(binding), Evidence("exact", reason, FrozenMap(rest.state)))


def _implicit(flows: Flows, method: str, rest: Rest) -> Limit:
    losses, jacobian = _losses(flows, rest), rest.local.jacobian
    if not np.isfinite(losses).all():
        return Limit.undecided(f"a per-capita rate is not finite at {_place(rest)}")
    losses = np.diag(np.diag(losses)) if method == "nsfd" else losses
    speeds = [abs(value) for value in rest.local.eigenvalues if value] or [1.0]
    parts = []
    for members in blocks(np.abs(jacobian) + np.abs(losses)):
        at = np.ix_(members, members)
        neutral = int((np.abs(np.linalg.eigvals(jacobian[at])) < 1e-3 * min(speeds)).sum())
        empty = not any(rest.state[rest.variables[i]] for i in members)
        part = _Block(jacobian[at], losses[at], empty, neutral)
        if neutral < len(members) and (method == "patankar2" or not _is_regular(part)):
            parts.append(part)
    if not parts:
        reason = "the step is a regular splitting of a stable Jacobian, which converges at any h"
        return Limit(math.inf, Evidence("exact", reason))
    if max(len(part.jacobian) for part in parts) > LARGEST_BLOCK:
        return Limit.undecided(f"more than {LARGEST_BLOCK} compartments all affect each other")
    low = 1e-3 * min(_explicit("euler", rest).step, 1 / max(*speeds, losses.max()))
    high = _BEYOND_SLOWEST / min(speeds)
    step = min(first_failure(partial(_grows, method, part), low, high) for part in parts)
    if step == math.inf:
        reason = f"stable at every step tried, from {low:.2g} to {high:.2g}"
        return Limit(step, Evidence("sampled", reason))
    reason = f"beyond it, a disturbance of {_place(rest)} grows"
    return Limit(step, Evidence("sampled", reason, FrozenMap(rest.state)))


def _place(rest: Rest) -> str:
    return f"the state '{rest.name}'"


def _losses(flows: Flows, rest: Rest) -> Array:
    model, entries = flows.model, flows.splitting.matrix()
    point = {**model.parameters, **rest.state, TIME.name: 0.0}
    matrix = np.zeros((len(model.compartments) + 1,) * 2)
    for at, value in zip(entries, evaluate([*map(total, entries.values())], point), strict=True):
        matrix[at] = value
    kept = [model.compartments.index(name) for name in rest.variables]
    return matrix[np.ix_(kept, kept)]


def _gains_alone(part: _Block) -> bool:
    return bool((part.jacobian + part.losses >= -1e-13 * np.abs(part.losses)).all())


def _is_regular(part: _Block) -> bool:
    """Whether -J is a non-singular M-matrix and J + K >= 0. Then 1 + G has a radius below 1."""
    across = part.jacobian - np.diag(np.diag(part.jacobian))
    return not part.neutral and bool((across >= 0).all()) and _gains_alone(part)


def _grows(method: str, part: _Block, h: float) -> bool:
    jacobian, left = part.jacobian, np.eye(len(part.jacobian)) / h + part.losses
    if method == "patankar2" and part.empty and _gains_alone(part):
        return _grows_from_empty(part, h)
    change = np.linalg.solve(left, jacobian)
    if method == "patankar2":
        change = np.linalg.solve(left, jacobian + (jacobian / 2 + part.losses) @ change)
    values = np.linalg.eigvals(change)
    values = values[np.argsort(np.abs(values))[part.neutral :]]
    return bool((2 * values.real + np.abs(values) ** 2 > _ROUNDING * np.abs(values)).any())


def _grows_from_empty(part: _Block, h: float) -> bool:
    """MPRK22 weighs by ratios of compartments, so at empty ones it has no Jacobian.

    Its step is homogeneous there, and iterating it shows whether a small seed grows.
    """
    gains, per_step = np.maximum(part.jacobian + part.losses, 0), np.eye(len(part.losses)) / h
    if not gains.any():
        return False
    first = np.linalg.solve(per_step + part.losses, per_step + gains)
    values, vectors = np.linalg.eig(part.jacobian)
    x, growths = np.abs(vectors[:, values.real.argmax()]) + 1e-100, []
    for _ in range(2 * _ITERATIONS):
        x /= x.sum()
        stage = first @ x
        mean = (x + stage) / 2
        x = np.linalg.solve(per_step + part.losses * (mean / stage), x / h + gains @ mean)
        growths.append(x.sum())
    return bool(np.log(growths[_ITERATIONS:]).mean() > _ROUNDING)
