"""Time denguekit beside other solvers, on one core, at equal accuracy.

Each set-up gets the loosest tolerance (rtol = atol) at which max |y - truth| / (|truth| + 1) is at
most 1e-6. Name workloads to run only those. Exits with 1 if a target is missed.
"""

import os
import sys
import time

import numpy as np
from peers import by_scipy, setups
from workloads import TIMES, WORKS

import denguekit as dk

TOLERANCES = 10 ** -np.arange(4, 13, 0.25)
ACCURACY = 1e-6
PILOT, ROUNDS = 200, 7
SECONDS = 1.5
"""A slow solver gets only the sets that fit in this time, which can only loosen its tolerance."""
TARGETS = {
    "plain": {"odeint": 150, "libRoadRunner": 25, "Diffrax": 5, "heyoka": 1},
    "stiff": {"odeint": 100, "libRoadRunner": 25},
}


def error(values, truth):
    truth = truth[: len(values)]
    return np.nan_to_num(np.abs(values - truth) / (np.abs(truth) + 1), nan=np.inf).max()


def seconds(solve):
    start = time.perf_counter()
    solve()
    return time.perf_counter() - start


def tuned(prepare, work, truth, loosest):
    """The tolerance, and the solver at it. It skips ahead as far as the error shows it must."""
    index = np.searchsorted(-TOLERANCES, -loosest)
    while index < len(TOLERANCES):
        solve = prepare(work, TOLERANCES[index])
        if (found := error(solve(), truth)) <= ACCURACY:
            return TOLERANCES[index], solve
        index += int(np.clip(2 * np.log10(min(found, 1) / ACCURACY), 1, 6))
    raise ArithmeticError("no tolerance is enough")


def fastest(options, work, truth):
    """Of a solver's set-ups: its name, tolerance, solver, and number of sets."""
    pilots = []
    for name, prepare in options.items():
        tolerance, solve = tuned(prepare, work.first(PILOT), truth, TOLERANCES[0])
        pilots.append((min(seconds(solve) for _ in range(2)) / PILOT, name, tolerance))
    each, name, tolerance = min(pilots)
    work = work.first(max(PILOT, int(SECONDS / each) // PILOT * PILOT))
    return name, *tuned(options[name], work, truth, tolerance), work.count


def compare(label):
    work = WORKS[label]()
    truth = dk.ensemble(work.model, work.samples, TIMES, rtol=1e-13, atol=1e-13).values
    assert error(by_scipy(work.first(50), 1e-12, "odeint")(), truth) < 1e-8
    chosen = {}
    for solver, options in setups(work).items():
        try:
            chosen[solver] = fastest(options, work, truth)
        except (ImportError, ArithmeticError) as reason:
            print(f"| {label} | {solver} | left out: {reason} | | | | |")
    # In turns, so that a busy moment of the machine does not fall on one solver alone.
    best = dict.fromkeys(chosen, np.inf)
    for _ in range(ROUNDS):
        for solver, (_, _, solve, count) in chosen.items():
            best[solver] = min(best[solver], seconds(solve) / count * 1e6)
    missed = False
    for solver, (name, tolerance, _, _) in chosen.items():
        ratio, target = best[solver] / best["denguekit"], TARGETS.get(label, {}).get(solver)
        missed |= ratio < (target or 0)
        cells = f"{name} | {tolerance:.0e} | {best[solver]:.1f} | {ratio:.1f} | {target or ''}"
        print(f"| {label} | {solver} | {cells} |", flush=True)
    return missed


if __name__ == "__main__":
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
    print("| Work | Solver | Set-up | Tolerance | µs a set | Times ours | Target |")
    print("|---|---|---|---|---|---|---|")
    sys.exit(sum(map(compare, sys.argv[1:] or WORKS)) > 0)
