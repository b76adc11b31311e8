"""Redraw Figures 1 to 5 of Subchan, Fitria and Syafii (2017).

The parameter values and the start are the paper's. Its text does not give the values that Figures
2 to 5 compare, so those on either side of its own are ours.
"""

import numpy as np
from drawing import GUIDE, output_folder, panels, peak, save, show, stable_state

import denguekit as dk

LABELS = {
    "S_h": "susceptible (people)",
    "I_h": "infectious (people)",
    "R_h": "recovered (people)",
    "A_v": "aquatic (mosquitoes)",
    "S_v": "susceptible (mosquitoes)",
    "I_v": "infectious (mosquitoes)",
}

folder = output_folder(__doc__)
model = dk.load("subchan")

# Figure 1. The paper has the people settle by day 90, so the run goes well past that.
times = np.linspace(0, 600, 12001)
run = dk.simulate(model, times)
endemic = stable_state(dk.analyze(model))
figure, axes = panels("Subchan et al., Figure 1: people and mosquitoes", LABELS.values(), 3)
for ax, name in zip(axes, LABELS, strict=True):
    ax.plot(times, run[name], label="from the paper's start")
    ax.axhline(endemic[name], label="endemic state", **GUIDE)
for name in ["I_h", "R_h", "S_v"]:
    show(f"Peak of {name} and its day", *peak(times, run[name]))
show("State on day 90", *dk.simulate(model, [90]).values[0])
show("Endemic state", *endemic.values())
save(figure, folder / "subchan-1.png")

# Figures 2 to 4: one parameter at a time.
for number, parameter, values, names, days in [
    (2, "eta", [0.1, 0.25, 0.5], ["A_v", "S_v"], 50),
    (3, "alpha1", [0.0005, 0.001, 0.005], ["S_h", "I_h"], 100),
    (4, "alpha2", [0.0005, 0.001, 0.005], ["S_v", "I_v"], 100),
]:
    times = np.linspace(0, days, 20 * days + 1)
    title = f"Subchan et al., Figure {number}: varying {parameter} (the outer values are ours)"
    figure, axes = panels(title, [LABELS[name] for name in names])
    for value in values:
        run = dk.simulate(model.set({parameter: value}), times)
        case = f"{parameter} = {value}"
        for ax, name in zip(axes, names, strict=True):
            ax.plot(times, run[name], label=case)
        falling, rising = names
        show(f"{falling} on day 10, {case}", np.interp(10, times, run[falling]))
        show(f"Peak of {rising} and its day, {case}", *peak(times, run[rising]))
    save(figure, folder / f"subchan-{number}.png")

# Figure 5: a tenth of both transmission rates takes R0 below 1.
times = np.linspace(0, 1000, 2001)
figure, axes = panels(
    "Subchan et al., Figure 5: both sides of R0 = 1 (the lower rates are ours)",
    [LABELS[name] for name in model.infected],
)
for alpha in [0.001, 0.0001]:
    variant = model.set(alpha1=alpha, alpha2=alpha)
    run, r0 = dk.simulate(variant, times), dk.analyze(variant).r0.value
    case = f"alpha1 = alpha2 = {alpha}"
    for ax, name in zip(axes, model.infected, strict=True):
        ax.semilogy(times, run[name], label=f"R0 = {r0:.2f} ({case})")
    show(f"R0, {case}", r0)
    show(f"I_h and I_v on day 1000, {case}", run["I_h"][-1], run["I_v"][-1])
save(figure, folder / "subchan-5.png")
