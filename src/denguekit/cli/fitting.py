"""The flags of the commands that make a fit."""

from typing import Annotated

import typer

from denguekit.cli import common

Population = Annotated[
    str | None, typer.Option(metavar="N", help="The number of people in the place.")
]
Estimate = Annotated[
    list[str] | None,
    typer.Option(metavar="A,B", help="The parameters to estimate.  [default: the model's list]"),
]
Priors = Annotated[
    list[str] | None,
    typer.Option("--prior", metavar="NAME=PRIOR", help="As in 'reporting=beta(2,5)'. Repeatable."),
]
Start = Annotated[
    str | None, typer.Option("--from", metavar="DATE", help="The first day, at which t = 0.")
]
End = Annotated[str | None, typer.Option("--to", metavar="DATE", help="The last day.")]
Effort = Annotated[
    float, typer.Option(metavar="X", help="Multiply the sampler's limit on model runs.")
]


def priors_given(priors: list[str] | None) -> dict[str, str]:
    return dict(common.assignments(priors, "--prior", "NAME=PRIOR, as in 'reporting=beta(2,5)'"))
