"""How often the 95 % intervals of a fit hold the truth, over simulated outbreaks.

The truth is drawn from the priors of the model dengue, and the counts come from equations of this
script's own, through SciPy. A year is kept if its counts show an outbreak, which biases nothing.
Give a number of outbreaks (100 by default). Exits with 1 if a share is outside 90 to 99 %.
"""

import math
import os
import sys
import time
from concurrent.futures import ProcessPoolExecutor

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # each core has a fit of its own

import numpy as np
from scipy.integrate import odeint

import denguekit as dk
from denguekit.core.arrays import DAY

N, WEEKS = 200_000, 52
A, B, C, INCUBATION, INFECTIOUS, EXTRINSIC, MU = 0.27, 0.66, 0.62, 5.9, 5, 10, 1 / (75 * 365)


def drawn(rng):
    return {
        "m": rng.lognormal(math.log(2), 1),
        "lifespan": rng.uniform(7, 30),
        "immune": rng.beta(1, 2),
        "season": rng.beta(1.5, 6),
        "peak": rng.uniform(0, 365),
        "imports": rng.lognormal(math.log(0.1), 2),
        "seeding": math.exp(rng.uniform(math.log(1e-4), math.log(0.05 * N))),
        "reporting": 10 ** rng.uniform(-4, 0),
        "dispersion": rng.lognormal(math.log(20), 2),
    }


def outcome(m, lifespan, immune, season, peak, imports, seeding, **_):
    """The weekly cases and R0, or None if the start is negative."""

    def biting(t):
        return A * (1 + season * np.cos(2 * math.pi * (t - peak) / 365.25))

    def slopes(y, t):
        s, e, i, u, v, w, _ = y
        people = (biting(t) * B * w / N + imports / 1e5) * s
        vectors = biting(t) * C * i / N * u
        return (
            MU * (N - s) - people,
            people - e / INCUBATION - MU * e,
            e / INCUBATION - i / INFECTIOUS - MU * i,
            (m * N - u) / lifespan - vectors,
            vectors - v / EXTRINSIC - v / lifespan,
            v / EXTRINSIC - w / lifespan,
            e / INCUBATION,
        )

    stages = 1 + INCUBATION / INFECTIOUS
    ill, bitten = seeding / stages, seeding / stages * A * C * m * lifespan
    late = lifespan / (EXTRINSIC + lifespan)
    susceptible = (1 - immune) * (N - stages) + stages - seeding
    start = [susceptible, seeding - ill, ill, m * N - bitten, bitten * (1 - late), bitten * late, 0]
    if min(start) < 0:
        return None
    run = odeint(slopes, start, 7 * np.arange(WEEKS + 1), rtol=1e-10, atol=1e-12, mxstep=9999)
    cycle = B * C * m * late * lifespan / ((1 + MU * INCUBATION) * (1 / INFECTIOUS + MU))
    return np.maximum(np.diff(run[:, -1]), 0), biting(np.arange(0.5, 7 * WEEKS)).mean() * cycle**0.5


def trial(seed):
    rng = np.random.default_rng([1, seed])
    while True:
        if found := outcome(**(truth := drawn(rng))):
            size = truth["dispersion"]
            counts = rng.poisson(rng.gamma(size, truth["reporting"] * found[0] / size))
            if counts.sum() >= 200 and 4 <= counts.argmax() < WEEKS - 4:
                break
    truth |= {"R0": found[1], "attack rate": found[0].sum() / N}
    starts = np.datetime64("2020-01-05") + 7 * DAY * np.arange(WEEKS)
    cases = dk.Cases(
        starts=starts, ends=starts + 6 * DAY, cases=counts, step="week", title="simulated"
    )
    begun = time.process_time()
    fit = dk.fit("dengue", cases, N, seed=seed, threads=1)
    intervals = {**fit.estimates, "R0": fit.r0, "attack rate": fit.attack_rate}
    held = {name: x.lower <= truth[name] <= x.upper for name, x in intervals.items()}
    return held, fit.diagnostics.converged, fit.diagnostics.fits, time.process_time() - begun


def main(count):
    with ProcessPoolExecutor() as pool:
        held, converged, fits, seconds = zip(*pool.map(trial, range(count)), strict=True)
    shares = {name: 100 * np.mean([own[name] for own in held]) for name in held[0]}
    shares["all together"] = np.mean(list(shares.values()))
    print("| Interval for | Held the truth, % |\n|---|---|")
    print("\n".join(f"| {name} | {share:.3g} |" for name, share in shares.items()))
    print(
        f"Of {count} fits, {sum(converged)} converged and {count - sum(fits)} reported a misfit. "
        f"The median took {np.median(seconds):.1f} s of one core, "
        f"and the slowest {max(seconds):.0f}."
    )
    return not all(90 <= share <= 99 for share in shares.values())


if __name__ == "__main__":
    sys.exit(main(int(sys.argv[1]) if sys.argv[1:] else 100))
