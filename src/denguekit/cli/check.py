"""``denguekit check``"""

from typing import Annotated

import typer

import denguekit as dk
from denguekit.cli import common
from denguekit.cli.progress import progress_bar


def check(
    claims: Annotated[
        str, typer.Argument(metavar="CLAIMS", help="A claims file, or a built-in model's name.")
    ],
    only: Annotated[
        list[str] | None, typer.Option(metavar="ID", help="Check only this claim. Repeatable.")
    ] = None,
    preset: common.Presets = None,
    settings: common.Settings = None,
    seed: common.Seed = 0,
    budget: Annotated[
        float | None,
        typer.Option(
            metavar="SECONDS",
            help="The work allowed for one claim's search, in nominal seconds.  [default: 30]",
        ),
    ] = None,
    as_json: common.AsJson = False,
) -> None:
    """Check a paper's formulas, numbers and theorems. The exit status is 1 if one fails."""
    options = common.given(only=only, preset=preset, budget=budget)
    with progress_bar("Checking") as advance:
        values = common.values_set(settings)
        result = dk.check(claims, set=values, seed=seed, progress=advance, **options)
    common.deliver(result, as_json)
    if result.counts["fails"]:
        raise typer.Exit(1)
