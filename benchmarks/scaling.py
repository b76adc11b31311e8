"""What seasons, the default error control, a second thread and a million sets cost.

Exits with 1 if a target is missed.
"""

import json
import subprocess
import sys
import time
from functools import partial

import numpy as np
from workloads import RANGES, TIMES, WORKS, drawn, seasonal

import denguekit as dk
from denguekit.engine.arguments.inputs import input_rows
from denguekit.engine.batch import Tolerance, run_batch

TOLERANCE = 6e-7
FORCINGS = {
    "cos": "1 + 0.3*cos(2*pi*t/365)",
    "exp of sin": "exp(0.3*sin(2*pi*t/365))",
    "a power": "(1 + t/365)^0.3",
}


def in_turns(*runs, rounds=15):
    """The best time of each."""
    best = np.full(len(runs), np.inf)
    for _ in range(rounds):
        for index, run in enumerate(runs):
            start = time.perf_counter()
            run()
            best[index] = min(best[index], time.perf_counter() - start)
    return best


def ensemble(work, **options):
    options = {"rtol": TOLERANCE, "atol": TOLERANCE, "threads": 1} | options
    return partial(dk.ensemble, work.model, work.samples, TIMES, **options)


def steps(work):
    rows, _ = input_rows(work.model, work.samples)
    batch = run_batch(work.model.structure, rows, TIMES, Tolerance(TOLERANCE, TOLERANCE))
    return batch._job.reports[:, 2].sum()


def summarised(count):
    """In a process of its own, whose peak memory is then that of this work."""
    import resource

    model, samples = dk.load("rabiu"), drawn(RANGES, count)
    options = {"of": ["peak:I_H", "total"], "rtol": TOLERANCE, "atol": TOLERANCE, "threads": 1}
    dk.summarize(model, drawn(RANGES, 100), TIMES, **options)
    (seconds,) = in_turns(partial(dk.summarize, model, samples, TIMES, **options), rounds=2)
    unit = 1e6 if sys.platform == "darwin" else 1e3
    print(json.dumps([seconds, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / unit]))


def rows():
    """What is measured, its value, and the least and the most that it should be."""
    plain = WORKS["plain"]()
    for name, factor in FORCINGS.items():
        forced = plain._replace(model=seasonal(factor))
        without, within = in_turns(ensemble(plain), ensemble(forced))
        ratio = within / steps(forced) / (without / steps(plain))
        yield f"A step forced by {name}, over a plain one", ratio, None, 1.5
    for name in ("plain", "stiff"):
        work = WORKS[name]()
        loose, default = in_turns(ensemble(work), ensemble(work, rtol=1e-8, atol=0))
        yield f"The default error control, over {TOLERANCE:g}: {name}", default / loose, None, None
    one, two = in_turns(ensemble(plain), ensemble(plain, threads=2), rounds=40)
    yield "Speed on two threads, over one", one / two, 1.6, None
    (single,) = in_turns(partial(dk.simulate, plain.model, TIMES), rounds=500)
    yield "One warm `simulate` at the default control, µs", single * 1e6, None, None
    (tenth, _), (whole, memory) = (
        json.loads(subprocess.check_output([sys.executable, __file__, str(count)]))
        for count in (100_000, 1_000_000)
    )
    yield "`summarize` of 1,000,000 sets on one thread, s", whole, None, None
    yield "That time, over that of 100,000", whole / tenth, None, 11.5
    yield "Its process's peak memory, MB", memory, None, 500


def main():
    missed = False
    print("| Measure | Value | Target |\n|---|---|---|")
    for what, value, least, most in rows():
        missed |= not (least or 0) <= value <= (most or np.inf)
        target = f"at least {least}" if least else f"at most {most}" if most else ""
        print(f"| {what} | {value:.3g} | {target} |", flush=True)
    return missed


if __name__ == "__main__":
    sys.exit(summarised(int(sys.argv[1])) if sys.argv[1:] else main())
