"""Show that each command's JSON has the same fields and numbers as in an earlier release.

Record with a Python that has the release, again with one that has today's code, and compare:

    python benchmarks/same_as_release.py record old
    python benchmarks/same_as_release.py record new --only 'analyze-*' 'fit-*'
    python benchmarks/same_as_release.py compare old new

The comparison exits with 1 if a field is lost, or if a number, a flag, a short word, an exit status
or the count of warnings differs. Formulas that differ are listed apart, since they may be equal.
Prose is ignored, and new fields are allowed. Only the cases in the new folder are compared.
"""

import argparse
import json
import math
import os
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from datetime import date, timedelta
from fnmatch import fnmatch
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent

PRESETS = {
    "climate": ["seasonal", "huber"],
    "dengue": ["seasonal"],
    "porwal": ["no-control"],
    "rabiu": ["endemic", "backward", "start-2", "start-3", "start-4"],
    "razzaq": ["endemic"],
    "serotypes": ["tak-003", "butantan-dv", "imported"],
    "subchan": [],
    "supriatna": ["newborns", "everyone"],
    "wolbachia": ["released", "leaky"],
}
PAPERS = ["porwal", "rabiu", "razzaq", "subchan", "supriatna"]
EXAMPLES = ["chitnis", "kooi", "manore", "rodrigues"]
FIXED_STEP = ["euler", "rk4", "nsfd", "patankar", "patankar2"]
DISTRICTS = "examples/simulated-districts.csv"
NORTH = f"{DISTRICTS} --where district=North"
OUTBREAK = "examples/simulated-outbreak.csv"
SHORT_RUN = "--until 100 --every 10"

CASES = {
    "models-all": "models",
    "models-rabiu": "models rabiu",
    "models-rabiu-claims": "models rabiu --claims",
    **{f"analyze-{model}": f"analyze {model}" for model in PRESETS},
    **{
        f"analyze-{model}-{preset}": f"analyze {model} --preset {preset}"
        for model, presets in PRESETS.items()
        for preset in presets
    },
    **{f"analyze-{model}": f"analyze examples/{model}.yaml" for model in EXAMPLES},
    "analyze-ages": "analyze examples/strata/ages.yaml",
    "analyze-fever": "analyze examples/fever.xml --infected I --set events_on=0",
    "analyze-stored": "analyze stored/model-1.yaml",
    "analyze-stored-strata": "analyze stored/strata-1.yaml",
    **{f"simulate-{model}": f"simulate {model} {SHORT_RUN}" for model in PRESETS},
    **{
        f"simulate-subchan-{method}": f"simulate subchan {SHORT_RUN} --method {method} --step 0.5"
        for method in FIXED_STEP
    },
    "simulate-subchan-sweep": f"simulate subchan {SHORT_RUN} --sweep alpha1=0.0002,0.001,0.005",
    "simulate-rabiu-samples": f"simulate rabiu {SHORT_RUN} --samples 100",
    "simulate-supriatna-exact": (
        f"simulate supriatna {SHORT_RUN} --set I_H=1 --stochastic --runs 20 --method exact"
    ),
    "simulate-dengue-leap": f"simulate dengue {SHORT_RUN} --stochastic --runs 20 --method leap",
    "simulate-climate-drive": f"simulate climate {SHORT_RUN} --drive T=weather.csv",
    "simulate-stored-fit": f"simulate fitted.yaml {SHORT_RUN} --fit stored/fit-1.json",
    "simulate-stored-fit-samples": (
        f"simulate fitted.yaml {SHORT_RUN} --fit stored/fit-1.json --samples 3"
    ),
    "simulate-stored-events": "simulate stored/events-1.yaml --until 5 --every 0.5",
    "simulate-fever-events": f"simulate examples/fever.xml {SHORT_RUN}",
    "threshold-supriatna": "threshold supriatna p",
    "threshold-supriatna-contour": "threshold supriatna p q",
    "threshold-porwal": "threshold porwal c_v",
    "threshold-rabiu-backward": "threshold rabiu C_HV --preset backward",
    "threshold-wolbachia": "threshold wolbachia release",
    "bifurcation-rabiu-backward": "bifurcation rabiu C_HV --preset backward --from 0.09 --to 0.105",
    "bifurcation-supriatna": "bifurcation supriatna p --from 0 --to 0.9",
    "sensitivity-rabiu-r0": "sensitivity rabiu --samples 256",
    "sensitivity-rabiu-peak": (
        "sensitivity rabiu --of peak:I_H --method prcc --until 100 --samples 128"
    ),
    "sensitivity-stored-equilibrium": (
        "sensitivity stored/model-1.yaml --of equilibrium:I --vary β --vary p=0:0.4 --samples 64"
    ),
    "sensitivity-stored-over-time": (
        "sensitivity stored/model-1.yaml --of over_time:I --vary β --vary p=0:0.4 --samples 64"
        " --until 20"
    ),
    "schemes-razzaq": "schemes razzaq --step 10 --step 1000 --formulas nsfd",
    "schemes-subchan": "schemes subchan --step 1,10 --until 200",
    **{f"check-{paper}": f"check {paper}" for paper in PAPERS},
    "check-stored": "check stored/claims-1.yaml",
    "data-outbreak": f"data {OUTBREAK}",
    "data-north": f"data {NORTH} --drop-last 2",
    "fit-dengue": f"fit dengue {OUTBREAK} --population 50000",
    "forecast-north": f"forecast {NORTH} --to 2023-03 --horizon 4 --threshold 40",
    "forecast-districts": f"forecast {DISTRICTS} --by district --from 2022 --method statistical",
    "backtest-north": f"backtest {NORTH} --origins 6 --horizon 4",
    "compare-porwal": "compare examples/scenarios/porwal.yaml",
    "compare-supriatna": "compare examples/scenarios/supriatna.yaml",
    "compare-stored": "compare stored/scenarios-1.yaml",
    "compare-stored-samples": "compare stored/scenarios-1.yaml --samples 20 --vary k=0.005:0.02",
    "optimize-stored": "optimize stored/control-1.yaml",
    "optimize-budget": "optimize examples/control/fixed-budget.yaml",
    "optimize-spray": "optimize examples/control/spray-and-vaccinate.yaml",
    "export-rabiu-sbml": "export rabiu --to sbml",
    "export-fever-yaml": "export examples/fever.xml --infected I --to yaml",
    "export-razzaq-latex": "export razzaq --to latex",
    "report-supriatna": "report supriatna",
    "report-stored": (
        "report stored/model-1.yaml --claims stored/claims-1.yaml"
        " --scenarios stored/scenarios-1.yaml"
    ),
}

# A text is a formula, or prose, if one of these fields leads to it. Exported files and the parts
# of a certificate count as formulas, since they too can be written in several ways.
FORMULA_FIELDS = {
    *("formula", "formulas", "compact", "where", "jacobian", "F_formula", "V_formula"),
    *("rate", "definitions", "hamiltonian", "adjoints", "derivative", "certificate", "text"),
}
PROSE_FIELDS = {
    *("warnings", "notes", "findings", "reason", "elimination_reason", "failure"),
    *("proof", "argument", "scope", "about", "source"),
}
LONGEST_WORD = 40
"""Any other text is listed with the formulas if it is longer than this."""


def write_inputs(folder):
    """Copy the inputs, so that the commands see the same paths wherever the repository is."""
    shutil.copytree(ROOT / "examples", folder / "examples")
    shutil.copytree(ROOT / "tests" / "stored", folder / "stored")
    fit = json.loads((folder / "stored" / "fit-1.json").read_text())
    (folder / "fitted.yaml").write_text(fit["model_file"]["text"])
    rows = [f"{date(2020, 1, 1) + timedelta(day)},{24 + day % 30 / 5}" for day in range(120)]
    (folder / "weather.csv").write_text("\n".join(["date,temperature", *rows]) + "\n")


def run(command, folder):
    environment = dict(os.environ)
    if paths := environment.get("PYTHONPATH"):  # a relative one would be lost in another folder
        environment["PYTHONPATH"] = os.pathsep.join(map(os.path.abspath, paths.split(os.pathsep)))
    start = time.perf_counter()
    done = subprocess.run(
        [sys.executable, "-m", "denguekit", *shlex.split(command), "--json"],
        cwd=folder,
        env=environment,
        capture_output=True,
        encoding="utf-8",
    )
    found = {"command": command, "status": done.returncode, "seconds": time.perf_counter() - start}
    try:
        return found | {"json": json.loads(done.stdout)}
    except json.JSONDecodeError:
        return found | {"json": None, "error": done.stderr.strip()}


def record(folder, patterns):
    names = [name for name in CASES if any(fnmatch(name, pattern) for pattern in patterns)]
    if not names:
        sys.exit(f"No case matches. The cases are: {', '.join(CASES)}")
    folder.mkdir(parents=True, exist_ok=True)
    failed = False
    with tempfile.TemporaryDirectory() as inputs:
        write_inputs(Path(inputs))
        for name in names:
            found = run(CASES[name], inputs)
            (folder / f"{name}.json").write_text(json.dumps(found))
            print(f"{name:34}{found['seconds']:6.1f} s  status {found['status']}", flush=True)
            if found["json"] is None:
                failed = True
                print(f"    no JSON: {found['error'][-300:]}")
    return int(failed)


def is_number(value):
    return isinstance(value, int | float) and not isinstance(value, bool)


def kind_of_text(path, text):
    if FORMULA_FIELDS.intersection(path):
        return "formula"
    if PROSE_FIELDS.intersection(path):
        return "prose"
    return "word" if len(text) <= LONGEST_WORD else "formula"


def spell(path):
    return "".join(f"[{x}]" if isinstance(x, int) else f".{x}" for x in path).removeprefix(".")


def brief(value):
    text = json.dumps(value, ensure_ascii=False)
    return text if len(text) <= 60 else text[:57] + "..."


def from_first_difference(old, new):
    unequal = (index for index, (a, b) in enumerate(zip(old, new, strict=False)) if a != b)
    skip = next(unequal, min(len(old), len(new))) - 15
    return (f"...{old[skip:]}", f"...{new[skip:]}") if skip > 0 else (old, new)


class Differences:
    """How one case's new JSON differs from the old."""

    def __init__(self, rtol, atol):
        self.rtol, self.atol = rtol, atol
        self.found = defaultdict(list)
        """For each kind of difference, the path and the description of each."""
        self.largest, self.largest_at = 0.0, ()

    def add(self, kind, path, old, new):
        if kind == "formula":
            old, new = from_first_difference(old, new)
        self.found[kind].append((path, f"{brief(old)} -> {brief(new)}"))

    def walk(self, old, new, path=()):
        if isinstance(old, dict) and isinstance(new, dict):
            for field, value in old.items():
                if field in new:
                    self.walk(value, new[field], (*path, field))
                else:
                    self.found["lost"].append(((*path, field), brief(value)))
        elif isinstance(old, list) and isinstance(new, list):
            self.lists(old, new, path)
        elif is_number(old) and is_number(new):
            self.numbers(old, new, path)
        elif isinstance(old, str) and isinstance(new, str):
            if old != new and (kind := kind_of_text(path, old)) != "prose":
                self.add(kind, path, old, new)
        elif type(old) is not type(new) or old != new:
            self.add("value", path, old, new)

    def lists(self, old, new, path):
        if path[-1:] == ("warnings",):
            if len(old) != len(new):
                self.add("count", path, len(old), len(new))
            return
        texts = old + new
        if all(isinstance(x, str) and kind_of_text(path, x) == "prose" for x in texts):
            return
        if len(old) != len(new):
            self.add("count", path, len(old), len(new))
        for index, pair in enumerate(zip(old, new, strict=False)):
            self.walk(*pair, (*path, index))

    def numbers(self, old, new, path):
        if old == new or (math.isnan(old) and math.isnan(new)) or abs(new - old) <= self.atol:
            return
        finite = math.isfinite(old) and math.isfinite(new)
        relative = abs(new - old) / max(abs(old), abs(new)) if finite else math.inf
        if relative > self.largest:
            self.largest, self.largest_at = relative, path
        if relative > self.rtol:
            self.add("number", path, old, new)


def lines_of(kind, entries, most):
    """A line for each field, in which the items of a list count as one field."""
    fields = defaultdict(list)
    for path, change in entries:
        fields[re.sub(r"\[\d+\]", "[]", spell(path))].append(f"{spell(path)}: {change}")
    lines = [
        f"    {kind} {first}" + (f" (and {len(others)} like it)" if others else "")
        for first, *others in fields.values()
    ]
    if len(lines) > most:
        lines[most:] = [f"    {kind}: {len(lines) - most} more fields"]
    return lines


def compare(old_folder, new_folder, rtol, atol, most):
    recorded = {file.stem for file in old_folder.glob("*.json")}
    repeated = {file.stem for file in new_folder.glob("*.json")}
    names = sorted(recorded & repeated)
    if not names:
        sys.exit("The two folders have no case in common.")
    different, formulas = 0, []
    for name in names:
        old, new = (json.loads((x / f"{name}.json").read_text()) for x in (old_folder, new_folder))
        differences = Differences(rtol, atol)
        for field in ("command", "status"):
            if old[field] != new[field]:
                differences.add("value", (field,), old[field], new[field])
        if new["json"] is None:
            differences.found["lost"].append((("JSON",), new["error"].rpartition("\n")[2]))
        else:
            differences.walk(old["json"], new["json"])
        if changed := differences.found.pop("formula", None):
            formulas += [name, *lines_of("formula", changed, most)]
        different += bool(differences.found)
        headline = f"{name}: {'DIFFERS' if differences.found else 'within tolerance'}"
        if differences.largest:
            print(f"{headline}; largest {differences.largest:.1e}, {spell(differences.largest_at)}")
        elif differences.found:
            print(headline)
        for kind, entries in differences.found.items():
            print(*lines_of(kind, entries, most), sep="\n")
    if formulas:
        print("\nFormulas that are written differently:", *formulas, "", sep="\n")
    print(f"{len(names) - different} of {len(names)} cases agree.")
    for folder, missing in ((new_folder, recorded - repeated), (old_folder, repeated - recorded)):
        if missing:
            print(f"Not compared: {len(missing)} that {folder} lacks.")
    return int(different > 0)


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    commands = parser.add_subparsers(dest="command", required=True)
    recording = commands.add_parser("record", help="run the cases, and store what they print")
    recording.add_argument("folder", type=Path)
    recording.add_argument(
        "--only", nargs="+", action="extend", metavar="PATTERN", help="as in 'analyze-*'"
    )
    comparing = commands.add_parser("compare", help="show how two recordings differ")
    comparing.add_argument("old", type=Path)
    comparing.add_argument("new", type=Path)
    comparing.add_argument("--rtol", type=float, default=1e-6, help="the relative tolerance")
    comparing.add_argument("--atol", type=float, default=1e-12, help="ignore smaller differences")
    comparing.add_argument("--most", type=int, default=4, help="lines for each kind, in a case")
    given = parser.parse_args()
    if given.command == "record":
        return record(given.folder, given.only or ["*"])
    return compare(given.old, given.new, given.rtol, given.atol, given.most)


if __name__ == "__main__":
    sys.exit(main())
