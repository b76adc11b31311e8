"""What several sections share."""

from collections.abc import Iterable

from denguekit.core.command_line import command_text
from denguekit.core.notices import Option
from denguekit.present.document import Grid, Paragraph, paragraph_of
from denguekit.present.report.blocks import Parts
from denguekit.present.report.computed.study import Study

MOST_ROWS = 60
_MOST_WARNINGS = 6


def command(*words: str | Option) -> str:
    """A command, for use in a sentence."""
    return f"“{command_text(words)}”"


IN_JSON = f"the output of {command('analyze', Option('json'))}"


def shortened_table(grid: Grid, full_table: str) -> Parts:
    """The first rows of a table, without its empty columns."""
    rows = grid.rows[:MOST_ROWS]
    kept = [column for column in range(len(grid.header)) if any(row[column] for row in rows)]
    yield Grid(grid.header, rows, grid.numeric).with_columns(kept)
    if len(grid.rows) > MOST_ROWS:
        yield Paragraph(f"The other {len(grid.rows) - MOST_ROWS} rows are in {full_table}.")


def further_warnings(study: Study, warnings: Iterable[str]) -> Parts:
    """The warnings of one result that the section Cautions does not have."""
    new = [text for text in dict.fromkeys(warnings) if text and text not in study.warnings]
    if len(new) > _MOST_WARNINGS:
        new[_MOST_WARNINGS:] = [f"({len(new) - _MOST_WARNINGS} more warnings are left out.)"]
    yield from paragraph_of(new)


def no_r0_reasons(study: Study) -> list[str]:
    return [notice for notice in study.analysis.notices if notice.code == "no-r0"]
