"""The flags that make parameters follow series."""

import os
import re
import shlex
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from denguekit.cli import common
from denguekit.cli.cases import chosen_rows
from denguekit.core.errors import InputError, Place, Problem, bad_input, listing, quote, suggest

if TYPE_CHECKING:
    from denguekit.engine.drive import Drives
    from denguekit.model.model import Model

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
    typer.Option("--from", metavar="DATE", help="The day of t = 0.  [default: the series' first]"),
]

_PLACE = Place("--drive")
_VALUED = ("--where", "--column", "--year", "--sheet", "--time", "--dated", "--date-order")


def files_of(drive: list[str] | None) -> list[str]:
    return [_split(text.partition("=")[2])[0] for text in drive or ()]


def open_drives(
    model: "Model",
    drive: list[str] | None,
    start: str | None = None,
    where: list[str] | None = None,
    column: str | None = None,
    saved: Path | None = None,
) -> "Drives":
    """``where`` and ``column`` are for every file. A saved fit brings its series and its start."""
    from denguekit.engine.drive import Drives, drivable

    if not drive and (where or column):
        raise bad_input("--where and --column choose a series", "add --drive NAME=FILE")
    drivers, origin = read_series(drive, where, column, partial(drivable, model)), start
    if saved:
        from denguekit.inference.fit.saved import load_fit

        fit = load_fit(saved)
        kept = {n: own for n, own in fit._drivers.items() if n not in model.provenance.changed}
        drivers, origin = kept | drivers, start or str(fit.start)
    for name in (name for name in drivers if name in model.provenance.changed):
        raise bad_input(f"{name} is both set and driven", "keep one", _PLACE)
    if start and not drivers:
        raise bad_input("--from dates a driving series", "add --drive NAME=FILE, or leave it out")
    return Drives.of(model, drivers, origin)


def read_series(
    drive: list[str] | None,
    where: list[str] | None = None,
    column: str | None = None,
    named: Callable[[str], str] = str,
) -> dict[str, Any]:
    drivers = {}
    for spelling, text in common.assignments(drive, "--drive", "NAME=FILE, as in T=weather.csv"):
        if (name := named(spelling)) in drivers:
            raise bad_input(f"{name} is driven twice", "keep one series", _PLACE)
        drivers[name] = _read(name, text, where or [], column)
    return drivers


def _split(text: str) -> tuple[str, str]:
    """The path, and the flags after it."""
    found = None if os.path.isfile(text) else re.search(r"\s+--[a-z]", text)
    path = text[: found.start()] if found else text
    return os.path.expanduser(path.strip().strip("\"'")), text[len(path) :]


def _read(name: str, text: str, where: list[str], column: str | None) -> Any:
    from denguekit.series.drivers import read_driver
    from denguekit.series.read import checked_request

    path, rest = _split(text)
    options = _options(rest)
    options.setdefault("column", column)
    options["where"] = chosen_rows([*where, *options["where"]])
    try:
        return read_driver(path, checked_request(**options), name)
    except InputError as error:
        hint = f' (a flag for this file goes in its quotes: --drive "{name}=FILE --flag VALUE")'
        problems = (
            Problem(p.place, p.what, p.fix + hint * ("--" in p.fix)) for p in error.problems
        )
        raise InputError(*problems) from None


def _options(text: str) -> dict[str, Any]:
    try:
        words = shlex.split(text)
    except ValueError:
        raise bad_input(f"a quote is left open in {quote(text)}", "close it", _PLACE) from None
    options: dict[str, Any] = {"where": []}
    while words:
        flag, equals, value = words.pop(0).partition("=")
        if flag == "--iso-weeks":
            options["iso_weeks"] = True
            continue
        if flag not in _VALUED:
            fix = suggest(flag, _VALUED, f"choose from {listing(_VALUED)} and --iso-weeks")
            raise bad_input(f"a series takes no {quote(flag)}", fix, _PLACE)
        parts = [value] * bool(equals)
        while words and not words[0].startswith("--"):  # a name with spaces needs no quotes
            parts.append(words.pop(0))
        if not parts:
            raise bad_input(f"{flag} has no value", "write one after it", _PLACE)
        if flag == "--where":
            options["where"].append(" ".join(parts))
        else:
            options[flag[2:].replace("-", "_")] = " ".join(parts)
    return options
