"""The flags and habits that the commands share."""

import json
import os
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Annotated, Any

import typer

import denguekit as dk
from denguekit.core.command_line import as_flag
from denguekit.core.errors import Place, input_error, quote
from denguekit.core.files import check_figure_format, write_text
from denguekit.core.messages import reword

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


def model_options(
    infected: list[str] | None,
    presets: list[str] | None,
    settings: list[str] | None,
    saved: Path | None = None,
) -> dict[str, Any]:
    """The shared flags, as the keyword arguments of any function that takes a model."""
    return {"infected": infected, "preset": presets, "set": values_set(settings), "fit": saved}


def given(**values: Any) -> dict[str, Any]:
    """The flags that the user gave, so that the library's defaults apply to the rest."""
    return {name: value for name, value in values.items() if value is not None}


def values_set(settings: list[str] | None) -> dict[str, str]:
    return dict(assignments(settings, "--set", "NAME=VALUE, as in --set b=0.5"))


def assignments(texts: list[str] | None, flag: str, form: str) -> Iterator[tuple[str, str]]:
    for text in texts or ():
        name, _, value = text.partition("=")
        if not name.strip() or not value.strip():
            raise input_error("syntax", f"cannot read {quote(text)}", f"write {form}", Place(flag))
        yield name.strip(), value


def check_outputs(
    model: str,
    plot: Path | None,
    out: Path | None = None,
    *inputs: str | Path | None,
    curves: Path | None = None,
) -> None:
    """Refuse a file that cannot be written before the work, not after it."""
    if plot:
        check_figure_format(plot, Place("--plot"))
    uses = dict.fromkeys(inputs, "a file that is read") | {model: "the model file"}
    taken = {
        os.path.realpath(path): use for path, use in uses.items() if path and os.path.isfile(path)
    }
    for flag, path in (("--plot", plot), ("--out", out), ("--curves", curves)):
        if path is None:
            continue
        if os.path.isdir(path) or not os.path.isdir(path.parent):
            fix = "name a file in a folder that exists"
            raise input_error("unwritable", f"cannot write {quote(str(path))}", fix, Place(flag))
        if use := taken.get(os.path.realpath(path)):
            raise input_error(
                "conflict", f"{quote(str(path))} is {use}", "choose another name", Place(flag)
            )
        taken[os.path.realpath(path)] = f"also the file of {flag}"


def json_text(result: dict[str, Any]) -> str:
    return json.dumps(result, allow_nan=False) + "\n"


def emit(chunks: Iterable[str], out: Path | None = None) -> None:
    write_text(chunks, out or sys.stdout)


def deliver(
    result: "dk.Result", as_json: bool, plot: Path | None = None, *, brief: bool = False
) -> None:
    """Print a result as text or as JSON, and then its warnings."""
    save_plot(result, plot)  # first, as a closed pipe ends the printing
    if as_json:
        emit_json(result)
    else:
        result.show(brief=brief, wording=as_flag)
    warn(result.warnings)


def save_plot(result: "dk.Result", path: Path | None, **options: Any) -> None:
    if path:
        warn(result.save_plot(path, **options))


def emit_json(result: "dk.Result", out: Path | None = None) -> None:
    emit([json_text(result.to_dict(wording=as_flag))], out)


def warn(warnings: Iterable[str]) -> None:
    for text in warnings:
        print(f"warning: {reword(text, as_flag)}", file=sys.stderr)
