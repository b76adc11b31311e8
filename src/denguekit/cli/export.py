"""``denguekit export``"""

from pathlib import Path
from typing import Annotated

import typer

from denguekit.cli import common
from denguekit.cli.compare import Scenarios, run_scenarios


def export(
    model: common.ModelArgument,
    to: Annotated[str, typer.Option("--to", metavar="FORMAT", help="yaml, sbml or latex.")],
    out: Annotated[
        Path | None, typer.Option("--out", metavar="FILE", help="Write here instead of printing.")
    ] = None,
    scenarios: Scenarios = None,
    infected: common.Infected = None,
    preset: common.Presets = None,
    settings: common.Settings = None,
    saved: common.SavedFit = None,
    as_json: common.AsJson = False,
) -> None:
    """Write the model as a model file or as SBML, or its analysis as a LaTeX document."""
    common.check_outputs(model, None, out, saved, scenarios)
    loaded = common.open_model(model, infected, preset, settings, saved)

    from denguekit.present.export import export

    compared = run_scenarios(scenarios, preset, settings, saved) if scenarios else None
    result = export(loaded, to, scenarios=compared)
    common.emit([common.json_text(result.to_dict()) if as_json else result.text], out)
    common.warn(result.warnings)
