"""Time the commands as whole processes, with their peak memory. Needs Linux or macOS.

Quick commands get the median of five runs. Exits with 1 if a target is missed.
"""

import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from large_models import HUNDRED, TWELVE

import denguekit as dk

# The command, reporting at its very end its own peak memory plus that of its algebra process.
COMMAND = """
import atexit, resource, sys
kinds = resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN
atexit.register(lambda: print(sum(resource.getrusage(k).ru_maxrss for k in kinds), file=sys.stderr))
from denguekit.cli import main
main()
"""
MOST_MEGABYTES = 1000
MOST_REPORT_MEGABYTES = 2
DOUBLING = "".join(f"  d{i + 1}: exp(d{i}) + sin(d{i})\n" for i in range(5000))
REFUSED = {
    "too large": "#" * 50_000_000,
    "too deep": "compartments: " + "[" * 900_000,
    "too many compartments": "compartments:\n" + "".join(f"  x{i}: 1\n" for i in range(80_000)),
    "too many brackets": "compartments: {x: " + "(" * 20_000 + "1" + ")" * 20_000 + "}",
    "a tower of powers": "compartments: {x: 9^9^9^9}",
    "doubling definitions": "compartments: {d0: 1}\ndefinitions:\n" + DOUBLING,
}


def run(args, status):
    start = time.perf_counter()
    done = subprocess.run([sys.executable, "-c", COMMAND, *args], capture_output=True, text=True)
    seconds = time.perf_counter() - start
    if done.returncode != status:
        raise SystemExit(f"{args} ended with {done.returncode}: {done.stderr}")
    return seconds, int(done.stderr.split()[-1]) / (1e6 if sys.platform == "darwin" else 1e3)


def diagrams(folder):
    spans = {
        "rabiu": "C_HV --from 0.09 --to 0.11 --preset backward",
        "porwal": "c_v --from 0 --to 2 --preset no-control",
        "subchan": "alpha1 --from 1e-6 --to 1e-4",
        "supriatna": "p --from 0 --to 1",
        "razzaq": "beta_h --from 0.1 --to 1",
    }
    plot = ["--plot", str(folder / "diagram.png")]
    return {name: ["bifurcation", name, *span.split(), *plot] for name, span in spans.items()}


def cases(folder):
    """Each row's label, its commands by name, its target in seconds and its exit status."""

    def written(texts):
        paths = {name: folder / f"{name}.yaml" for name in texts}
        for name, path in paths.items():
            path.write_text(texts[name])
        return {name: ["analyze", str(path)] for name, path in paths.items()}

    built_in = {
        f"{name} {preset}".strip(): [name, *(["--preset", preset] if preset else [])]
        for name, model in dk.models().items()
        for preset in ("", *model.presets)
    }
    yield "`--help`", {"": ["--help"]}, 0.3, 0
    yield "`bifurcation --plot`, a paper's model", diagrams(folder), 5, 0
    papers = {k: v for k, v in built_in.items() if v[0] in diagrams(folder)}
    others = {k: v for k, v in built_in.items() if k not in papers}
    for label, own in (("a paper's model", papers), ("another built-in", others)):
        yield f"`simulate`, {label}", {k: ["simulate", *v] for k, v in own.items()}, 1.5, 0
        yield f"`analyze`, {label}", {k: ["analyze", *v] for k, v in own.items()}, 4, 0
        reports = {k: ["report", *v, "--out", str(folder / f"{k}.html")] for k, v in own.items()}
        yield f"`report`, {label}", reports, 15, 0
    yield "`analyze`, 12 compartments", written(TWELVE), 15, 0
    yield "`analyze`, about 100 compartments", written(HUNDRED), 60, 0
    large = {
        name: ["report", args[1], "--out", str(folder / "large.htm")]
        for name, args in written(HUNDRED).items()
    }
    yield "`report`, about 100 compartments", large, 120, 0
    yield "refusing a file beyond a limit", written(REFUSED), 1, 2


def main():
    missed = False
    print("| Command | Slowest case | Seconds | Target | Peak MB |\n|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        for label, commands, target, status in cases(Path(folder)):
            repeats = 5 if target < 4 else 1
            runs = {k: [run(args, status) for _ in range(repeats)] for k, args in commands.items()}
            seconds = {name: statistics.median(s for s, _ in own) for name, own in runs.items()}
            memory = max(megabytes for own in runs.values() for _, megabytes in own)
            slowest = max(seconds, key=seconds.get)
            missed |= seconds[slowest] > target or memory > MOST_MEGABYTES
            cells = f"{slowest} | {seconds[slowest]:.2f} | {target} | {memory:.0f}"
            print(f"| {label} | {cells} |", flush=True)
        largest = max(Path(folder).glob("*.html"), key=lambda path: path.stat().st_size)
        size = largest.stat().st_size / 1e6
    print(f"\nThe largest report of a built-in, {largest.stem}, has {size:.2f} MB.")
    return missed or size > MOST_REPORT_MEGABYTES


if __name__ == "__main__":
    sys.exit(main())
