"""The chance that one imported case starts an outbreak, by trial and by formula."""

import math
from statistics import NormalDist

import numpy as np

from denguekit.analysis.outbreaks.branching import Branching
from denguekit.analysis.outbreaks.results import Chance, Outbreak
from denguekit.core.frozen import FrozenMap
from denguekit.engine.executor import Executor
from denguekit.engine.stochastic.batch import StochasticBatch
from denguekit.engine.stochastic.chain import INFECTIONS, STATUS, ChainStatus
from denguekit.engine.stochastic.start import whole
from denguekit.model.model import Model

_LEAST_SIZE, _MOST_SIZE, _SHARE = 10, 1000, 0.1
"""An outbreak infects this share of all who can be infected, within these bounds."""
_DURATIONS = 10_000
"""A trial lasts at most as long as this many infections, one after another."""
_Z = NormalDist().inv_cdf(0.975)


class Trials:
    """Each adds one case to the disease-free state, and runs until it is decided."""

    def __init__(self, model: Model, theory: Branching, trials: int, seed: int) -> None:
        self.model, self.theory, self.trials, self.seed = model, theory, trials, seed
        self.start = whole(model, theory.state)
        exposed = sum(self.start[name] for name in model.structure.susceptible) or math.inf
        self.size = round(min(max(_SHARE * exposed, _LEAST_SIZE), _MOST_SIZE))

    def chance(self, name: str, spread: Executor) -> Chance:
        formula = self.theory.chances[name]
        batch = StochasticBatch(
            self.model,
            self.start | {name: 1},
            np.array([_DURATIONS * self.theory.duration]),
            patience=0,
            seed=self.seed,
            stream=1 + self.model.compartments.index(name),
            goal=self.size,
        )
        decided = outbreaks = 0
        for _, part in batch.parts(self.trials, spread):
            reports = part.reports[part.reports[:, STATUS] == ChainStatus.DECIDED]
            decided += len(reports)
            outbreaks += int(np.count_nonzero(reports[:, INFECTIONS] >= self.size))
        if not decided:
            return Chance(formula)
        return Chance(formula, outbreaks / decided, *_wilson(outbreaks, decided), decided)

    def outbreak(self, chances: dict[str, Chance]) -> Outbreak:
        return Outbreak(FrozenMap(chances), self.size, self.theory.r0, FrozenMap(self.start))


def _wilson(successes: int, trials: int) -> tuple[float, float]:
    """Wilson's 95 % interval for a share."""

    def lower(count: int) -> float:
        reach = _Z * math.sqrt(count * (trials - count) / trials + _Z**2 / 4)
        return (count + _Z**2 / 2 - reach) / (trials + _Z**2) if count else 0.0

    return lower(successes), 1 - lower(trials - successes)
