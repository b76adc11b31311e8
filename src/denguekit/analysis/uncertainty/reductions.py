"""Simulate parameter sets, and reduce each solution to the few numbers that are needed."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from denguekit.core.arrays import Array, Columns
from denguekit.core.errors import Place, input_error, listing, quote, suggest
from denguekit.core.notices import Notice
from denguekit.engine.results import Ensemble
from denguekit.engine.simulate import SetOutputs, Simulation
from denguekit.model.hosts import host_compartments
from denguekit.model.model import Model

Summary = Callable[[Ensemble], ArrayLike]
Reduction = Literal["peak", "peak_time", "final", "total", "over_time"]

OF = Place.of_option("of")


def run_and_reduce(
    simulation: Simulation, summaries: Mapping[str, Summary], columns: Columns
) -> SetOutputs:
    runs = simulation.run(columns)
    values = {}
    for name, summary in summaries.items():
        rows = np.asarray(summary(runs))
        if rows.shape[:1] != runs.ok.shape or rows.dtype.kind not in "biuf":
            what = f"{name} gave {rows.dtype} of shape {rows.shape} for {len(runs.ok)} sets"
            raise input_error("bad-value", what, "give numbers, with a row for each set", OF)
        values[name] = rows.astype(np.float64)  # a copy, so that the runs can be freed
    return SetOutputs(values, runs.failures, runs._known_warnings)


def reduce_runs(kind: Reduction, compartment: str | None, runs: Ensemble) -> Array:
    """Of a compartment or, if that is None, of the incidence."""
    curves = runs[compartment] if compartment else np.asarray(runs.incidence)
    match kind:
        case "peak":
            return np.asarray(curves.max(axis=1))
        case "peak_time":
            return np.asarray(runs.times[curves.argmax(axis=1)])
        case "final":
            return curves[:, -1]
        case "total":
            return np.asarray(curves.sum(axis=1))
        case "over_time":
            return curves


def with_incidence(model: Model) -> tuple[Model, list[Notice]]:
    """If the model names no incidence, count the new infections of people, and say so."""
    structure = model.structure
    if structure.incidence:
        return model, []
    people = host_compartments(model)
    infections = (flow for flow in structure.flows if flow.ends in structure.new_infections)
    flows = [flow for flow in infections if flow.target in people]
    if not flows:
        what, fix = "the model names no flow of cases", "add a line such as 'incidence: S -> I'"
        raise input_error("missing", what, fix, Place(structure.origin))
    arrows = list(dict.fromkeys(flow.arrow for flow in flows))
    counted = replace(structure, incidence=frozenset(flow.ends for flow in flows))
    text = f"The model names no incidence, so cases are the new infections {listing(arrows)}."
    notice = Notice("incidence-assumed", text, "note", flows=arrows)
    return Model(counted, model.settings, model.provenance), [notice]


def compartment_named(model: Model, spelling: str) -> str:
    scope, names = model.structure.scope, model.compartments
    name = scope.find(spelling.strip())
    if name not in names:
        fix = scope.one_stratum(spelling, names)
        fix = fix or suggest(spelling, names, f"choose from {listing(names)}")
        what = f"{quote(spelling)} is not a compartment"
        raise input_error("unknown-name", what, fix, OF, name=spelling, known=names)
    return str(name)
