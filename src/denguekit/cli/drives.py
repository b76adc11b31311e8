"""The flags that make parameters follow series."""

import os
import re
import shlex
from dataclasses import replace
from typing import Annotated, Any

import typer

import denguekit as dk
from denguekit.cli import common
from denguekit.cli.cases import chosen_rows
from denguekit.core.errors import InputError, Place, Problem, input_error, listing, quote, suggest
from denguekit.core.messages import Message, Option

Drive = Annotated[
    list[str] | None,
    typer.Option(
        "--drive",
        metavar="NAME=FILE",
        help='Make a parameter follow a series, as in "T=weather.csv --column temp". Repeatable.',
    ),
]
Where = Annotated[
    list[str] | None,
    typer.Option("--where", metavar="COLUMN=VALUE", help="Keep only these rows of the series."),
]
Column = Annotated[
    str | None, typer.Option("--column", metavar="NAME", help="The column of the series.")
]
Start = Annotated[
    str | None,
    typer.Option("--from", metavar="DATE", help="The date of t = 0.  [default: the first day]"),
]

_PLACE = Place("--drive")
_FLAGS_WITH_VALUES = (
    "--where",
    "--column",
    "--year",
    "--sheet",
    "--time",
    "--dated",
    "--date-order",
)


def files_of(drive: list[str] | None) -> list[str]:
    return [_split(text.partition("=")[2])[0] for text in drive or ()]


def read_series(
    drive: list[str] | None, where: list[str] | None = None, column: str | None = None
) -> dict[str, "dk.Driver"]:
    """The library's ``drive``, from the flags. ``where`` and ``column`` apply to every file."""
    if not drive and (where or column):
        raise input_error(
            "missing", "--where and --column choose a series", "add --drive NAME=FILE"
        )
    drivers = {}
    for name, text in common.assignments(drive, "--drive", "NAME=FILE, as in T=weather.csv"):
        if name in drivers:
            raise input_error("duplicate", f"{name} is driven twice", "keep one series", _PLACE)
        path, flags = _split(text)
        options: dict[str, Any] = {"column": column} | _options(flags)
        options["where"] = chosen_rows([*(where or ()), *options["where"]])
        try:
            drivers[name] = dk.driver(path, parameter=name, **options)
        except InputError as error:
            raise InputError(*(_with_hint(problem, name) for problem in error.problems)) from None
    return drivers


def _split(text: str) -> tuple[str, str]:
    """The path, and the flags after it."""
    first_flag = None if os.path.isfile(text) else re.search(r"\s+--[a-z]", text)
    path = text[: first_flag.start()] if first_flag else text
    return os.path.expanduser(path.strip().strip("\"'")), text[len(path) :]


def _with_hint(problem: Problem, name: str) -> Problem:
    """If the fix names an option, say where that goes."""
    if not any(isinstance(part, Option) for part in Message(problem.fix).parts):
        return problem
    hint = f' (a flag for this file goes in its quotes: --drive "{name}=FILE --flag VALUE")'
    return replace(problem, fix=problem.fix + hint)


def _options(flags: str) -> dict[str, Any]:
    """The keywords of ``dk.driver``, from the flags after a file's name."""
    try:
        words = shlex.split(flags)
    except ValueError:
        what = f"a quotation mark is not closed in {quote(flags)}"
        raise input_error("syntax", what, "close it", _PLACE) from None
    options: dict[str, Any] = {"where": []}
    while words:
        flag, equals, value = words.pop(0).partition("=")
        if flag == "--iso-weeks":
            options["iso_weeks"] = True
            continue
        if flag not in _FLAGS_WITH_VALUES:
            choices = f"choose from {listing(_FLAGS_WITH_VALUES)} and --iso-weeks"
            fix = suggest(flag, _FLAGS_WITH_VALUES, choices)
            raise input_error("unknown-name", f"a series takes no {quote(flag)}", fix, _PLACE)
        parts = [value] if equals else []
        while words and not words[0].startswith("--"):  # a name with spaces needs no quotes
            parts.append(words.pop(0))
        if not parts:
            raise input_error("missing", f"{flag} has no value", "write one after it", _PLACE)
        if flag == "--where":
            options["where"].append(" ".join(parts))
        else:
            options[flag[2:].replace("-", "_")] = " ".join(parts)
    return options
