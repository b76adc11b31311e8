"""The command that gives a model its present values."""

import os
import shlex
import subprocess
from collections.abc import Sequence

from denguekit.expr.text import to_text
from denguekit.model.model import Model


def command_line(words: Sequence[str], model: Model) -> str:
    """``denguekit``, these words, and the model's presets and settings, quoted for the shell."""
    line = ["denguekit", *words]
    if model.provenance.infected and words[0] != "check":  # a claims file names its own
        line += "--infected", ",".join(model.provenance.infected)
    if model.provenance.fit:
        line += "--fit", os.path.basename(model.provenance.fit)
    for preset in model.provenance.presets:
        line += "--preset", preset
    for setting in settings(model):
        line += "--set", setting
    return subprocess.list2cmdline(line) if os.name == "nt" else shlex.join(line)


def settings(model: Model) -> list[str]:
    """``NAME=VALUE`` for each value that was set."""
    formulas = ((name, model.settings[name].formula) for name in model.provenance.changed)
    return [f"{name}={to_text(formula).replace(' ', '')}" for name, formula in formulas]
