"""What is shown of the built-in models."""

from collections.abc import Iterator

from denguekit.model.catalogue import Catalogue
from denguekit.present.document import Block, Grid, Paragraph


def describe(models: Catalogue) -> Iterator[Block]:
    rows = [
        [name, model.title, str(len(model.compartments)), ", ".join(model.presets)]
        for name, model in models.items()
    ]
    yield Grid(["name", "title", "compartments", "presets"], rows, numeric=False)
    yield Paragraph("'denguekit models NAME' prints a model's file, which you can copy and edit.")
