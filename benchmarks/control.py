"""Time ``denguekit optimize`` on each example as a whole process. Exits with 1 if too slow."""

import json
import os
import statistics
import subprocess
import sys
import time
from pathlib import Path

EXAMPLES = Path(__file__).parents[1] / "examples" / "control"
MOST_SECONDS = 20
RUNS = 3


def run(path):
    before, start = os.times(), time.perf_counter()
    command = [sys.executable, "-m", "denguekit", "optimize", str(path), "--json"]
    done = subprocess.run(command, capture_output=True, text=True)
    seconds, after = time.perf_counter() - start, os.times()
    if done.returncode:
        raise SystemExit(f"{path.name} ended with {done.returncode}: {done.stderr}")
    return seconds, sum(after[2:4]) - sum(before[2:4]), json.loads(done.stdout)


def main():
    print("| Problem | Seconds | CPU seconds | Objective | Intervals | Off the engine by |")
    print("|---|---|---|---|---|---|")
    slowest = 0
    for path in sorted(EXAMPLES.glob("*.yaml")):
        walls, cpus, (result, *_) = zip(*(run(path) for _ in range(RUNS)), strict=True)
        wall, cpu, solver = statistics.median(walls), statistics.median(cpus), result["solver"]
        slowest = max(slowest, wall)
        print(
            f"| {path.stem} | {wall:.1f} | {cpu:.1f} | {result['objective']:.7g} | "
            f"{solver['intervals']} | {solver['disagreement']:.0e} |"
        )
    return slowest > MOST_SECONDS


if __name__ == "__main__":
    sys.exit(main())
