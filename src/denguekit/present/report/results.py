"""The result of ``report``."""

import os
from dataclasses import dataclass
from html import escape
from typing import Any

from denguekit.core.files import save_text
from denguekit.core.notices import Notice, Wording, as_keyword
from denguekit.core.results import Result
from denguekit.model.model import Model
from denguekit.present import terminal
from denguekit.present.document import Paragraph


@dataclass(frozen=True, eq=False, repr=False)
class Report(Result):
    """A report on a ``model``, as one web page. A notebook shows the page itself.

    ``html`` is the whole page. ``findings`` is its first section as plain text, with the main
    finding first. ``sections`` has the ``id`` of each section, in order. ``warnings`` has those of
    the analysis, and the reason for each part that is missing.
    """

    model: Model
    html: str
    findings: tuple[str, ...]
    sections: tuple[str, ...]
    warnings: tuple[Notice, ...]

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the page to a file, whole or not at all."""
        save_text(self.html, path)

    def show(self, *, brief: bool = False, wording: Wording = as_keyword) -> None:
        """Print the findings."""
        terminal.show(map(Paragraph, self.findings))

    def _json_fields(self) -> dict[str, Any]:
        return {"model": self.model, "findings": self.findings, "sections": self.sections}

    def __repr__(self) -> str:
        return f"<Report on {self.model.title!r}: {self.findings[0]}>"

    __str__ = __repr__

    def _repr_html_(self) -> str:
        """In a frame, so that the styles of the page and of the notebook do not mix."""
        page = escape(self.html.replace('<a href="#', '<a href="about:srcdoc#'))
        style = "width:100%;height:48em;border:1px solid #c9ccd1"
        return f'<iframe sandbox title="Report" style="{style}" srcdoc="{page}"></iframe>'
