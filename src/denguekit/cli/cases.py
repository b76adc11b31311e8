"""The flags of every command that reads cases."""

import functools
import inspect
from collections.abc import Callable
from typing import Annotated, Any, Literal

import typer

from denguekit.cli.common import assignments
from denguekit.core.errors import Place, input_error, quote

Reading = dict[str, Any]
CasesArgument = Annotated[str, typer.Argument(metavar="CASES", help="A file of case counts.")]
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
            fix = "read one series at a time"
            raise input_error("conflict", what, fix, Place.of_option("where"))
    return chosen


_FLAGS = {
    "where": (Where, None),
    "column": (Column, None),
    "year": (Year, None),
    "cumulative": (Cumulative, False),
    "sheet": (Sheet, None),
    "time": (Time, None),
    "dated": (Dated, None),
    "date_order": (DateOrder, None),
    "iso_weeks": (IsoWeeks, False),
    "drop_last": (DropLast, 0),
}


def reads_cases(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command all these flags. It receives those that were used as the dict ``reading``."""

    @functools.wraps(command)
    def with_flags(**given: Any) -> None:
        given["where"] = chosen_rows(given["where"]) or None
        used = {name: x for name, (_, usual) in _FLAGS.items() if (x := given.pop(name)) != usual}
        command(reading=used, **given)

    kind = inspect.Parameter.POSITIONAL_OR_KEYWORD
    parameters = [p for p in inspect.signature(command).parameters.values() if p.name != "reading"]
    parameters += [
        inspect.Parameter(name, kind, default=usual, annotation=flag)
        for name, (flag, usual) in _FLAGS.items()
    ]
    vars(with_flags)["__signature__"] = inspect.Signature(parameters)
    with_flags.__annotations__ = {p.name: p.annotation for p in parameters}
    return with_flags
