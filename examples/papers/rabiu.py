"""Redraw Figures 1 and 2 of Rabiu and Akinyemi: four starts on each side of R0 = 1.

The parameter values and the starts are the paper's. The lengths of the runs are ours.
"""

import numpy as np
from drawing import GUIDE, output_folder, panels, save, show, stable_state

import denguekit as dk

LABELS = {
    "S_H": "susceptible (people)",
    "E_H": "exposed (people)",
    "I_H": "infectious (people)",
    "V_H": "vaccinated (people)",
    "R_H": "recovered (people)",
    "S_V": "susceptible (mosquitoes)",
    "E_V": "exposed (mosquitoes)",
    "I_V": "infectious (mosquitoes)",
}
STARTS = [[], ["start-2"], ["start-3"], ["start-4"]]  # presets; the first start is the default

folder = output_folder(__doc__)
times = np.linspace(0, 250, 1001)

# R0 is so near 1 in Figure 2 that the runs take decades to settle. A third picture shows that.
long_times = np.geomspace(1, 30000, 500)
long_figure, long_axes = panels(
    "Rabiu and Akinyemi, Figures 1(c) and 2(c) over 30,000 days", [LABELS["I_H"]] * 2
)

for number, regime, long_ax in zip([1, 2], [[], ["endemic"]], long_axes, strict=True):
    analysis = dk.analyze(dk.load("rabiu", preset=regime))
    r0, rest = analysis.r0.value, stable_state(analysis)
    show(f"R0, Figure {number}", r0)
    show(f"Stable state, Figure {number}", *rest.values())

    title = f"Rabiu and Akinyemi, Figure {number}: R0 = {r0:.4f}"
    figure, axes = panels(title, LABELS.values(), 4)
    for start, preset in enumerate(STARTS, 1):
        variant = dk.load("rabiu", preset=regime + preset)
        run, long_run = dk.simulate(variant, times), dk.simulate(variant, long_times)
        for ax, name in zip(axes, LABELS, strict=True):
            ax.plot(times, run[name], label=f"start {start}")
        long_ax.loglog(long_times, long_run["I_H"], label=f"start {start}")
        case = f"Figure {number}, start {start}"
        show(f"Lowest S_H and its day, {case}", run["S_H"].min(), times[run["S_H"].argmin()])
        show(f"I_H on days 250 and 30000, {case}", run["I_H"][-1], long_run["I_H"][-1])

    for ax, letter, name in zip(axes, "abcdefgh", LABELS, strict=True):
        ax.plot(times[[0, -1]], [rest[name]] * 2, label="stable state", **GUIDE)
        ax.set_title(f"({letter}) {name}")
    save(figure, folder / f"rabiu-{number}.png")

    long_ax.set(title=f"R0 = {r0:.4f}", ylim=(1e-3, 100))
    if rest["I_H"] > 0:
        long_ax.axhline(rest["I_H"], label="stable state", **GUIDE)

save(long_figure, folder / "rabiu-long-run.png")
