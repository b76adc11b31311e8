"""Lay blocks out as HTML for a notebook. Users' text is escaped."""

from collections.abc import Iterable, Sequence
from html import escape

from denguekit.present.document import Block, Grid, Heading, Lines

# These classes stop Jupyter from typesetting text between dollar signs.
_OPEN = '<div class="denguekit tex2jax_ignore mathjax_ignore">'


def as_html(blocks: Iterable[Block]) -> str:
    return _OPEN + "".join(map(_block, blocks)) + "</div>"


def _block(block: Block) -> str:
    if isinstance(block, Heading):
        return f"<h4>{escape(block.text)}</h4>"
    if isinstance(block, Lines):
        text = escape("\n".join(block.lines))
        return f'<pre style="white-space:pre-wrap;overflow-wrap:anywhere">{text}</pre>'
    if isinstance(block, Grid):
        rows = [_row("th", block.header, block), *(_row("td", row, block) for row in block.rows)]
        return f'<div style="overflow-x:auto"><table>{"".join(rows)}</table></div>'
    return f"<p>{escape(block.text)}</p>"


def _row(tag: str, cells: Sequence[str], grid: Grid) -> str:
    sides = ["right" if grid.numeric and column else "left" for column in range(len(cells))]
    tagged = (
        f'<{tag} style="text-align:{side};padding:0.15em 0.6em">{escape(cell)}</{tag}>'
        for side, cell in zip(sides, cells, strict=True)
    )
    return f"<tr>{''.join(tagged)}</tr>"
