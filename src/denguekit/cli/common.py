"""The flags and habits that the commands share."""

import json
import os
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from denguekit.errors import Place, bad_input, quote
from denguekit.present.files import FIGURE_FORMATS, writing

if TYPE_CHECKING:
    from denguekit.model.model import Model

ModelArgument = Annotated[
    str, typer.Argument(metavar="MODEL", help="A built-in model's name, a model file, or SBML.")
]
Infected = Annotated[
    list[str] | None,
    typer.Option(
        "--infected", metavar="A,B", help="The infected compartments, as an SBML file needs."
    ),
]
Presets = Annotated[
    list[str] | None,
    typer.Option("--preset", metavar="NAME", help="Apply one of the model's presets. Repeatable."),
]
Settings = Annotated[
    list[str] | None,
    typer.Option(
        "--set", metavar="NAME=VALUE", help="Set a parameter or an initial value. Repeatable."
    ),
]
AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON object.")]
Seed = Annotated[int, typer.Option(metavar="N", help="The seed of the random draws.")]
Threads = Annotated[
    int | None, typer.Option(metavar="N", help="How many threads to use.  [default: all cores]")
]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Spread the runs over this Dask cluster.")
]
Vary = Annotated[
    list[str] | None,
    typer.Option(
        metavar="NAME[=LOW:HIGH]", help="Vary only this. Repeatable.  [default: all with a range]"
    ),
]
SavedFit = Annotated[
    Path | None, typer.Option("--fit", metavar="FILE", help="Start from a saved fit's values.")
]
PlotFile = Annotated[
    Path | None, typer.Option("--plot", metavar="FILE", help="Draw the result: .png, .svg or .pdf.")
]


def open_model(
    model: str,
    infected: list[str] | None,
    presets: list[str] | None,
    settings: list[str] | None,
    saved: Path | None = None,
    *,
    takes_drives: bool = False,
) -> "Model":
    from denguekit.model.load import load

    loaded = load(model, infected=infected)
    if not saved:
        return loaded._changed(presets or (), values_set(settings), Place("--set"))

    from denguekit.inference.reuse import at_fit, doubts, lost_series
    from denguekit.inference.saved import load_fit

    fit = load_fit(saved)
    theirs = fit.model._recipe.infected
    if theirs and not infected and set(theirs) <= set(loaded.compartments):
        loaded = load(model, infected=theirs)
    loaded = at_fit(loaded, fit, str(saved))
    loaded = loaded._changed(presets or (), values_set(settings), Place("--set"))
    warn(doubts(fit) + ([] if takes_drives else lost_series(fit, loaded)))
    return loaded


def values_set(settings: list[str] | None) -> dict[str, str]:
    return dict(assignments(settings, "--set", "NAME=VALUE, as in --set b=0.5"))


def assignments(texts: list[str] | None, flag: str, form: str) -> Iterator[tuple[str, str]]:
    for text in texts or ():
        name, _, value = text.partition("=")
        if not name.strip() or not value.strip():
            raise bad_input(f"cannot read {quote(text)}", f"write {form}", Place(flag))
        yield name.strip(), value


def check_outputs(
    model: str, plot: Path | None, out: Path | None = None, *inputs: str | Path | None
) -> None:
    """Refuse a file that cannot be written before the work, not after it."""
    if plot and plot.suffix.lower() not in FIGURE_FORMATS:
        fix = f"end it with one of {', '.join(FIGURE_FORMATS)}"
        raise bad_input(f"no format for {quote(str(plot))}", fix, Place("--plot"))
    uses = dict.fromkeys(inputs, "a file that is read") | {model: "the model file"}
    taken = {
        os.path.realpath(path): use for path, use in uses.items() if path and os.path.isfile(path)
    }
    for flag, path in (("--plot", plot), ("--out", out)):
        if path is None:
            continue
        if os.path.isdir(path) or not os.path.isdir(path.parent):
            fix = "name a file in a folder that exists"
            raise bad_input(f"cannot write {quote(str(path))}", fix, Place(flag))
        if use := taken.get(os.path.realpath(path)):
            raise bad_input(f"{quote(str(path))} is {use}", "choose another name", Place(flag))
        taken[os.path.realpath(path)] = f"also the file of {flag}"


def json_text(result: dict[str, Any]) -> str:
    return json.dumps(result, allow_nan=False) + "\n"


def emit(chunks: Iterable[str], out: Path | None = None) -> None:
    if out is None:
        sys.stdout.writelines(chunks)
        sys.stdout.flush()
        return
    with writing(out) as file:
        file.writelines(chunk.encode() for chunk in chunks)


def warn(warnings: Iterable[str]) -> None:
    for text in warnings:
        print(f"warning: {text}", file=sys.stderr)
