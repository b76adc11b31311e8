"""Run any number of sets in parts, and keep only a few numbers of each."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from denguekit.analysis.uncertainty.failures import failure_note
from denguekit.core.arrays import Array, read_only
from denguekit.core.errors import Place, bad_input, listing, quote, suggest
from denguekit.core.frozen import FrozenMap
from denguekit.engine import inputs
from denguekit.engine.executor import Executor, Progress
from denguekit.engine.results import Ensemble, with_nulls
from denguekit.engine.simulate import Control, in_parts, run_sets
from denguekit.model.hosts import everyone
from denguekit.model.load import ModelLike, as_model
from denguekit.model.model import Model

if TYPE_CHECKING:
    import pandas as pd

Summary = Callable[[Ensemble], ArrayLike]
Part = tuple[Mapping[str, Array], Mapping[int, str], tuple[str, ...]]
"""Of some sets: arrays with a row for each, the failures, and notes."""

_PLACE = Place("of")


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Summaries:
    """Each summary has a row for each set, which is NaN if the set failed."""

    model: Model
    samples: Mapping[str, Array]
    values: Mapping[str, Array]
    ok: NDArray[np.bool_]
    failures: Mapping[int, str]
    """Why each failed set failed, by its position."""
    warnings: tuple[str, ...]

    def __getitem__(self, name: str) -> Array:
        if name not in self.values:
            fix = f"choose from {listing(self.values)}"
            raise bad_input(f"there is no summary {quote(str(name))}", fix)
        return self.values[name]

    def to_dict(self) -> dict[str, Any]:
        return {
            "samples": {name: with_nulls(column) for name, column in self.samples.items()},
            "values": {name: with_nulls(column) for name, column in self.values.items()},
            "failures": [{"set": i, "reason": reason} for i, reason in self.failures.items()],
            "warnings": list(self.warnings),
        }

    def to_frame(self) -> "pd.DataFrame":
        """A row for each set: its samples, then its summaries."""
        import pandas as pd

        columns = list(self.samples.items())
        for name, own in self.values.items():
            flat = enumerate(own.reshape(len(own), -1).T)
            columns += [(name if own.ndim == 1 else f"{name}[{i}]", x) for i, x in flat]
        return pd.concat([pd.Series(column, name=name) for name, column in columns], axis=1)

    def __repr__(self) -> str:
        counts = f"{len(self.ok)} sets, {len(self.failures)} failed"
        return f"<Summaries of {self.model.title!r}: {listing(self.values)}; {counts}>"


def summarize(
    model: ModelLike,
    samples: Any,
    times: ArrayLike,
    of: str | Summary | Iterable[str | Summary] | Mapping[str, str | Summary],
    *,
    rtol: float = inputs.DEFAULT_RTOL,
    atol: float = 0.0,
    threads: int | None = None,
    client: Any = None,
    progress: Progress | None = None,
) -> Summaries:
    """``ensemble`` for more sets than memory holds: it keeps only what ``of`` asks for.

    That is one summary, a list, or a mapping that names them. ``peak:NAME`` is a compartment's
    largest value among ``times``, and ``peak_time:NAME`` the time of that. ``final:NAME`` is its
    last value, and ``total`` the cases up to the last time. A function takes an ``Ensemble`` of
    some of the sets, and gives an array with a row for each.
    """
    model = as_model(model)
    how = inputs.checked_tolerance(rtol, atol)
    asked = _named(of)
    summaries = {name: _summary(model, own) for name, own in asked.items()}
    run, notes = counting(model) if "total" in asked.values() else (model, [])
    columns = inputs.checked_samples(model, samples)
    checked = inputs.checked_times(times, 16, model)
    task = partial(summarized, run, how, checked, summaries)
    each = len(checked) * len(model.compartments)
    values, failures, more = gathered(task, columns, each, Executor.of(threads, client, progress))
    ok = np.ones(len(next(iter(columns.values()))), dtype=bool)
    ok[list(failures)] = False
    failed = [failure_note(columns, failures)] if failures else []
    return Summaries(
        model=model,
        samples=FrozenMap((name, read_only(column)) for name, column in columns.items()),
        values=FrozenMap((name, read_only(column)) for name, column in values.items()),
        ok=read_only(ok),
        failures=FrozenMap(failures),
        warnings=(*model.warnings, *notes, *more, *failed),
    )


def gathered(
    task: Callable[[dict[str, Array]], Part],
    columns: Mapping[str, Array],
    each: int,
    spread: Executor,
) -> Part:
    """The parts of all sets as one, with NaN for those that failed."""
    count = len(next(iter(columns.values())))
    whole: dict[str, Array] = {}
    failures: dict[int, str] = {}
    notes: dict[str, None] = {}
    for own, (values, failed, said) in in_parts(task, columns, each, spread):
        for name, rows in values.items():
            if name not in whole:
                if (size := count * rows[0].size) > inputs.MOST_NUMBERS:
                    what = f"{name} would hold {size:,} numbers, over {inputs.MOST_NUMBERS:,}"
                    raise bad_input(what, "keep fewer numbers of each set")
                whole[name] = np.empty((count, *rows.shape[1:]))
            if rows.shape[1:] != whole[name].shape[1:]:
                raise bad_input(f"{name} changes its shape", "give as many numbers for each set")
            whole[name][own] = rows
            whole[name][own][list(failed)] = np.nan
        failures |= {own.start + index: reason for index, reason in failed.items()}
        notes |= dict.fromkeys(said)
    return whole, failures, tuple(notes)


def summarized(
    model: Model,
    how: Control,
    times: Array,
    summaries: Mapping[str, Summary],
    columns: Mapping[str, Array],
) -> Part:
    runs = run_sets(model, how, times, columns)
    values = {}
    for name, summary in summaries.items():
        given = np.asarray(summary(runs))
        if given.shape[:1] != runs.ok.shape or given.dtype.kind not in "biuf":
            what = f"{name} gave {given.dtype} of shape {given.shape} for {len(runs.ok)} sets"
            raise bad_input(what, "give numbers, with a row for each set", _PLACE)
        values[name] = given.astype(np.float64)  # a copy, so that the runs can be freed
    return values, runs.failures, runs._notes


def counting(model: Model) -> tuple[Model, list[str]]:
    """The model with an incidence, and a note if that had to be chosen."""
    structure = model.structure
    if structure.incidence:
        return model, []
    members = everyone(model)
    flows = [
        f for f in structure.flows if f.ends in structure.new_infections and f.target in members
    ]
    if not flows:
        fix = "add a line such as 'incidence: S -> I'"
        raise bad_input("the model names no flow of cases", fix, Place(structure.origin))
    arrows = listing(dict.fromkeys(flow.arrow for flow in flows))
    counted = replace(structure, incidence=frozenset(flow.ends for flow in flows))
    note = f"The model names no incidence, so cases are the new infections {arrows}."
    return Model(counted, model.settings, model.provenance), [note]


def compartment(model: Model, spelling: str) -> str:
    name = model.structure.scope.find(spelling.strip())
    if name not in model.compartments:
        fix = suggest(spelling, model.compartments, f"choose from {listing(model.compartments)}")
        fix = model.structure.scope.one_stratum(spelling, model.compartments) or fix
        raise bad_input(f"{quote(spelling)} is not a compartment", fix, _PLACE)
    return str(name)


def reduce_runs(kind: str, name: str, runs: Ensemble) -> Array:
    """No name means the cases."""
    curves = runs[name] if name else np.asarray(runs.incidence)
    match kind:
        case "peak":
            return np.asarray(curves.max(axis=1))
        case "peak_time":
            return np.asarray(runs.times[curves.argmax(axis=1)])
        case "final":
            return curves[:, -1]
        case "total":
            return np.asarray(curves.sum(axis=1))
    return curves


def _named(of: Any) -> dict[str, Any]:
    if isinstance(of, Mapping):
        named = {str(name): own for name, own in of.items()}
    else:
        given = list(of) if isinstance(of, Iterable) and not isinstance(of, str) else [of]
        named = {str(getattr(own, "__name__", own)): own for own in given}
        if len(named) < len(given):
            raise bad_input("two summaries have one name", "name them in a mapping", _PLACE)
    if not named:
        raise bad_input("no summary is asked for", "give one, such as 'total'", _PLACE)
    return named


def _summary(model: Model, asked: Any) -> Summary:
    if callable(asked):
        return asked  # type: ignore[no-any-return]
    kind, _, name = str(asked).partition(":")
    if asked == "total":
        return partial(reduce_runs, kind, "")
    if kind in ("peak", "peak_time", "final") and name:
        return partial(reduce_runs, kind, compartment(model, name))
    fix = "write peak:NAME, peak_time:NAME, final:NAME or total, or give a function"
    raise bad_input(f"no summary {quote(str(asked))}", fix, _PLACE)
