"""Bands, against the percentiles of exponential decay with a uniform rate."""

import io
import pickle
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import denguekit as dk
import support

DECAY = """\
compartments: {X: 100}
parameters: {k: {value: 0.2, range: [0.1, 0.3]}, c: 1}
flows:
  - X ->: c*k*X
"""
SAVED_FIT = Path(__file__).parents[1] / "stored" / "fit-1.json"


def test_the_bands_are_the_percentiles_of_the_solutions():
    result = dk.bands(support.model(DECAY), samples=2000, until=4, every=2, set={"c": 2})
    assert result.times.tolist() == [0, 2, 4] and result.held == {"c": 2}
    for level, rate in {"lower_95": 0.295, "median": 0.2, "upper_50": 0.15}.items():
        assert result.bands["X"][level] == approx(100 * np.exp(-2 * rate * result.times), rel=2e-3)


def test_a_fixed_step_method_is_used():
    result = dk.bands(support.model(DECAY), [2], 2000, method="euler", step=1)
    assert result.bands["X"]["median"] == approx([100 * 0.8**2], rel=1e-3)


def test_the_result_presents_itself():
    result = pickle.loads(pickle.dumps(dk.bands(support.model(DECAY), [1, 2], 50)))
    result.to_csv(table := io.StringIO())
    assert table.getvalue().startswith("t,X_median,X_lower_50,")
    assert result.to_dict()["ranges"] == {"k": [0.1, 0.3]}
    assert "Percentiles of 50 parameter sets" in str(result) and result.plot(log=True).axes


def test_a_fit_gives_its_draws_unless_they_are_replaced(tmp_path):
    fit, path = dk.load_fit(SAVED_FIT), tmp_path / "fitted.yaml"
    path.write_text(fit.model.text, encoding="utf-8")
    model = dk.load(path, fit=fit)
    name = next(name for name in fit.draws if name in model.parameters)
    draws = {n: x for n, x in fit.draws.items() if n in model.parameters}
    infected = model.infected[0]
    expected = np.median(dk.ensemble(model, draws, [5])[infected], axis=0)
    assert dk.bands(model, [5]).bands[infected]["median"] == approx(expected)
    assert name not in dk.bands(model, [5], set={name: 1.01 * fit.mode[name]}).ranges
    varied = dk.bands(model, [5], vary=name)
    assert list(varied.ranges) == [name]
    assert "fit-draws-unused" in [notice.code for notice in varied.notices]


def test_too_many_numbers_are_refused():
    with pytest.raises(dk.InputError, match="give at most") as error:
        dk.bands(support.model(DECAY), samples=10**6, until=1000)
    assert error.value.problems[0].code == "over-limit"
