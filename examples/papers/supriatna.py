"""Redraw Figure 1 of Supriatna and Soewono: outbreaks under each way to vaccinate.

The paper prints no values, so all of them are ours, as is the start. It says that p and q are
above the critical level; we take 0.95 for each.
"""

import numpy as np
from drawing import output_folder, panels, peak, save, show

import denguekit as dk

folder = output_folder(__doc__)
model = dk.load("supriatna")
show("R0", dk.analyze(model).r0.value)
show("Critical p and q", *(dk.threshold(model, name).critical for name in ["p", "q"]))

early = np.linspace(0, 60, 1201)
late = np.arange(1000, 15001)
figure, axes = panels(
    "Supriatna and Soewono, Figure 1, at our values", ["infectious (share of people)"] * 4
)
for ax, (case, preset, times) in zip(
    axes,
    [
        ("(a) no vaccine, first outbreak", None, early),
        ("(b) no vaccine, later outbreaks", None, late),
        ("(c) 95 % of newborns vaccinated", "newborns", early),
        ("(d) 95 % of all susceptibles vaccinated", "everyone", early),
    ],
    strict=True,
):
    run = dk.simulate(dk.load("supriatna", preset=preset), times)
    share = run["I_H"] / model.parameters["N_H"]
    ax.plot(times, share)
    ax.set_title(case)
    show(f"Peak share and its day, {case}", *peak(times, share))
save(figure, folder / "supriatna-1.png")

# Only a logarithmic axis shows that no outbreak follows under either strategy, and that the later
# ones without a vaccine grow from far less than one person.
times = np.arange(15001)
figure, axes = panels(
    "Supriatna and Soewono, Figure 1 on a logarithmic axis", ["infectious (people)"] * 2
)
for case, preset in [("no vaccine", None), ("newborns", "newborns"), ("everyone", "everyone")]:
    infectious = dk.simulate(dk.load("supriatna", preset=preset), times)["I_H"]
    for ax in axes:
        ax.semilogy(times, infectious, label=case, linestyle="--" if preset else "-")
    show(f"Most infectious people after day 1000, {case}", infectious[1000:].max())
    if preset is None:
        show("Fewest infectious people and the day", infectious.min(), infectious.argmin())
axes[0].set(xlim=(0, 200), ylim=(1e-4, 1e4), title="the first 200 days")
axes[1].set(ylim=(1e-60, 1e10), title="41 years")
save(figure, folder / "supriatna-long-run.png")
