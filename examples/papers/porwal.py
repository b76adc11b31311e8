"""Redraw Figure 6.1 of Porwal, Verma and Badshah (2016), and vary its vaccination rate.

The parameter values are the paper's. It gives no start, so that is ours: ten infectious people and
no infectious mosquito. The runs without control and the rates other than p = 0.2 are ours too.
"""

import numpy as np
from drawing import output_folder, panels, peak, save, show

import denguekit as dk

LABELS = {
    "S_h": "susceptible (people)",
    "I_h": "infectious (people)",
    "R_h": "immune (people)",
    "A_v": "aquatic (mosquitoes)",
    "S_m": "susceptible (mosquitoes)",
    "I_m": "infectious (mosquitoes)",
}

folder = output_folder(__doc__)
model = dk.load("porwal")
uncontrolled = dk.load("porwal", preset="no-control")

# The paper has both infections peak between days 20 and 30. Its own values give no outbreak.
for case, variant, days, file in [
    ("the paper's values", model, 40, "porwal-6.1.png"),
    ("no vaccine or adulticide", uncontrolled, 150, "porwal-6.1-no-control.png"),
]:
    times = np.linspace(0, days, 100 * days + 1)
    run = dk.simulate(variant, times)
    show(f"R0, {case}", dk.analyze(variant).r0.value)
    figure, axes = panels(f"Porwal et al., Figure 6.1: {case}, our start", LABELS.values(), 3)
    for ax, name in zip(axes, LABELS, strict=True):
        ax.plot(times, run[name])
        if name in model.infected:
            ax.axvspan(20, 30, color="0.9", label="where the paper has the peak")
            show(f"Peak of {name} and its day, {case}", *peak(times, run[name]))
    save(figure, folder / file)

# Its conclusion: more vaccination means less infection and a lower R0. With the adulticide there
# is no outbreak to prevent, so it is left out here.
times = np.linspace(0, 150, 3001)
figure, axes = panels(
    "Porwal et al., Figure 6.1 at our vaccination rates p (per day), without adulticide",
    [LABELS[name] for name in model.infected],
)
for p in [0, 0.001, 0.01, 0.05, 0.2]:
    variant = uncontrolled.set(p=p)
    run = dk.simulate(variant, times)
    show(f"R0, p = {p}", dk.analyze(variant).r0.value)
    for ax, name in zip(axes, model.infected, strict=True):
        ax.plot(times, run[name], label=f"p = {p}")
        ax.set(yscale="log", ylim=(0.1, 3e5))
        show(f"Peak of {name} and its day, p = {p}", *peak(times, run[name]))
save(figure, folder / "porwal-vaccination.png")
