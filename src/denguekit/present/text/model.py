"""What is shown of a model."""

from collections.abc import Iterator, Mapping

from denguekit.core.errors import listing
from denguekit.core.numbers import significant
from denguekit.expr.text import to_text
from denguekit.model.model import Model
from denguekit.present.document import Block, Grid, Heading, Lines, Paragraph


def catalogue(models: Mapping[str, Model]) -> Iterator[Block]:
    rows = [
        [name, model.title, str(len(model.compartments)), ", ".join(model.presets)]
        for name, model in models.items()
    ]
    yield Grid(["name", "title", "size", "presets"], rows, numeric=False)
    yield Paragraph("'denguekit models NAME' prints a model's file, to copy and edit.")


def heading(model: Model) -> Iterator[Block]:
    yield Heading(model.title)
    if model.source:
        yield Paragraph(model.source)


def describe(model: Model) -> Iterator[Block]:
    yield from heading(model)
    groups = (f"{name}: {listing(members)}" for name, members in model.populations.items())
    yield Paragraph(f"Time is in {model.time_unit}s. {'; '.join(groups)}.")
    yield Grid(["compartment", "initial"], [[n, significant(x)] for n, x in model.initial.items()])
    about = model.structure.parameters
    rows = [[n, significant(x), about[n].unit, about[n].about] for n, x in model.parameters.items()]
    yield Grid(["parameter", "value", "unit", "meaning"], rows, numeric=False)
    yield from flows(model)
    for event in model.structure.events:
        jumps = listing(f"{name} becomes {to_text(x)}" for name, x in event.values.items())
        yield Paragraph(f"{'After' if event.is_late else 'At'} t = {to_text(event.time)}, {jumps}.")
    yield from (Paragraph(f"Warning: {text}") for text in model.warnings)


def flows(model: Model) -> Iterator[Block]:
    structure = model.structure
    width = max((len(flow.source or "") for flow in structure.flows), default=0)
    yield Lines(
        [
            f"{flow.source or '':>{width}} -> {flow.target or ''}".rstrip()
            + f": {to_text(flow.rate)}"
            + ("   # new infection" if flow.ends in structure.new_infections else "")
            for flow in structure.flows
        ]
    )
