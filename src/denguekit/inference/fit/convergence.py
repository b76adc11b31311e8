"""Whether chains agree: ArviZ's rank-normalised nested R-hat, and its effective sample size.

Nested R-hat (Margossian et al. 2024) is the form for many short chains. They come in groups, each
of which starts from one point, and the groups must have forgotten their starts.
"""

from typing import NamedTuple

import numpy as np

from denguekit.core.arrays import Array

GROUPS = 16
MOST_R_HAT, LEAST_ESS = 1.01, 400


class Convergence(NamedTuple):
    r_hat: Array
    ess: Array
    """The lesser of that in the bulk and that in the tails."""

    @property
    def is_good(self) -> bool:
        return bool((self.r_hat <= MOST_R_HAT).all() and (self.ess >= LEAST_ESS).all())


@np.errstate(all="ignore")
def convergence(draws: Array) -> Convergence:
    """Of chains x draws x unknowns."""
    from arviz_stats.base import array_stats

    draws = draws[:, :: 1 + draws.shape[1] // 150]  # neighbours add time and no information
    axes = {"chain_axis": 0, "draw_axis": 1}
    bulk = array_stats.ess(draws, **axes)
    tail = array_stats.ess(draws, method="tail", prob=(0.05, 0.95), **axes)
    groups = np.arange(GROUPS).repeat(len(draws) // GROUPS)
    r_hat = np.nan_to_num(array_stats.rhat_nested(draws, groups, **axes), nan=np.inf, posinf=np.inf)
    return Convergence(r_hat, np.nan_to_num(np.minimum(bulk, tail)))
