"""The command line. A command parses its flags, calls the library and prints.

Each imports the library inside its function, so that ``--help`` is quick.
"""

import io
import os
import sys
from typing import Annotated

import typer

from denguekit import __version__
from denguekit.cli.analyze import analyze
from denguekit.cli.app import serve
from denguekit.cli.bifurcation import bifurcation
from denguekit.cli.check import check
from denguekit.cli.compare import compare
from denguekit.cli.data import data
from denguekit.cli.export import export
from denguekit.cli.fit import fit
from denguekit.cli.forecast import backtest, forecast
from denguekit.cli.models import models
from denguekit.cli.optimize import optimize
from denguekit.cli.report import report
from denguekit.cli.schemes import schemes
from denguekit.cli.sensitivity import sensitivity
from denguekit.cli.simulate import simulate
from denguekit.cli.threshold import threshold
from denguekit.errors import ComputationError, InputError

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for command in (
    models,
    analyze,
    simulate,
    schemes,
    threshold,
    bifurcation,
    sensitivity,
    check,
    data,
    fit,
    compare,
    optimize,
    forecast,
    backtest,
    report,
    export,
):
    app.command()(command)
app.command("app")(serve)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"denguekit {__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Analyse and simulate host-vector dengue models. Try: denguekit analyze rabiu"""


def main(args: list[str] | None = None) -> None:
    # The matrices are small. On a busy machine, BLAS threads made some analyses three times slower.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # Windows redirects to a code page without Greek
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    try:
        app(args, prog_name="denguekit")
    except (InputError, ComputationError) as error:
        for line in str(error).splitlines():
            print(f"error: {line}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
    except MemoryError:
        sys.exit("error: out of memory; ask for fewer times or sets")
