"""The command that gives a model its present values."""

import os
import shlex
import subprocess
from collections.abc import Sequence

from denguekit.model.expr.text import to_text
from denguekit.model.model import Model


def command_line(words: Sequence[str], model: Model) -> str:
    """``denguekit``, these words, and the model's presets and settings, quoted for the shell."""
    line = ["denguekit", *words]
    if model._recipe.infected and words[0] != "check":  # a claims file names its own
        line += "--infected", ",".join(model._recipe.infected)
    if model._recipe.fit:
        line += "--fit", os.path.basename(model._recipe.fit)
    for preset in model._recipe.presets:
        line += "--preset", preset
    for setting in settings(model):
        line += "--set", setting
    return subprocess.list2cmdline(line) if os.name == "nt" else shlex.join(line)


def settings(model: Model) -> list[str]:
    """``NAME=VALUE`` for each value that was set."""
    formulas = ((name, model._settings[name].formula) for name in model._recipe.changed)
    return [f"{name}={to_text(formula).replace(' ', '')}" for name, formula in formulas]
