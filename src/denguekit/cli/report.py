"""``denguekit report``"""

from pathlib import Path
from typing import Annotated

import typer

import denguekit as dk
from denguekit.cli import common, fitting
from denguekit.cli.cases import Reading, reads_cases
from denguekit.cli.compare import Scenarios
from denguekit.cli.progress import progress_bar
from denguekit.core.errors import Place, input_error, quote


@reads_cases
def report(
    model: common.ModelArgument,
    reading: Reading,
    out: Annotated[
        Path | None,
        typer.Option(
            "--out", metavar="FILE", help="The file to write.  [default: MODEL-report.html]"
        ),
    ] = None,
    claims: Annotated[
        str | None,
        typer.Option(metavar="FILE", help="Add the verdicts on a claims file, or a built-in one."),
    ] = None,
    scenarios: Scenarios = None,
    cases: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Add a fit to these case counts.")
    ] = None,
    population: fitting.Population = None,
    estimate: fitting.Estimate = None,
    priors: fitting.Priors = None,
    start: fitting.Start = None,
    end: fitting.End = None,
    seed: common.Seed = 0,
    infected: common.Infected = None,
    preset: common.Presets = None,
    settings: common.Settings = None,
    saved: common.SavedFit = None,
    as_json: common.AsJson = False,
) -> None:
    """Write the whole analysis as one web page, which needs no network."""
    out = out or Path(f"{Path(model).stem}-report.html")
    common.check_outputs(model, None, out, claims, cases, saved, scenarios)
    if out.suffix.lower() not in (".html", ".htm", ""):
        what = f"a report is a web page, not {quote(str(out))}"
        fix = "end the name with .html; for a PDF, print that page or use 'export --to latex'"
        raise input_error("bad-value", what, fix, Place("--out"))
    with progress_bar("Computing") as progress:
        result = dk.report(
            model,
            claims=claims,
            scenarios=scenarios,
            cases=cases,
            population=population,
            estimate=estimate,
            priors=fitting.priors_given(priors),
            start=start,
            end=end,
            seed=seed,
            progress=progress,
            **common.model_options(infected, preset, settings, saved),
            **reading,
        )
    result.save(out)
    common.deliver(result, as_json)
    if not as_json:
        common.emit([f"\nThe report is in {out}\n"])
