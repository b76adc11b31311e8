"""The flags of the commands that make a fit."""

from typing import TYPE_CHECKING, Annotated, Any

import typer

from denguekit.cli import common
from denguekit.cli.progress import progress_bar

if TYPE_CHECKING:
    from denguekit.inference.fit.results import Fit
    from denguekit.model.model import Model
    from denguekit.series.cases import Cases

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
Effort = Annotated[float, typer.Option(metavar="X", help="Multiply the most runs of the sampler.")]


def run_fit(
    model: "Model", counts: "Cases", population: str | None, priors: list[str] | None, **more: Any
) -> "Fit":
    from denguekit.inference.fit.fit import fit

    given = dict(common.assignments(priors, "--prior", "NAME=PRIOR, as in 'reporting=beta(2,5)'"))
    with progress_bar("Sampling") as progress:
        return fit(model, counts, population, priors=given, progress=progress, **more)
