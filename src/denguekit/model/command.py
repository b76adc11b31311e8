"""The command that gives a model its present values."""

import os
from collections.abc import Sequence

from denguekit.core.command_line import command_text
from denguekit.core.notices import Option
from denguekit.expr.text import to_text
from denguekit.model.model import Model


def command_line(words: Sequence[str | Option], model: Model) -> str:
    """``denguekit``, these words, and the model's presets and settings, quoted for the shell."""
    provenance, arguments = model.provenance, list(words)
    if provenance.infected and words[0] != "check":  # a claims file names them itself
        arguments.append(Option("infected", list(provenance.infected)))
    if provenance.fit:
        arguments.append(Option("fit", os.path.basename(provenance.fit.path)))
    arguments += (Option("preset", preset) for preset in provenance.presets)
    arguments += (Option("set", setting) for setting in settings(model))
    return command_text(arguments)


def settings(model: Model) -> list[str]:
    """``NAME=VALUE`` for each value that was set."""
    formulas = ((name, model.settings[name].formula) for name in model.provenance.changed)
    return [f"{name}={to_text(formula).replace(' ', '')}" for name, formula in formulas]
