"""Estimate by simulation the probability that one imported case starts an outbreak."""

import math
from dataclasses import replace
from statistics import NormalDist

import numpy as np

from denguekit.analysis.outbreaks.branching import BranchingProcess
from denguekit.analysis.outbreaks.results import Chance, Outbreak
from denguekit.core.errors import ComputationError, listing
from denguekit.core.frozen import FrozenMap
from denguekit.core.notices import Notice
from denguekit.engine.executor import Executor
from denguekit.engine.stochastic.batch import StochasticBatch
from denguekit.engine.stochastic.chain import INFECTIONS, STATUS, ChainStatus
from denguekit.engine.stochastic.initial import whole_individuals
from denguekit.model.hosts import host_compartments
from denguekit.model.model import Model

_LEAST_SIZE, _MOST_SIZE, _PROPORTION = 10, 1000, 0.1
"""An outbreak infects this proportion of the susceptibles, within these bounds."""
_DURATIONS = 10_000
"""A trial lasts at most as long as this many infections, one after another."""
_Z = NormalDist().inv_cdf(0.975)


class ImportTrials:
    """Each trial adds one case to the disease-free equilibrium.

    It ends when the infection dies out, or reaches ``size`` new infections. The constructor may
    raise ``NoBranchingProcess``.
    """

    def __init__(self, model: Model, trials: int, seed: int) -> None:
        self.model, self.trials, self.seed = model, trials, seed
        self.process = BranchingProcess(model)
        state = dict.fromkeys(model.compartments, 0.0) | self.process.disease_free.state
        self.state = whole_individuals(model, state)
        susceptibles = sum(self.state[name] for name in model.structure.susceptible) or math.inf
        self.size = round(min(max(_PROPORTION * susceptibles, _LEAST_SIZE), _MOST_SIZE))

    def run(self, executor: Executor, done: int) -> tuple[Outbreak, list[Notice]]:
        """``done`` is the number of runs before the trials, which the progress also counts."""
        trials, disease_free = self.trials, self.process.disease_free
        notices = [*disease_free.notices, *self._initial_immunity()]
        chances = {name: Chance(value) for name, value in self.process.probabilities.items()}
        try:
            for position, name in enumerate(chances if trials else ()):
                before, total = done + position * trials, done + len(chances) * trials
                chances[name] = self._estimate(name, part_of_work(executor, before, total))
        except ComputationError as error:
            text = "The trials of an imported case could not finish: " + error.message + "."
            notices.append(Notice("trials-failed", text))
        else:
            if lost := {n: trials - c.trials for n, c in chances.items() if c.trials < trials}:
                text = (
                    "Some trials of an imported case failed or did not end, and are left out: "
                    f"{listing((f'{count} in {name}' for name, count in lost.items()), 6)}."
                )
                notices.append(Notice("trials-left-out", text, counts=lost))
        outbreak = Outbreak(FrozenMap(chances), self.size, disease_free.r0, FrozenMap(self.state))
        return outbreak, notices

    def _initial_immunity(self) -> list[Notice]:
        """A warning if the model's runs start with far fewer susceptibles than the trials do."""
        model = self.model
        for name in host_compartments(model):
            initial, at_equilibrium = model.initial[name], self.state[name]
            if name in model.structure.susceptible and initial < 0.8 * at_equilibrium:
                text = (
                    "The probability of an outbreak is for the disease-free equilibrium, with "
                    f"{name} = {at_equilibrium:.6g}. The runs start with only {initial:.6g}."
                )
                return [Notice("fewer-susceptibles", text, compartment=name)]
        return []

    def _estimate(self, name: str, executor: Executor) -> Chance:
        formula = self.process.probabilities[name]
        state, end = self.state | {name: 1}, np.array([_DURATIONS * self.process.duration])
        stream = 1 + self.model.compartments.index(name)
        batch = StochasticBatch(
            self.model, state, end, patience=0, seed=self.seed, stream=stream, goal=self.size
        )
        decided = outbreaks = 0
        for _, part in batch.parts(self.trials, executor):
            reports = part.reports[part.reports[:, STATUS] == ChainStatus.DECIDED]
            decided += len(reports)
            outbreaks += int(np.count_nonzero(reports[:, INFECTIONS] >= self.size))
        if not decided:
            return Chance(formula)
        return Chance(formula, outbreaks / decided, *_wilson(outbreaks, decided), decided)


def part_of_work(executor: Executor, before: int, total: int) -> Executor:
    """An executor for a part of the work, which reports its progress as that of the whole."""
    if (report := executor.progress) is None:
        return executor
    return replace(executor, progress=lambda done, _: report(before + done, total))


def _wilson(successes: int, trials: int) -> tuple[float, float]:
    """Wilson's 95 % interval for a proportion."""

    def lower(count: int) -> float:
        half_width = _Z * math.sqrt(count * (trials - count) / trials + _Z**2 / 4)
        return (count + _Z**2 / 2 - half_width) / (trials + _Z**2) if count else 0.0

    return lower(successes), 1 - lower(trials - successes)
