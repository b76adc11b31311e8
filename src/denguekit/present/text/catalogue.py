"""What is shown of the built-in models."""

from denguekit.model.catalogue import Catalogue
from denguekit.present.document import Blocks, Grid, Paragraph


def describe(models: Catalogue) -> Blocks:
    rows = [
        [name, model.title, str(len(model.compartments)), ", ".join(model.presets)]
        for name, model in models.items()
    ]
    yield Grid(["name", "title", "compartments", "presets"], rows, numeric=False)
    yield Paragraph("'denguekit models NAME' prints a model's file, which you can copy and edit.")
