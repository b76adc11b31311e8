"""Batches, segments and peaks, against solutions in closed form."""

import math

import numpy as np
import pytest

import support
from denguekit.engine.batch import Tolerance, model_inputs, run_batch
from denguekit.engine.peaks import find_peaks
from denguekit.engine.segments import SegmentedRun
from denguekit.expr.nodes import symbol

TOLERANCE = Tolerance(1e-10, 1e-290)
CHAIN = """
    parameters: {a: 0.3, b: 0.1}
    compartments: {x: 1, y: 0}
    flows: [x -> y: a*x, y ->: b*y]
"""
AGEING = """
    parameters: {k: 0.1}
    compartments: {x: 1}
    flows: [x ->: k*t*x]
"""
BLOW_UP = """
    parameters: {k: 1}
    compartments: {x: 1}
    flows: [-> x: k*x^2]
"""


def test_each_set_starts_at_its_own_time():
    model, starts, times = support.model(AGEING), np.array([0.0, 2.0, 5.0]), np.array([1.0, 2.0])
    inputs = model_inputs(model).repeat(3, axis=0)
    batch = run_batch(model.structure, inputs, times, TOLERANCE, start=starts)
    exact = np.exp(-0.05 * ((starts[:, None] + times) ** 2 - starts[:, None] ** 2))
    assert batch.values[..., 0] == pytest.approx(exact, rel=1e-8)


def test_a_set_that_fails_or_is_left_out_does_not_affect_the_others():
    inputs = np.array([[1.0, 1.0], [0.1, 1.0], [0.2, 1.0]])
    structure, times = support.model(BLOW_UP).structure, np.array([2.0])
    batch = run_batch(structure, inputs, times, TOLERANCE, sets=np.array([0, 1]), start=10.0)
    assert batch.ok.tolist() == [False, True, False]
    assert batch.values[:, 0, 0] == pytest.approx([np.nan, 1.25, np.nan], nan_ok=True)
    assert list(batch.failures) == [0] and "t = 11" in batch.failure(0)


def test_segments_carry_on_from_changed_values_at_the_true_time():
    model = support.model(AGEING)
    run = SegmentedRun(model.structure, model_inputs(model), TOLERANCE)
    before = run.advance([0, 2])
    run.columns["x"][:] *= 3
    run.columns["k"][:] = 0.2
    solution = run.join([before, run.advance([2, 4])])
    exact = [1, math.exp(-0.2), 3 * math.exp(-0.2), 3 * math.exp(-0.2 - 1.2)]
    assert solution.values[0, :, 0] == pytest.approx(exact, rel=1e-8)


def test_a_stopped_or_failed_set_stays_undefined():
    inputs = np.array([[1.0, 1.0], [0.1, 1.0], [0.1, 1.0]])
    run = SegmentedRun(support.model(BLOW_UP).structure, inputs, TOLERANCE)
    run.advance([0.5])
    run.stop(2)
    run.advance([2])
    assert run.advance([5]).values.ravel() == pytest.approx([np.nan, 2, np.nan], nan_ok=True)
    assert list(run.failures) == [0] and "t = 1" in run.failures[0]


def test_peaks_lie_between_the_recorded_times():
    a, b = np.linspace(0.2, 3, 15), 0.1
    inputs = np.column_stack(np.broadcast_arrays(a, b, 1, 0))
    times = np.array([0, 0.5, 2, 4, 6, 8, 10, 30])
    runs = run_batch(support.model(CHAIN).structure, inputs, times, TOLERANCE)
    peaks, height = find_peaks(runs, ["y"]), (b / a) ** (b / (a - b))
    assert peaks.time == pytest.approx(np.log(a / b) / (a - b), abs=1e-4)
    assert peaks.height == pytest.approx(height, rel=1e-8)
    assert find_peaks(runs, symbol("a") * symbol("y")).height == pytest.approx(a * height, rel=1e-8)


def test_a_curve_with_no_turning_point_peaks_at_an_end():
    inputs, times = np.array([[1.0, 0.0, 1.0, 0.0]]), np.linspace(0, 100, 51)
    runs = run_batch(support.model(CHAIN).structure, inputs, times, TOLERANCE)
    assert [find_peaks(runs, list(names)).time[0] for names in ("x", "y", "xy")] == [0, 100, 0]
    assert find_peaks(runs, ["x"], within=slice(3, 9)).time[0] == 6


def test_a_peak_after_an_event_uses_the_parameters_of_its_segment():
    model = support.model(CHAIN)
    run = SegmentedRun(model.structure, np.array([[0.0, 0.1, 1.0, 0.0]]), TOLERANCE)
    waiting = run.advance([0, 5, 10])
    run.columns["a"][:] = 0.3
    peaks = find_peaks(run.join([waiting, run.advance([10, 20, 30, 40])]), ["y"])
    assert peaks.time[0] == pytest.approx(10 + math.log(3) / 0.2, abs=1e-3)
    assert peaks.height[0] == pytest.approx(3**-0.5, rel=1e-8)


def test_a_sharp_peak_just_before_the_end_is_found():
    model = support.model("compartments: {x: 1}\nequations: {x: 'if(t < 9.99, 1, -1)'}")
    runs = run_batch(model.structure, model_inputs(model), np.arange(11.0), TOLERANCE, start=0.0)
    peaks = find_peaks(runs, ["x"])
    assert (peaks.time[0], peaks.height[0]) == pytest.approx((9.99, 10.99), abs=1e-4)
