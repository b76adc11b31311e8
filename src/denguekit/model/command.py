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
    for preset in model._recipe.presets:
        line += "--preset", preset
    for name in model._recipe.changed:
        line += "--set", f"{name}={to_text(model._settings[name].formula).replace(' ', '')}"
    return subprocess.list2cmdline(line) if os.name == "nt" else shlex.join(line)
