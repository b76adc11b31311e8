"""``export``, and its result."""

import os
from dataclasses import dataclass
from typing import Any

from denguekit.control.scenarios.results import Comparison
from denguekit.core.errors import bad_input, listing, quote
from denguekit.core.files import save_text
from denguekit.model import limits
from denguekit.model.formats.yaml.write import model_text
from denguekit.model.load import ModelLike, as_model
from denguekit.model.model import Model

_FORMATS = ("latex", "sbml", "yaml")


@dataclass(frozen=True, eq=False, repr=False)
class Export:
    model: Model
    format: str
    text: str
    warnings: tuple[str, ...]

    def to_dict(self) -> dict[str, Any]:
        return {
            "model": self.model.to_dict(),
            "format": self.format,
            "text": self.text,
            "warnings": list(self.warnings),
        }

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the text, whole or not at all."""
        save_text(self.text, path)

    def __repr__(self) -> str:
        return f"<Export of {self.model.title!r} to {self.format}>"

    def __str__(self) -> str:
        return self.text


def export(
    model: ModelLike, to: str, *, scenarios: Comparison | str | os.PathLike[str] | None = None
) -> Export:
    """The model in another form, at its present values.

    ``yaml`` is a model file, and ``sbml`` is SBML Level 3. ``latex`` is the report without its
    pictures, as a document, and takes the ``scenarios`` of ``report``.
    """
    if not isinstance(to, str) or to.lower() not in _FORMATS:
        raise bad_input(f"cannot export to {quote(str(to))}", f"choose from {listing(_FORMATS)}")
    if to.lower() == "latex":
        return _paper(as_model(model), scenarios)
    if scenarios is not None:
        raise bad_input(f"{to.lower()} holds no scenarios", "leave them out, or export to latex")
    loaded = as_model(model, takes_events=True)
    if to.lower() == "sbml":
        from denguekit.model.formats.sbml.write import sbml_text

        text, kind, most = sbml_text(loaded), "sbml", limits.SBML_BYTES
    else:
        text, kind, most = model_text(loaded), "yaml", limits.FILE_BYTES
    large = [f"The file is over the {most:,} bytes that denguekit reads."]
    return Export(loaded, kind, text, (*loaded.warnings, *large * (len(text.encode()) > most)))


def _paper(model: Model, scenarios: Comparison | str | os.PathLike[str] | None) -> Export:
    from denguekit.control.scenarios.compare import as_comparison
    from denguekit.present.report.computed.study import Study
    from denguekit.present.report.formats.latex import as_paper
    from denguekit.present.report.sections.contents import gaps, write_chapters

    study = Study(model, drawn=False, scenarios=as_comparison(scenarios, model))
    chapters = write_chapters(study)
    text = as_paper(study.model, chapters)
    return Export(study.model, "latex", text, (*study.warnings, *gaps(chapters)))
