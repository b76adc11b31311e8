"""The highest point of a compartment in each set, between the times of any grid.

A first run finds the tops that could be highest. Each is then run again from just before it, over
ever shorter spans. The start and the span are parameters, so all sets still share their times.
"""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from denguekit.analysis.uncertainty.summaries import Part
from denguekit.core.arrays import Array
from denguekit.engine.simulate import Control, run_sets
from denguekit.expr.nodes import ONE, TIME, ZERO, substitute, symbol
from denguekit.model.model import Model
from denguekit.model.parts import DAYS_IN, Parameter, Setting

_START, _SPAN = "<start>", "<span>"
_CLOSER = np.linspace(0, 1, 13)
_ROUNDS = 5
_MOST_TOPS = 4
_LEVEL = 1e-7
"""A curve that ends within this share of its top has its peak at the end."""


def first_grid(model: Model, end: float) -> Array:
    """Four days apart or closer for up to 45 years, and closer still near the start."""
    count = int(np.clip(end * DAYS_IN[model.time_unit] / 4, 96, 4096))
    early = np.geomspace(1e-2, 4, 24, endpoint=False) * end / count
    return np.concatenate([[0], early, np.linspace(0, end, count + 1)[4:]])


def with_clock(model: Model) -> Model:
    """The same model in a time s, where t = start + span*s."""
    structure, span = model.structure, symbol(_SPAN)
    rates = substitute(structure.rates, {TIME.name: symbol(_START) + span * TIME})
    flows = (replace(f, rate=span * r) for f, r in zip(structure.flows, rates, strict=True))
    clocked = replace(
        structure,
        parameters={**structure.parameters, _START: Parameter(), _SPAN: Parameter()},
        flows=tuple(flows),
        incidence=frozenset(),
    )
    clock = {_START: Setting(ZERO, None), _SPAN: Setting(ONE, None)}
    return Model(clocked, {**model.settings, **clock})


def peaks(
    clocked: Model, how: Control, times: Array, name: str, columns: Mapping[str, Array]
) -> Part:
    runs = run_sets(clocked, how, times, columns)
    curves = np.where(runs.ok[:, None], runs[name], 0.0)
    height, when = curves.max(axis=1), times[curves.argmax(axis=1)]
    sets, tops = _tops(curves)
    before, after = np.maximum(tops - 1, 0), np.minimum(tops + 1, len(times) - 1)
    start, span, states = times[before], times[after] - times[before], runs.values[sets, before]
    found, at = curves[sets, tops], times[tops]
    own = {parameter: column[sets] for parameter, column in columns.items()}
    rows, going = np.arange(len(sets)), np.ones(len(sets), dtype=bool)
    for _ in range(_ROUNDS if len(sets) else 0):
        noise = 1e-12 * np.abs(states).max(axis=1, keepdims=True)
        states = np.where(states > -noise, np.maximum(states, 0), states)
        own |= dict(zip(clocked.compartments, states.T, strict=True)) | {_START: start, _SPAN: span}
        closer = run_sets(clocked, how, _CLOSER, own)
        going &= closer.ok  # no run starts from a negative state, so its top stays as it was
        curve = np.where(going[:, None], closer[name], 0.0)
        best = curve.argmax(axis=1)
        found = np.where(going, curve[rows, best], found)
        at = np.where(going, start + span * _CLOSER[best], at)
        first = np.clip(best - 1, 0, len(_CLOSER) - 3)
        states = np.where(going[:, None], closer.values[rows, first], states)
        start, span = start + span * _CLOSER[first], span * _CLOSER[2]
    order = np.argsort(found, kind="stable")[::-1]
    refined, highest = np.unique(sets[order], return_index=True)
    height[refined], when[refined] = found[order][highest], at[order][highest]
    is_level = curves[:, -1] >= height - _LEVEL * np.abs(height)
    when[is_level] = np.where(curves[is_level, 0] < curves[is_level, -1], times[-1], 0.0)
    return {"peak": height, "peak_time": when}, runs.failures, runs._notes


def _tops(curves: Array) -> tuple[np.ndarray, np.ndarray]:
    """The set and the position of each local maximum that may hide the highest point."""
    padded = np.pad(curves, ((0, 0), (1, 1)), mode="reflect")
    left, right = padded[:, :-2], padded[:, 2:]
    sets, tops = np.nonzero((curves > left) & (curves >= right))
    reach = 2 * curves[sets, tops] - np.minimum(left[sets, tops], right[sets, tops])
    order = np.lexsort((-curves[sets, tops], sets))
    order = order[(reach >= curves.max(axis=1)[sets])[order]]
    sets, tops = sets[order], tops[order]
    kept = np.arange(len(sets)) - np.searchsorted(sets, sets) < _MOST_TOPS
    return sets[kept], tops[kept]
