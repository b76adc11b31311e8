"""Check `data` on real files, and time it on a table of a million rows.

    python benchmarks/case_files.py [FOLDER]

FOLDER holds the files and an expected.json: a list of series, each with its `file`, the rows to
`select`, its `cases_column`, and the figures that `measured` gives below. A series whose `note`
speaks of a running total must raise a warning, and is then read as cumulative.
"""

import argparse
import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import denguekit as dk
from denguekit.core.arrays import DAY

PROBE = """
import resource, sys, denguekit as dk
series = dk.data(sys.argv[1], where={"district": "District 7"})
unit = 1 if sys.platform == "darwin" else 1024
print(int(series.cases.sum()), resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit)
"""


def measured(series):
    known = ~np.isnan(series.cases)
    peak = np.nanargmax(series.cases)
    return {
        "periods": int(known.sum()),
        "missing_periods": int((~known).sum()),
        "first_start": str(series.starts[0]),
        "last_start": str(series.starts[-1]),
        "total_cases": int(np.nansum(series.cases)),
        "peak_start": str(series.starts[peak]),
        "peak_cases": int(series.cases[peak]),
        "step": series.step,
    }


def faults(folder, entry):
    path, choice = folder / entry["file"], {"where": entry["select"]}
    choice["column"] = entry["cases_column"]
    is_cumulative = "running total" in entry.get("note", "")
    series = dk.data(path, **choice)
    if any(warning.code == "looks-cumulative" for warning in series.warnings) != is_cumulative:
        yield "the warning about running totals is wrong"
    if is_cumulative:
        series = dk.data(path, **choice, cumulative=True)
    for name, value in measured(series).items():
        if value != entry[name]:
            yield f"{name} is {value}, not {entry[name]}"


def check_files(folder):
    entries = json.loads((folder / "expected.json").read_text(encoding="utf-8"))
    right = 0
    for entry in entries:
        try:
            found = list(faults(folder, entry))
        except dk.InputError as error:
            found = [str(error)]
        right += not found
        print(entry["file"], *entry["select"].values(), "-", "; ".join(found) or "right")
    print(f"{right} of {len(entries)} series are right")
    return right == len(entries)


def time_a_million_rows():
    rng = np.random.default_rng(0)
    counts = rng.negative_binomial(2, 0.01, (1000, 1000))
    weeks = (np.datetime64("2005-01-02") + 7 * DAY * np.arange(1000)).tolist()
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "million.csv"
        with path.open("w", encoding="utf-8") as file:
            file.write("date,región,district,cases,deaths,incidence\n")
            for week, row in zip(weeks, counts.tolist(), strict=True):
                day, rates = f"{week:%d/%m/%Y}", rng.uniform(0, 500, 1000).tolist()
                file.writelines(
                    f"{day},Región {i // 40},District {i},{n},{n // 300},{rates[i]:.4f}\n"
                    for i, n in enumerate(row)
                )
        start = time.perf_counter()
        output = subprocess.check_output([sys.executable, "-c", PROBE, path], text=True)
        seconds, size = time.perf_counter() - start, path.stat().st_size
    total, memory = map(int, output.split())
    print(f"1,000,000 rows ({size / 1e6:.0f} MB): {seconds:.1f} s, {memory / 1e6:.0f} MB of memory")
    return total == counts[:, 7].sum()


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", nargs="?", type=Path, help="real files and their expected.json")
    folder = parser.parse_args().folder
    are_right = check_files(folder) if folder else True
    sys.exit(0 if time_a_million_rows() and are_right else 1)
