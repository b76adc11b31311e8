"""Redraw Figures 2 to 19 of Razzaq (2019): Euler, RK4 and NSFD at the paper's step sizes.

The steps and both columns of values, "DFE" and "EE", are the paper's. The start, the lengths of
the runs and the choice of curves are ours. Its Figure 1 is a flow diagram.
"""

import numpy as np
from drawing import GUIDE, output_folder, panels, save, show

import denguekit as dk

MODELS = {"DFE": dk.load("razzaq"), "EE": dk.load("razzaq", preset="endemic")}
NAMES = {"s": "susceptible", "e": "exposed", "i": "infectious", "r": "recovered"}

# Each figure's number, with its column of values and its step.
EXPERIMENTS = {
    "euler": {2: ("DFE", 1), 3: ("DFE", 3), 4: ("EE", 1), 5: ("EE", 0.5)},
    "rk4": {6: ("DFE", 10), 7: ("DFE", 4), 8: ("EE", 200), 9: ("EE", 2)},
    "nsfd": {10: ("DFE", 10), 11: ("DFE", 1000), 12: ("EE", 10), 13: ("EE", 1000)},
}
COMPARISONS = {
    14: ("DFE", 1),
    15: ("DFE", 2),
    16: ("DFE", 4),
    17: ("EE", 1),
    18: ("EE", 1.75),
    19: ("EE", 1.5),
}


def take(steps, method, column, h):
    """The times and the run of so many steps."""
    times = h * np.arange(steps + 1)
    return times, dk.simulate(MODELS[column], times, method=method, step=h)


def fit_blow_up(ax, largest):
    """Make the vertical axis logarithmic on both sides of zero."""
    decades = np.ceil(np.log10(largest) / 2)
    ticks = 10 ** (decades * np.array([1, 2]))
    ax.set_yscale("symlog")
    ax.set(yticks=[*-ticks, 0, *ticks], ylim=(-ticks[-1], ticks[-1]))


folder = output_folder(__doc__)

for method, experiments in EXPERIMENTS.items():
    span = f"{min(experiments)}-{max(experiments)}"
    figure, axes = panels(f"Razzaq, Figures {span}: {method}", ["share of people"] * 4)
    for ax, (number, (column, h)) in zip(axes, experiments.items(), strict=True):
        # Twenty steps show a blow-up before it overflows. NSFD sheds its surplus of people only
        # as they die, which takes centuries.
        steps = 300_000 // h if method == "nsfd" else max(20, round(40 / h))
        times, run = take(steps, method, column, h)
        total = run.values.sum(axis=1)
        for name, label in NAMES.items():
            ax.plot(times, run[name], label=label)
        ax.set_title(f"Figure {number}: {column}, h = {h}")
        if method == "nsfd":
            ax.plot(times, total, label="total (truly 1)", **GUIDE)
            ax.set_xscale("symlog", linthresh=h)
            ax.set_xticks([0, *(10**k for k in range(6) if 10**k >= h)])
            ax.set_yscale("log")
            show(f"Figure {number}, largest total", total.max())
            show(f"Figure {number}, last state", *run.values[-1])
        else:
            if abs(run.values).max() > 10:
                fit_blow_up(ax, abs(run.values).max())
            show(f"Figure {number}, lowest share in {steps} steps", run.values.min())
    save(figure, folder / f"razzaq-{span}.png")

LOW, HIGH = -0.3, 1.5
figure, axes = panels(
    "Razzaq, Figures 14-19: the three methods (a diverging run ends where it leaves its panel)",
    ["infectious (share of people)"] * 6,
    3,
)
for ax, (number, (column, h)) in zip(axes, COMPARISONS.items(), strict=True):
    errors = []
    for method in EXPERIMENTS:
        times, run = take(round(40 / h), method, column, h)
        outside = np.flatnonzero((run["i"] < LOW) | (run["i"] > HIGH))
        end = outside[0] + 1 if outside.size else None
        ax.plot(times[:end], run["i"][:end], marker=".", linewidth=1, label=method)
        errors.append(abs(run["i"] - dk.simulate(MODELS[column], times)["i"]).max())
    fine = np.linspace(0, times[-1], 200)
    ax.plot(fine, dk.simulate(MODELS[column], fine)["i"], label="accurate", **GUIDE)
    ax.set(title=f"Figure {number}: {column}, h = {h}", ylim=(LOW, HIGH))
    show(f"Figure {number}, largest error in i of euler, rk4 and nsfd", *errors)
save(figure, folder / "razzaq-14-19.png")
