"""Time stochastic runs, and measure the bias of the leap. docs/stochastic.md has the figures."""

import time

import numpy as np

import denguekit as dk

TIMES, RUNS, SCALE = np.arange(0, 365, 7), 300, 10_000
PORWAL = dk.load("porwal", preset="no-control")


def speed(name: str, model: dk.Model) -> None:
    dk.stochastic(model, TIMES, 1, trials=0)
    started = time.process_time()
    runs = dk.stochastic(model, TIMES, RUNS, trials=0, threads=1)
    print(f"{name}: {runs.method}, {(time.process_time() - started) / RUNS * 1e3:.2g} ms a run")


def bias(name: str, model: dk.Model, *sizes: str) -> None:
    """In a population so large that the true mean is the solution of the equations."""
    large = model.set({size: model.parameters[size] * SCALE for size in sizes})
    large = large.set({model.infected[0]: large.parameters[sizes[0]] / 100})
    runs = dk.stochastic(large, TIMES, RUNS, method="leap", trials=0, threads=1)
    truth = dk.simulate(large, TIMES).values
    gaps = np.abs(runs.values.mean(axis=0) - truth) / truth.max(axis=0)
    print(f"{name}: the mean is off by at most {gaps.max():.1e} of a compartment's peak")


if __name__ == "__main__":
    for built_in in ("subchan", "rabiu", "supriatna"):
        speed(built_in, dk.load(built_in))
    speed("porwal", PORWAL)
    bias("supriatna", dk.load("supriatna"), "N_H", "A")
    bias("porwal", PORWAL, "N_h", "theta_h")
