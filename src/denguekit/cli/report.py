"""``denguekit report``"""

from pathlib import Path
from typing import Annotated

import typer

from denguekit.cli import common
from denguekit.errors import Place, bad_input, quote
from denguekit.present.progress import progress_bar


def report(
    model: common.ModelArgument,
    out: Annotated[
        Path | None,
        typer.Option("--out", metavar="FILE", help="The page.  [default: MODEL-report.html]"),
    ] = None,
    claims: Annotated[
        str | None,
        typer.Option(metavar="FILE", help="Add the verdicts on a claims file, or a built-in one."),
    ] = None,
    preset: common.Presets = None,
    settings: common.Settings = None,
    as_json: common.AsJson = False,
) -> None:
    """Write the whole analysis as one web page, which needs no network."""
    out = out or Path(f"{Path(model).stem}-report.html")
    common.check_outputs(model, None, out)
    if claims and out.resolve() == Path(claims).resolve():
        raise bad_input(
            f"{quote(claims)} is the claims file", "choose another name", Place("--out")
        )
    if out.suffix.lower() not in (".html", ".htm", ""):
        fix = "end it with .html; print that page for a PDF, or use 'export --to latex'"
        raise bad_input(f"a report is a web page, not {quote(str(out))}", fix, Place("--out"))
    loaded = common.open_model(model, preset, settings)

    from denguekit.claims.check import check
    from denguekit.present import terminal
    from denguekit.present.document import Paragraph
    from denguekit.present.report.results import report

    with progress_bar("Checking") as advance:
        checked = None if claims is None else check(claims, progress=advance)
    result = report(loaded, claims=checked)
    result.save(out)
    if as_json:
        common.emit([common.json_text(result.to_dict())])
    else:
        terminal.show(map(Paragraph, (*result.findings, f"The report is in {out}")))
    common.warn(result.warnings)
