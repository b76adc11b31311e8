"""Estimate by simulation the probability that one imported case starts an outbreak."""

import math
from statistics import NormalDist

import numpy as np

from denguekit.analysis.outbreaks.branching import BranchingProcess
from denguekit.analysis.outbreaks.results import Chance, Outbreak
from denguekit.core.frozen import FrozenMap
from denguekit.engine.executor import Executor
from denguekit.engine.stochastic.batch import StochasticBatch
from denguekit.engine.stochastic.chain import INFECTIONS, STATUS, ChainStatus
from denguekit.engine.stochastic.start import whole
from denguekit.model.model import Model

_LEAST_SIZE, _MOST_SIZE, _PROPORTION = 10, 1000, 0.1
"""An outbreak infects this proportion of the susceptibles, within these bounds."""
_DURATIONS = 10_000
"""A trial lasts at most as long as this many infections, one after another."""
_Z = NormalDist().inv_cdf(0.975)


class ImportTrials:
    """Each trial adds one case to the disease-free equilibrium.

    It ends when the infection dies out, or reaches ``size`` new infections.
    """

    def __init__(self, model: Model, process: BranchingProcess, trials: int, seed: int) -> None:
        self.model, self.process, self.trials, self.seed = model, process, trials, seed
        self.state = whole(model, process.state)
        susceptibles = sum(self.state[name] for name in model.structure.susceptible) or math.inf
        self.size = round(min(max(_PROPORTION * susceptibles, _LEAST_SIZE), _MOST_SIZE))

    def estimate(self, name: str, executor: Executor) -> Chance:
        formula = self.process.probabilities[name]
        batch = StochasticBatch(
            self.model,
            self.state | {name: 1},
            np.array([_DURATIONS * self.process.duration]),
            patience=0,
            seed=self.seed,
            stream=1 + self.model.compartments.index(name),
            goal=self.size,
        )
        decided = outbreaks = 0
        for _, part in batch.parts(self.trials, executor):
            reports = part.reports[part.reports[:, STATUS] == ChainStatus.DECIDED]
            decided += len(reports)
            outbreaks += int(np.count_nonzero(reports[:, INFECTIONS] >= self.size))
        if not decided:
            return Chance(formula)
        return Chance(formula, outbreaks / decided, *_wilson(outbreaks, decided), decided)

    def outbreak(self, chances: dict[str, Chance]) -> Outbreak:
        return Outbreak(FrozenMap(chances), self.size, self.process.r0, FrozenMap(self.state))


def _wilson(successes: int, trials: int) -> tuple[float, float]:
    """Wilson's 95 % interval for a proportion."""

    def lower(count: int) -> float:
        half_width = _Z * math.sqrt(count * (trials - count) / trials + _Z**2 / 4)
        return (count + _Z**2 / 2 - half_width) / (trials + _Z**2) if count else 0.0

    return lower(successes), 1 - lower(trials - successes)
