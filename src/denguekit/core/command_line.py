"""Options as flags: for the command line's messages, and for the commands that a result prints."""

import os
import shlex
import subprocess
from collections.abc import Iterable, Mapping

from denguekit.core.notices import Option

_FLAGS = {"start": "from", "end": "to", "client": "scheduler", "priors": "prior", "steps": "step"}
"""The options whose flag has another name."""


def as_flag(option: Option) -> str:
    """The wording for a terminal.

    >>> as_flag(Option("where", {"district": "Hill Side"}))
    '--where "district=Hill Side"'
    """
    return " ".join(map(_quoted, flag_words(option)))


def flag_words(option: Option) -> list[str]:
    """A mapping repeats the flag, a list is joined by commas, and a pair of bounds by a colon."""
    flag = "--" + _FLAGS.get(option.name, option.name).replace("_", "-")
    value = option.value
    if value is None or value is True:
        return [flag]
    if isinstance(value, Mapping):
        return [word for key, item in value.items() for word in (flag, f"{key}={_text(item)}")]
    return [flag, _text(value)]


def command_text(arguments: Iterable[str | Option]) -> str:
    """``denguekit`` with these arguments, quoted for this system's shell."""
    words = ["denguekit"]
    for argument in arguments:
        words += flag_words(argument) if isinstance(argument, Option) else [argument]
    return subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words)


def _text(value: object) -> str:
    if isinstance(value, list):
        return ",".join(map(str, value))
    if isinstance(value, tuple):
        return ":".join(map(str, value))
    return str(value)


def _quoted(word: str) -> str:
    """Double quotes mean the same in every shell, unless the word holds one of a few signs."""
    if word and all(sign.isalnum() or sign in "_-=.,:/+" for sign in word):
        return word
    if word.isprintable() and not set(word) & set('"$`\\!'):
        return f'"{word}"'
    return shlex.quote(word) if word.isprintable() else repr(word)
