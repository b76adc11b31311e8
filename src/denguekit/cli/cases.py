"""The flags of every command that reads cases."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from denguekit.cli.common import assignments
from denguekit.errors import Place, bad_input, quote

if TYPE_CHECKING:
    from denguekit.series.cases import Cases

Where = Annotated[
    list[str] | None,
    typer.Option("--where", metavar="COLUMN=VALUE", help="Keep only these rows. Repeatable."),
]
Column = Annotated[
    str | None, typer.Option("--column", metavar="NAME", help="The column of the counts.")
]
Year = Annotated[
    int | None, typer.Option("--year", metavar="Y", help="The first year, if the file has none.")
]
Cumulative = Annotated[bool, typer.Option("--cumulative", help="The counts are running totals.")]
Sheet = Annotated[
    str | None, typer.Option("--sheet", metavar="NAME", help="The sheet of a workbook.")
]
Time = Annotated[
    str | None, typer.Option("--time", metavar="NAME", help="The column of the dates or periods.")
]
Dated = Annotated[
    Literal["start", "end"] | None,
    typer.Option("--dated", help="Whether a date is the first or the last day of its week."),
]
DateOrder = Annotated[
    Literal["dmy", "mdy"] | None,
    typer.Option("--date-order", help="Whether 03/04/2020 has the day or the month first."),
]
IsoWeeks = Annotated[
    bool, typer.Option("--iso-weeks", help="Numbered weeks start on Monday, not on Sunday.")
]
DropLast = Annotated[
    int, typer.Option("--drop-last", metavar="N", help="Leave out the last N periods.")
]


def chosen_rows(where: list[str] | None) -> dict[str, str]:
    chosen: dict[str, str] = {}
    for name, value in assignments(where, "--where", "COLUMN=VALUE, as in --where region=North"):
        if chosen.setdefault(name, value) != value:
            what = f"{quote(name)} is given two values"
            raise bad_input(what, "read one series at a time", Place("--where"))
    return chosen


def open_cases(
    path: str | Path,
    where: list[str] | None = None,
    column: str | None = None,
    year: int | None = None,
    cumulative: bool = False,
    sheet: str | None = None,
    time: str | None = None,
    dated: Literal["start", "end"] | None = None,
    date_order: Literal["dmy", "mdy"] | None = None,
    iso_weeks: bool = False,
    drop_last: int = 0,
) -> "Cases":
    from denguekit.series.read import data

    return data(
        path,
        where=chosen_rows(where),
        column=column,
        year=year,
        cumulative=cumulative,
        sheet=sheet,
        time=time,
        dated=dated,
        date_order=date_order,
        iso_weeks=iso_weeks,
        drop_last=drop_last,
    )
