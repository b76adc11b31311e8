"""``denguekit check``"""

from typing import Annotated

import typer

from denguekit.cli import common
from denguekit.cli.progress import progress_bar


def check(
    claims: Annotated[
        str,
        typer.Argument(metavar="CLAIMS", help="A claims file, or a built-in model for its paper."),
    ],
    only: Annotated[
        list[str] | None, typer.Option(metavar="ID", help="Judge only this claim. Repeatable.")
    ] = None,
    preset: common.Presets = None,
    settings: common.Settings = None,
    seed: common.Seed = 0,
    budget: Annotated[
        float | None,
        typer.Option(metavar="SECONDS", help="Time for one claim's search.  [default: 30]"),
    ] = None,
    as_json: common.AsJson = False,
) -> None:
    """Judge a paper's formulas, numbers and theorems. Exit status 1 if one fails."""
    from denguekit.claims.check import DEFAULT_BUDGET, check
    from denguekit.present import terminal
    from denguekit.present.text.check import describe

    with progress_bar("Checking") as advance:
        result = check(
            claims,
            only=only,
            preset=preset,
            set=common.values_set(settings),
            seed=seed,
            budget=DEFAULT_BUDGET if budget is None else budget,
            progress=advance,
        )
    common.warn(result.warnings)
    if as_json:
        common.emit([common.json_text(result.to_dict())])
    else:
        terminal.show(describe(result))
    if result.counts["fails"]:
        raise typer.Exit(1)
