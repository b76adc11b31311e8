"""``denguekit check``"""

from typing import Annotated

import typer

import denguekit as dk
from denguekit.cli import common
from denguekit.cli.flags import Repeated, argument, flag
from denguekit.cli.progress import progress_bar

_BUDGET = "The work allowed for one claim's search, in nominal seconds.  [default: 30]"


def check(
    claims: Annotated[str, argument("CLAIMS", "A claims file, or a built-in model's name.")],
    only: Annotated[Repeated, flag("ID", "Check only this claim. Repeatable.")] = None,
    preset: common.Presets = None,
    settings: common.Settings = None,
    seed: common.Seed = 0,
    budget: Annotated[float | None, flag("SECONDS", _BUDGET)] = None,
    as_json: common.AsJson = False,
) -> None:
    """Check a paper's formulas, numbers and theorems. The exit status is 1 if one fails."""
    options = common.given(only=only, preset=preset, budget=budget, set=common.values_set(settings))
    with progress_bar("Checking") as advance:
        result = dk.check(claims, seed=seed, progress=advance, **options)
    common.deliver(result, as_json)
    if result.counts["fails"]:
        raise typer.Exit(1)
