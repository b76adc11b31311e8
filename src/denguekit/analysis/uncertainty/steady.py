"""R0 or an equilibrium value for every set: found in batches, and checked by the exact method.

The exact method also takes the sets that a batch leaves open, and teaches it their states.
"""

from collections.abc import Mapping
from functools import cache

import numpy as np

from denguekit.analysis.uncertainty.batch import BatchOutput
from denguekit.analysis.uncertainty.exact import Exact, solve_exactly
from denguekit.analysis.uncertainty.failures import label
from denguekit.analysis.uncertainty.summaries import Part, gathered
from denguekit.core.arrays import Array
from denguekit.core.errors import ComputationError, bad_input
from denguekit.engine.executor import Executor
from denguekit.model.candidates import unnamed_infected
from denguekit.model.model import Model

_PROBES, _LESSONS, _SETS_A_LESSON, _ATTEMPTS = 8, 12, 6, 3
_OPEN = "no state was found at which to take the value"


def steady_values(
    model: Model, columns: Mapping[str, Array], name: str | None, spread: Executor
) -> Part:
    """Under the key ``value``: R0 or, with a name, that compartment at the stable equilibrium."""
    if model.structure.infected is None:
        what = "R0 and equilibria need to know the infected compartments"
        raise unnamed_infected(model, what)
    count = len(next(iter(columns.values())))

    @cache
    def exact(index: int) -> Exact:
        return solve_exactly(model, {n: float(x[index]) for n, x in columns.items()}, name)

    def learn(index: int) -> None:
        if system := exact(index).system:
            batch.learn(system, exact(index).states)

    probes = np.linspace(0, count - 1, _PROBES).astype(int).tolist()
    first, typical = next(((i, b) for i in probes if (b := exact(i).system)), (0, None))
    if typical is None:
        raise bad_input(exact(0).reason, "ask instead for an output of a run, such as --of total")
    batch = BatchOutput(typical, columns, name)
    learn(first)
    each = 4 * len(batch.system.names) ** 2 + 2 * len(model.infected) ** 2
    for _ in range(_ATTEMPTS):
        found, refused, _ = gathered(batch.task(), columns, each, spread)
        values = found["value"]
        wrong = [i for i in _audited(found, probes[:3]) if not _agrees(values[i], exact(i))]
        if not wrong:
            break
        batch.thorough = True
        for index in wrong:
            learn(index)
    else:
        raise ComputationError(
            f"the search of many sets at once gives {values[wrong[0]]:.6g} with "
            f"{label(columns, wrong[0])}, which the exact method does not confirm; narrow the "
            "ranges with --vary, or choose an output of a run, such as total"
        )
    failures = dict(refused)

    def left_open() -> list[int]:
        return [i for i in np.flatnonzero(np.isnan(values)).tolist() if i not in failures]

    for _ in range(_LESSONS):
        sets = left_open()
        taken = sets[:: len(sets) // _SETS_A_LESSON or 1][: 2 * _SETS_A_LESSON]
        for index in taken:
            if (value := exact(index).value) is None:
                failures[index] = exact(index).reason
            else:
                values[index] = value
                learn(index)
        if np.isnan(values[taken]).all() or not (sets := left_open()):
            break
        rest = {own: column[sets] for own, column in columns.items()}
        for key, again in gathered(batch.task(), rest, each, Executor(spread.threads))[0].items():
            found[key][sets] = again
    failures |= dict.fromkeys(left_open(), _OPEN)
    notes = []
    if lacking := int(found["lacks"][np.isfinite(values) & (found["home"] >= 0)].sum()):
        notes.append(
            f"In {lacking:,} of {count:,} sets a population dies out even without the disease, "
            f"and {name or 'R0'} is taken without it."
        )
    return {"value": values}, failures, tuple(notes)


def _audited(found: Mapping[str, Array], probes: list[int]) -> list[int]:
    """A few sets, the least and the greatest, and one on each of the first faces."""
    solved = np.flatnonzero(np.isfinite(found["value"]))
    if not len(solved):
        return []
    values, homes = found["value"][solved], found["home"][solved]
    places = [values.argmin(), values.argmax(), *np.unique(homes, return_index=True)[1][:4]]
    return sorted({*solved[places].tolist(), *np.intersect1d(probes, solved).tolist()})


def _agrees(value: float, exact: Exact) -> bool:
    return exact.value is not None and bool(np.isclose(value, exact.value, rtol=1e-6, atol=0))
