"""A driving series as text: its span, its range, and how it was read."""

from denguekit.core.numbers import amount, several
from denguekit.present.document import Blocks, Heading, Paragraph
from denguekit.series.drivers import Driver


def describe(series: Driver) -> Blocks:
    yield Heading(series.title)
    count, low, high = len(series.values), amount(series.values.min()), amount(series.values.max())
    yield Paragraph(f"{several(count, 'value')} between {low} and {high}, from {series.coverage}.")
    yield from map(Paragraph, series.notes)
