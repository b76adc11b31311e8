"""``denguekit export``"""

from pathlib import Path
from typing import Annotated

import typer

import denguekit as dk
from denguekit.cli import common
from denguekit.cli.compare import Scenarios


def export(
    model: common.ModelArgument,
    to: Annotated[str, typer.Option("--to", metavar="FORMAT", help="yaml, sbml or latex.")],
    out: Annotated[
        Path | None, typer.Option("--out", metavar="FILE", help="Write here instead of printing.")
    ] = None,
    scenarios: Scenarios = None,
    seed: common.Seed = 0,
    infected: common.Infected = None,
    preset: common.Presets = None,
    settings: common.Settings = None,
    saved: common.SavedFit = None,
    as_json: common.AsJson = False,
) -> None:
    """Write the model as a model file or as SBML, or its analysis as a LaTeX document."""
    common.check_outputs(model, None, out, saved, scenarios)
    options = common.model_options(infected, preset, settings, saved)
    result = dk.export(model, to, scenarios=scenarios, seed=seed, **options)
    if as_json:
        common.emit_json(result, out)
    else:
        common.emit([result.text], out)
    common.warn(result.warnings)
