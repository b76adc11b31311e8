"""``denguekit simulate --stochastic``"""

import sys
from pathlib import Path
from typing import TYPE_CHECKING

from denguekit.cli import common
from denguekit.errors import ComputationError
from denguekit.present.files import csv_chunks, save_figure

if TYPE_CHECKING:
    from denguekit.frozen import Array
    from denguekit.model.model import Model


def simulate_stochastic(
    model: "Model",
    times: "Array",
    *,
    runs: int | None = None,
    seed: int = 0,
    method: str = "auto",
    threads: int | None = None,
    scheduler: str | None = None,
    out: Path | None = None,
    as_json: bool = False,
    plot: Path | None = None,
    log: bool = False,
) -> None:
    """Print the runs, and after a CSV, the method and the chance of an outbreak."""
    from denguekit.analysis.outbreaks.stochastic import DEFAULT_RUNS, stochastic
    from denguekit.present.progress import progress_bar
    from denguekit.present.stochastic import summary
    from denguekit.present.terminal import as_text

    with progress_bar("Stochastic runs") as progress:
        result = stochastic(
            model,
            times,
            DEFAULT_RUNS if runs is None else runs,
            method=method,
            seed=seed,
            threads=threads,
            client=scheduler,
            progress=progress,
        )
    common.warn(result.warnings)
    if plot:  # first, as a closed pipe ends the printing
        save_figure(result.plot(log=log), plot)
    if as_json or (out and out.suffix.lower() == ".json"):
        common.emit([common.json_text(result.to_dict())], out)
    else:
        common.emit(csv_chunks(result._columns()), out)
        print(as_text(summary(result)), file=sys.stderr)
    if result.failures:
        first = list(result.failures.items())[:3]
        raise ComputationError("\n".join(f"run {run}: {why}" for run, why in first))
