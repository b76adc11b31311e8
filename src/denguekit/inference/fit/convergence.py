"""Whether chains agree: ArviZ's rank-normalised nested R-hat, and its effective sample size.

Nested R-hat (Margossian et al. 2024) is the form for many short chains. The chains come in groups,
and each group starts from one point. R-hat is near 1 once the groups no longer depend on that
point.
"""

from typing import NamedTuple

import numpy as np

from denguekit.core.arrays import Array

GROUPS = 16
MOST_R_HAT, LEAST_ESS = 1.01, 400


class Convergence(NamedTuple):
    r_hat: Array
    ess: Array
    """The smaller of the effective sample sizes of the bulk and of the tails."""

    @property
    def is_good(self) -> bool:
        return bool((self.r_hat <= MOST_R_HAT).all() and (self.ess >= LEAST_ESS).all())


@np.errstate(all="ignore")
def convergence(draws: Array) -> Convergence:
    """``draws`` is chains x draws x unknowns."""
    from arviz_stats.base import array_stats

    draws = draws[:, :: 1 + draws.shape[1] // 150]  # neighbouring draws add little information
    axes = {"chain_axis": 0, "draw_axis": 1}
    bulk = array_stats.ess(draws, **axes)
    tail = array_stats.ess(draws, method="tail", prob=(0.05, 0.95), **axes)
    groups = np.arange(GROUPS).repeat(len(draws) // GROUPS)
    r_hat = np.nan_to_num(array_stats.rhat_nested(draws, groups, **axes), nan=np.inf, posinf=np.inf)
    return Convergence(r_hat, np.nan_to_num(np.minimum(bulk, tail)))
