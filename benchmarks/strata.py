"""Models with indices, each timed as a whole process.

python benchmarks/strata.py [FOLDER]    # a folder keeps the model files
"""

import json
import os
import random
import subprocess
import sys
import tempfile
import time
from pathlib import Path

PATCHES = 50
COMMON = """\
indices:
  p, q: 1..{count}
compartments:
  S[p]: N[p] - I[p]
  I[p]: 0
  I[first]: 10
  R[p]: 0
  U[p]: m[p]*N[p]
  W[p]: 0
parameters:
  N[p]: {sizes}
  m[p]: {densities}
  a: 0.25
  gamma: 1/6
  mu: 1/(70*365)
  nu: 0.1
{parameters}
definitions:
{definitions}
infected: [I, W]
populations: {{humans: [S, I, R], mosquitoes: [U, W]}}
incidence: S -> I
flows:
  - -> S[p]: mu*N[p]
  - S[p] -> I[p]: force[p]*S[p]
  - I[p] -> R[p]: gamma*I[p]
  - S[p] ->: mu*S[p]
  - I[p] ->: mu*I[p]
  - R[p] ->: mu*R[p]
  - -> U[p]: nu*m[p]*N[p]
  - U[p] -> W[p]: a*share[p]*U[p]
  - U[p] ->: nu*U[p]
  - W[p] ->: nu*W[p]
{flows}
"""
AT_HOME = """\
  H[p]: S[p] + I[p] + R[p]
  force[p]: a*W[p]/H[p]
  share[p]: I[p]/H[p]"""
VISITING = """\
  H[q]: sum(p, time[p, q]*N[p])
  force[p]: a*sum(q, time[p, q]*W[q]/H[q])
  share[q]: sum(p, time[p, q]*I[p])/H[q]"""


def patch_models(count=PATCHES):
    rng = random.Random(1)

    def numbers(low, high):
        return [float(f"{rng.uniform(low, high):.3g}") for _ in range(count)]

    def matrix(name, rows):
        return f"  {name}[p, q]:" + "".join(f"\n    - {row}" for row in rows)

    def moving(target, rate):
        return "\n".join(f"  - {x}[p] -> {x}[{target}]: {rate}*{x}[p]" for x in "SIR")

    stays = [numbers(0, 0.4 / count) for _ in range(count)]
    for place, row in enumerate(stays):
        row[place] = round(1 + row[place] - sum(row), 9)
    forms = {
        "moving to neighbours": (
            "  travel: 0.01",
            AT_HOME,
            moving("p + 1", "travel") + "\n" + moving("p - 1", "travel"),
        ),
        "visiting by a full matrix": (matrix("time", stays), VISITING, ""),
        "moving by a full matrix": (
            matrix("travel", [numbers(0, 0.04 / count) for _ in range(count)]),
            AT_HOME,
            moving("q", "travel[p, q]"),
        ),
    }
    sizes = {"count": count, "sizes": numbers(2e4, 2e5), "densities": numbers(0.5, 2)}
    return {
        name: COMMON.format(**sizes, parameters=parameters, definitions=definitions, flows=flows)
        for name, (parameters, definitions, flows) in forms.items()
    }


def timed(label, target, *words):
    before, start = os.times(), time.perf_counter()
    command = [sys.executable, "-m", "denguekit", *map(str, words)]
    out = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    seconds = time.perf_counter() - start
    cpu = sum(os.times()[2:4]) - sum(before[2:4])
    note = f"R0 = {json.loads(out)['r0']['value']:.6f}" if "--json" in words else ""
    print(f"| {label} | {seconds:.1f} s | {cpu:.1f} s | {target} s | {note} |", flush=True)


def main(folder):
    print("| Task | Time | CPU | Target | |\n|---|---|---|---|---|")
    timed("serotypes, 50 years", 2, "simulate", "serotypes", "--until", 18262, "--every", 7)
    for name, text in patch_models().items():
        path = Path(folder, name.replace(" ", "-") + ".yaml")
        path.write_text(text, encoding="utf-8")
        label = f"{PATCHES} patches, {name}"
        timed(f"{label}: a year", 5, "simulate", path, "--until", 365, "--every", 1)
        timed(f"{label}: analyze", 30, "analyze", path, "--json")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(sys.argv[1] if sys.argv[1:] else scratch)
