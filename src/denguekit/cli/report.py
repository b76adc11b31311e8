"""``denguekit report``"""

from pathlib import Path
from typing import Annotated

import typer

from denguekit.cli import common
from denguekit.errors import Place, bad_input, quote


def report(
    model: common.ModelArgument,
    out: Annotated[
        Path | None,
        typer.Option("--out", metavar="FILE", help="The page.  [default: MODEL-report.html]"),
    ] = None,
    preset: common.Presets = None,
    settings: common.Settings = None,
    as_json: common.AsJson = False,
) -> None:
    """Write the whole analysis as one web page, which needs no network."""
    out = out or Path(f"{Path(model).stem}-report.html")
    common.check_outputs(model, None, out)
    if out.suffix.lower() not in (".html", ".htm", ""):
        fix = "end it with .html; print that page for a PDF, or use 'export --to latex'"
        raise bad_input(f"a report is a web page, not {quote(str(out))}", fix, Place("--out"))
    loaded = common.open_model(model, preset, settings)

    from denguekit.present import terminal
    from denguekit.present.document import Paragraph
    from denguekit.present.report.results import report

    result = report(loaded)
    result.save(out)
    if as_json:
        common.emit([common.json_text(result.to_dict())])
    else:
        terminal.show(map(Paragraph, (*result.findings, f"The report is in {out}")))
    common.warn(result.warnings)
