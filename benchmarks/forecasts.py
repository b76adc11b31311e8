"""The skill and the speed of forecasts on real series. Exits with 1 if a target is missed.

Give the folder that holds the files named below. docs/forecasting.md says where each comes from.
"""

import sys
from pathlib import Path

import numpy as np
from processes import run

import denguekit as dk

SERIES = {
    "San Juan": ("san_juan.csv", {"column": "total_cases"}),
    "Iquitos": ("iquitos.csv", {"column": "total_cases"}),
    "Singapore": ("singapore.csv", {"where": {"disease": "Dengue Fever"}}),
    "Fortaleza": ("infodengue_fortaleza.csv", {"column": "casos"}),
    "Colombo": ("sri_lanka.csv", {"where": {"district": "Colombo"}}),
}
METHODS = ("climatology", "autoregression", "statistical", "mechanistic", "combination")


def row(label, cells):
    print(f"| {label} | {' | '.join(cells)} |")


def geometric_mean(values):
    return float(np.exp(np.mean(np.log(values))))


def study(folder):
    """Whether each target is met."""
    found = [dk.backtest(folder / file, **options).methods for file, options in SERIES.values()]
    row("Method", [*SERIES, "All"])
    row("---", ["---"] * 6)
    row("Persistence: WIS in cases", [*(f"{own['persistence'].wis:.1f}" for own in found), ""])
    relative = {name: [own[name].relative_wis for own in found] for name in METHODS}
    for name, values in relative.items():
        row(name.capitalize(), [f"{x:.3f}" for x in (*values, geometric_mean(values))])
    held = {}
    for percent in (50, 90):
        shares = [100 * getattr(own["combination"], f"coverage_{percent}") for own in found]
        held[percent] = np.mean(shares)
        row(f"Held in its {percent} %", [f"{x:.0f} %" for x in (*shares, held[percent])])
    return [
        geometric_mean(relative["combination"]) <= 0.68,
        max(relative["combination"]) < 0.95,
        geometric_mean(relative["mechanistic"]) <= 0.73,
        43 <= held[50] <= 57 and 85 <= held[90] <= 95,
    ]


def districts(folder):
    """Beside the study, with no target."""
    found = [
        own.methods for own in dk.backtest(folder / "sri_lanka.csv", by="district").places.values()
    ]
    for name in ("combination", "autoregression"):
        values = [own[name].relative_wis for own in found]
        held = (np.mean([getattr(own[name], f"coverage_{p}") for own in found]) for p in (50, 90))
        print(
            f"{len(found)} districts, {name}: {geometric_mean(values):.3f}, at worst "
            f"{max(values):.3f}; coverage {' and '.join(f'{x:.0%}' for x in held)}"
        )


def speed(folder):
    san_juan = [str(folder / "san_juan.csv"), "--column", "total_cases"]
    row("Command", ["Seconds", "Target", "Peak MB"])
    row("---", ["---"] * 3)
    for label, target, words in (
        ("`forecast` from 23 years of weeks", 10, ["forecast", *san_juan]),
        ("`backtest` of them, 51 origins", 60, ["backtest", *san_juan]),
        (
            "`forecast --by`, 26 districts",
            180,
            ["forecast", str(folder / "sri_lanka.csv"), "--by", "district"],
        ),
    ):
        seconds, megabytes = run(words, 0)
        row(label, [f"{seconds:.1f}", str(target), f"{megabytes:.0f}"])
        yield seconds <= target and megabytes <= 1000


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    data = Path(sys.argv[1])
    met = study(data)
    print()
    districts(data)
    print()
    sys.exit(not all([*met, *speed(data)]))
