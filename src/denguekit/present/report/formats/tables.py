"""How wide a table is, and how to split one that is too wide."""

from denguekit.present.document import Grid, column_groups
from denguekit.present.maths.boxes import text_width
from denguekit.present.maths.typesetter import Typesetter

GAP = 0.9
_LONGEST_WORD, _UNWRAPPED = 14.0, 9.0
"""In em. A longer word is broken, and a shorter cell in a table of numbers is not."""


def column_widths(grid: Grid, typesetter: Typesetter) -> tuple[list[float], list[float]]:
    """In em, the width of each column when its text wraps, and when it does not."""
    least, most = [], []
    for heading, *cells in zip(grid.header, *grid.rows, strict=True):
        words = [_words(text, typesetter) for text in (heading, *cells)]
        longest = max(max(widths, default=0.0) for widths in words)
        whole = max(map(sum, words[1:]), default=0.0)
        least.append(GAP + max(longest, min(whole, _UNWRAPPED) if grid.numeric else 0.0))
        most.append(GAP + max(map(sum, words)))
    return least, most


def _words(text: str, typesetter: Typesetter) -> list[float]:
    widths: list[float] = []
    for span in typesetter.sentence(text):
        if isinstance(span, str):
            widths += [min(0.95 * text_width(f"{word} "), _LONGEST_WORD) for word in span.split()]
        else:
            widths += [piece.width for piece in span.pieces]
    return widths


def split(grid: Grid, typesetter: Typesetter, room: float) -> list[Grid]:
    """Tables that each fit the room, with the label column in all."""
    least, _ = column_widths(grid, typesetter)
    return [grid.with_columns(kept) for kept in column_groups(least, room + GAP)]
