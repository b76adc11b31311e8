"""Libraries that only some commands need."""

from importlib import import_module
from typing import Any

from denguekit.core.errors import input_error


def needed(module: str, extra: str, purpose: str) -> Any:
    """The module; or, where it is missing, an error with the line that installs it."""
    try:
        return import_module(module)
    except ImportError:
        what = f"{purpose} needs the {extra} extra, which is not installed"
        fix = f'in a clone of denguekit, run: pip install ".[{extra}]"'
        raise input_error("missing-extra", what, fix, extra=extra) from None
