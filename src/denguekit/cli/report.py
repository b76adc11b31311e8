"""``denguekit report``"""

from pathlib import Path
from typing import Annotated

import typer

from denguekit.cli import common, fitting
from denguekit.cli.cases import Reading, as_flags, reads_cases
from denguekit.cli.compare import Scenarios, run_scenarios
from denguekit.cli.progress import progress_bar
from denguekit.core.errors import Place, bad_input, quote


@reads_cases
def report(
    model: common.ModelArgument,
    reading: Reading,
    out: Annotated[
        Path | None,
        typer.Option("--out", metavar="FILE", help="The page.  [default: MODEL-report.html]"),
    ] = None,
    claims: Annotated[
        str | None,
        typer.Option(metavar="FILE", help="Add the verdicts on a claims file, or a built-in one."),
    ] = None,
    scenarios: Scenarios = None,
    cases: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Add a fit to these counts.")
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
        fix = "end it with .html; print that page for a PDF, or use 'export --to latex'"
        raise bad_input(f"a report is a web page, not {quote(str(out))}", fix, Place("--out"))
    loaded = common.open_model(model, infected, preset, settings, saved)

    from denguekit.claims.check import check
    from denguekit.inference.fit.saved import load_fit
    from denguekit.present import terminal
    from denguekit.present.document import Paragraph
    from denguekit.present.report.results import write_report
    from denguekit.series.read import data

    choices = {"estimate": estimate, "start": start, "end": end}
    if cases and saved:
        raise bad_input("--cases and --fit do not go together", "keep one")
    if not cases and any((reading, population, priors, *choices.values())):
        raise bad_input("there are flags for a fit, but no counts", "add --cases FILE")
    fit = load_fit(saved) if saved else None
    if cases:
        counts = data(cases, **reading)
        fit = fitting.run_fit(loaded, counts, population, priors, seed=seed, **choices)
    with progress_bar("Checking") as advance:
        checked = None if claims is None else check(claims, seed=seed, progress=advance)
    compared = None
    if scenarios:
        compared = run_scenarios(scenarios, preset, settings, saved or fit, seed)
    flags = []
    if cases:
        own = {"population": population, "estimate": estimate, "prior": priors, "from": start}
        flags = as_flags({"cases": cases.name, **reading, **own, "to": end, "seed": seed or None})
    result = write_report(loaded, checked, fit, compared, flags)
    result.save(out)
    if as_json:
        common.emit([common.json_text(result.to_dict())])
    else:
        terminal.show(map(Paragraph, (*result.findings, f"The report is in {out}")))
    common.warn(result.warnings)
