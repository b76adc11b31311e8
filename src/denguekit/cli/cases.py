"""The flags of every command that reads cases."""

import functools
from collections.abc import Callable
from inspect import Parameter, Signature, signature
from typing import Annotated, Any, Literal

import typer

from denguekit.cli.common import assignments
from denguekit.core.errors import Place, input_error, quote

Reading = dict[str, Any]
CasesArgument = Annotated[str, typer.Argument(metavar="CASES", help="A file of case counts.")]


def _flag(name: str, kind: Any, metavar: str | None, text: str, default: Any = None) -> Parameter:
    option = typer.Option(f"--{name.replace('_', '-')}", metavar=metavar, help=text)
    annotation = Annotated[kind, option]
    return Parameter(name, Parameter.POSITIONAL_OR_KEYWORD, default=default, annotation=annotation)


_Side, _Order = Literal["start", "end"], Literal["dmy", "mdy"]
_FLAGS = (
    _flag("where", list[str] | None, "COLUMN=VALUE", "Keep only these rows. Repeatable."),
    _flag("column", str | None, "NAME", "The column of the counts."),
    _flag("year", int | None, "Y", "The first year, if the file does not give it."),
    _flag("cumulative", bool, None, "The counts are running totals.", False),
    _flag("sheet", str | None, "NAME", "The sheet of a workbook."),
    _flag("time", str | None, "NAME", "The column of the dates or periods."),
    _flag("dated", _Side | None, None, "Whether a date is the first or the last day of its week."),
    _flag("date_order", _Order | None, None, "Whether 03/04/2020 has the day or the month first."),
    _flag("iso_weeks", bool, None, "Numbered weeks start on Monday, not on Sunday.", False),
    _flag("drop_last", int, "N", "Leave out the last N periods.", 0),
)


def chosen_rows(where: list[str] | None) -> dict[str, str]:
    chosen: dict[str, str] = {}
    for name, value in assignments(where, "--where", "COLUMN=VALUE, as in --where region=North"):
        if chosen.setdefault(name, value) != value:
            what = f"{quote(name)} is given two values"
            fix = "read one series at a time"
            raise input_error("conflict", what, fix, Place.of_option("where"))
    return chosen


def reads_cases(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command all these flags. It receives those that were used as the dict ``reading``."""

    @functools.wraps(command)
    def with_flags(**given: Any) -> None:
        given["where"] = chosen_rows(given["where"]) or None
        used = {x.name: value for x in _FLAGS if (value := given.pop(x.name)) != x.default}
        command(reading=used, **given)

    parameters = [x for x in signature(command).parameters.values() if x.name != "reading"]
    parameters += _FLAGS
    vars(with_flags)["__signature__"] = Signature(parameters)
    with_flags.__annotations__ = {x.name: x.annotation for x in parameters}
    return with_flags
