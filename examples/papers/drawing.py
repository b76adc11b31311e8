"""What the five scripts beside this file share. Copy it along with any of them."""

import argparse
from pathlib import Path

from matplotlib.figure import Figure

GUIDE = {"color": "black", "linestyle": ":", "linewidth": 1}
"""The style of a line that is there for comparison, such as an equilibrium."""


def output_folder(description):
    """The folder named on the command line, made if need be."""
    parser = argparse.ArgumentParser(description=description.splitlines()[0])
    parser.add_argument("folder", nargs="?", default=".", type=Path, help="where the PNGs go")
    folder = parser.parse_args().folder
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        parser.error(f"cannot use {folder} as a folder: {error.strerror}")
    return folder


def panels(title, labels, columns=2):
    """A figure and its panels, one for each label of a vertical axis, with time along each."""
    rows = len(labels) // columns
    figure = Figure(figsize=(min(4.8 * columns, 14), 3 * rows + 0.9), layout="constrained")
    figure.suptitle(title)
    axes = figure.subplots(rows, columns).flatten()
    for ax, label in zip(axes, labels, strict=True):
        ax.set(xlabel="time (days)", ylabel=label)
        ax.margins(x=0)
    return figure, axes


def save(figure, path):
    """Save with one legend for all panels. It goes below them, where it covers nothing."""
    lines = {}
    for ax in figure.axes:
        handles, labels = ax.get_legend_handles_labels()
        lines.update(zip(labels, handles, strict=True))
    if lines:
        figure.legend(lines.values(), lines, loc="outside lower center", ncols=6, frameon=False)
    figure.savefig(path)
    print(f"Saved {path}")


def show(label, *numbers):
    print(f"{label}:", *(f"{number:.7g}" for number in numbers))


def peak(times, values):
    """The largest of the values, and its time."""
    return values.max(), times[values.argmax()]


def stable_state(analysis):
    """The locally stable equilibrium. Each model drawn here has just one."""
    (state,) = (e.state for e in analysis.equilibria if e.stable)
    return state
