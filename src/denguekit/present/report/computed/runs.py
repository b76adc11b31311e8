"""The simulations of a report. Their lengths follow from the model's time scales."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from denguekit.core.arrays import Array
from denguekit.core.errors import ComputationError
from denguekit.core.notices import Notice, message_of
from denguekit.engine.arguments.inputs import DEFAULT_RTOL, checked_tolerance
from denguekit.engine.batch import model_inputs, run_batch
from denguekit.engine.peaks import find_peaks
from denguekit.engine.results import Trajectory
from denguekit.engine.simulate import simulate
from denguekit.model.hosts import infected_hosts
from denguekit.model.model import Model
from denguekit.model.parts import DAYS_IN
from denguekit.theorems.results import Analysis

MOST_PEAKS = 24
_POINTS = 1001
_SETTLED = 0.06
_MOST_YEARS, _DEFAULT_YEARS = 200, 10


class TimeSpan(NamedTuple):
    end: float
    reason: str
    """A sentence that says why the simulation has this length."""
    settles: bool = True


class ReportRuns(NamedTuple):
    first: Trajectory
    """The first outbreak. Its times include the time of each peak."""
    long: Trajectory | None
    span: TimeSpan
    failure: str
    """If the simulation is shorter than was planned, the reason."""
    warnings: tuple[Notice, ...]


def long_time_span(model: Model, analysis: Analysis | None) -> TimeSpan:
    year = DAYS_IN["year"] / DAYS_IN[model.time_unit]
    stable = [e for e in analysis.equilibria if e.stable and e.eigenvalues] if analysis else []
    period = oscillation_period(analysis) if analysis else 0.0
    if not stable and _DEFAULT_YEARS * year < 5 * period:
        end = min(10 * period, _MOST_YEARS * year)
        return TimeSpan(_rounded_up(end), "This is long enough for several waves.", settles=False)
    if not stable:
        reason = "Ten years are used, because no stable equilibrium gives a time scale."
        return TimeSpan(_rounded_up(_DEFAULT_YEARS * year, 3), reason, settles=False)
    end = 5 / min(-state.eigenvalues[0].real for state in stable)
    if end > _MOST_YEARS * year:
        reason = f"This is about {_MOST_YEARS} years. The model needs longer to reach equilibrium."
        return TimeSpan(_rounded_up(_MOST_YEARS * year), reason)
    reason = "This is about five times the slowest time constant at a stable equilibrium."
    return TimeSpan(_rounded_up(end), reason)


def oscillation_period(analysis: Analysis) -> float:
    """The period of the growing oscillation around an unstable endemic equilibrium, or 0."""
    endemic = (e for e in analysis.equilibria if e.kind == "endemic" and e.stable is False)
    frequencies = (abs(state.eigenvalues[0].imag) for state in endemic if state.eigenvalues)
    return next((2 * math.pi / frequency for frequency in frequencies if frequency), 0.0)


def total(run: Trajectory, names: Sequence[str]) -> Array:
    return np.asarray(np.sum([run[name] for name in names], axis=0))


def report_runs(model: Model, span: TimeSpan) -> ReportRuns:
    end, failure = span.end, ""
    while True:
        try:
            probe = simulate(model, np.geomspace(1e-6 * end, end, 3 * _POINTS))
            break
        except ComputationError as error:
            if end < 1e-4 * span.end:
                raise
            failure = failure or f"A simulation to t = {end:g} failed. " + message_of(error) + "."
            end = float(f"{end / 4:.2g}")
    if failure:
        span = TimeSpan(end, "A longer simulation fails.", settles=False)
    short = min(end, _rounded_up(_first_outbreak(probe)))
    short = end if 3 * short > end else short
    first = _with_peaks(model, short)
    if short == end:
        return ReportRuns(first, None, span, failure, first.warnings)
    early = np.geomspace(short / 100, end, _POINTS)
    long = simulate(model, np.union1d(early, np.linspace(0, end, 4 * _POINTS)))
    return ReportRuns(first, long, span, failure, long.warnings)


def _first_outbreak(run: Trajectory) -> float:
    """A time after the first wave of infection, or after the rise if infection never falls."""
    cases = total(run, infected_hosts(run.model))
    changes = np.diff(cases)
    peaks = np.flatnonzero((changes[:-1] > 0) & (changes[1:] < 0)) + 1
    top = next((i for i in peaks if cases[i] > 0.2 * cases.max()), 0)
    after = cases[top:]
    rebounds = np.flatnonzero(after - np.minimum.accumulate(after) > _SETTLED * np.ptp(cases))
    if top and len(rebounds):
        after = after[: after[: rebounds[0]].argmin() + 1]
    unsettled = np.flatnonzero(np.abs(after - after[-1]) > _SETTLED * np.ptp(after))
    return float(1.5 * run.times[top + unsettled[-1]] if len(unsettled) else run.times[-1])


def _with_peaks(model: Model, end: float) -> Trajectory:
    """A simulation at evenly spaced times, and at the time of each peak."""
    times, tolerance = np.linspace(0, end, _POINTS), checked_tolerance(DEFAULT_RTOL, 0.0)
    inputs = model_inputs(model)
    batch = run_batch(model.structure, inputs, times, tolerance, start=0.0, vectorised=False)
    groups = [infected_hosts(model), *([name] for name in tabulated(model))]
    peak_times = np.concatenate([find_peaks(batch, names).time for names in groups])
    return simulate(model, np.union1d(times, peak_times[np.isfinite(peak_times)]))


def tabulated(model: Model) -> tuple[str, ...]:
    """The compartments whose peaks the report gives."""
    few = len(model.compartments) <= MOST_PEAKS or not model.infected
    return (model.compartments if few else model.infected)[:MOST_PEAKS]


def _rounded_up(value: float, digits: int = 2) -> float:
    unit = 10.0 ** (math.floor(math.log10(value)) - digits + 1) * (5 if digits == 2 else 1)
    return float(f"{math.ceil(value / unit) * unit:.6g}")
