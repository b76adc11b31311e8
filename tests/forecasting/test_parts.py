"""The filter, the distribution of a count, the scores and the baselines."""

import numpy as np
import pytest
from scipy import integrate, stats

import denguekit as dk
from denguekit.inference.forecasting import baselines
from denguekit.inference.forecasting.counts import LEVELS, CountForecast, update_with_count
from denguekit.inference.forecasting.history import History, discounted_means
from denguekit.inference.forecasting.infection import InfectionDynamics, InfectionPeriod
from denguekit.inference.forecasting.kalman import FilterState, FilterUpdate, compressed
from denguekit.inference.forecasting.scores import interval_score
from denguekit.inference.observation import Poisson
from support import model, weekly


@pytest.mark.parametrize("size", [2, 7])
def test_the_filter_is_exact_for_a_linear_gaussian_model(size):
    """The truth conditions the joint normal of all states and reports at once."""
    rng, steps, noise = np.random.default_rng(size), 12, 0.3
    move, shocks = rng.normal(size=(size, size)) / size**0.5, rng.normal(size=(2, size))
    move /= np.abs(np.linalg.eigvals(move)).max()
    first, reports = rng.normal(size=size), rng.normal(size=steps)
    belief, total = FilterState(first[None], np.eye(size)[None]), 0.0
    for report in reports:
        belief = belief.with_noise(shocks[None]).propagated(lambda members: members @ move.T)
        mean, variance = belief.observed_moments()
        share = variance / (variance + noise)
        chance = stats.norm.logpdf(report, mean, np.sqrt(variance + noise))
        belief = belief.updated(FilterUpdate(mean + share * (report - mean), share * noise, chance))
        total += chance[0]
    loadings, mean, rows, means = np.eye(size, size + 2 * steps), first, [], []
    for step in range(steps):
        loadings[:, size + 2 * step :][:, :2] += shocks.T
        loadings, mean = move @ loadings, move @ mean
        rows.append(loadings[-1].copy())
        means.append(mean[-1])
    joint, cross = (
        np.array(rows) @ np.array(rows).T + noise * np.eye(steps),
        loadings @ np.array(rows).T,
    )
    gain = cross @ np.linalg.inv(joint)
    assert belief.mean[0] == pytest.approx(mean + gain @ (reports - means), abs=1e-7)
    covariance = belief.root[0].T @ belief.root[0]
    assert covariance == pytest.approx(loadings @ loadings.T - gain @ cross.T, abs=1e-7)
    assert total == pytest.approx(stats.multivariate_normal.logpdf(reports, means, joint))


@pytest.mark.parametrize("directions", [30, 90])
def test_a_long_state_keeps_a_covariance_of_low_rank(directions):
    rng = np.random.default_rng(0)
    root = rng.normal(size=(1, directions, 10)) @ rng.normal(size=(10, 60))
    (short,) = compressed(root)
    assert len(short) < 30 and short.T @ short == pytest.approx(root[0].T @ root[0], abs=1e-8)


@pytest.mark.parametrize(("count", "mean"), [(0, -2), (0, 4), (3, 0), (40, 3), (500, 1), (9000, 9)])
def test_a_count_corrects_the_log_rate_as_an_integral_says(count, mean):
    variance, noise = 0.2, 0.05
    x, seen = np.linspace(mean - 7, mean + 7, 701), np.linspace(-8, 12, 8001)
    misses = seen - x[:, None]
    report = 0.97 * stats.norm.pdf(misses, 0, noise**0.5) + 0.03 * stats.norm.pdf(
        misses, 0, 0.65**0.5
    )
    density = integrate.trapezoid(report * stats.poisson.pmf(count, np.exp(seen)), seen)
    density *= stats.norm.pdf(x, mean, variance**0.5)
    mass = integrate.trapezoid(density, x)
    centre = integrate.trapezoid(density * x, x) / mass
    spread = integrate.trapezoid(density * (x - centre) ** 2, x) / mass
    found = update_with_count(
        np.array([mean]), np.array([variance]), count, np.array([noise]), Poisson()
    )
    assert np.ravel(found) == pytest.approx([centre, spread, np.log(mass)], abs=2e-3)


@pytest.mark.parametrize(("mean", "variance"), [(1.5, 0.3), (3, 0.05), (7, 0.5)])
def test_quantiles_and_chances_are_those_of_drawn_counts(mean, variance):
    rng = np.random.default_rng(0)
    counts = rng.poisson(
        np.exp(mean + variance**0.5 * 0.95 * rng.standard_t(10, 200_000).clip(-9, 9))
    )
    outlook = CountForecast(np.array(mean, float), np.array(variance))
    assert outlook.quantiles() == pytest.approx(np.quantile(counts, LEVELS), rel=0.04, abs=1)
    limit = np.quantile(counts, 0.8)
    assert outlook.probability_above(limit) == pytest.approx((counts > limit).mean(), abs=0.02)


def test_the_weighted_interval_score():
    quantiles = np.array([50, 60, 70, 85, 100, 120, 140, 160, 180])
    assert interval_score(quantiles, np.array(150)) == pytest.approx(19.7778, abs=5e-5)


def test_fading_means_skip_gaps():
    found = discounted_means(np.array([np.nan, 4, np.nan, 1, 7]), 0.5)
    assert found == pytest.approx([0, 4, 4, (2 + 1) / 1.5, (1 + 0.5 + 7) / 1.75])


def test_the_baselines_on_series_whose_answers_are_known():
    origins, weeks = np.array([200]), np.arange(220)
    line = History(weekly(100 + 2 * weeks), None, None, 3)
    assert baselines.persistence(line, origins, 3)[0, 2].tolist() == [492] * 4 + [498] + [504] * 4
    earlier = [100 + 2 * (200 - back + near) for back in (52, 104, 157) for near in range(-2, 3)]
    assert baselines.climatology(line, origins, 1)[0, 0] == pytest.approx(
        np.quantile(earlier, LEVELS)
    )
    wave = np.round(np.exp(12 + np.sin(2 * np.pi * weeks * 7 / 365.25)))
    found = baselines.autoregression(History(weekly(wave), None, None, 8), origins, 8)
    assert found[0, :, 4] == pytest.approx(wave[200:208], rel=1e-4)


def test_a_model_is_balanced_where_its_reproduction_number_is_1():
    infection = InfectionDynamics(dk.load("dengue"), ())
    assert np.exp(-infection.critical_strength / 2) == pytest.approx(
        dk.analyze("dengue", budget=0).r0.value, rel=5e-3
    )


def test_a_period_on_the_engine_is_the_closed_form():
    text = """\
    time_unit: week
    compartments: {S: 1e6, I: 1, R: 0}
    flows:
      - S -> I: (2*I/(S + I + R) + 0.001)*S
      - I -> R: 0.7*I
    infected: [I]
    incidence: S -> I
    """
    infection = InfectionDynamics(model(text), ())
    period = InfectionPeriod(np.zeros(1), np.array([14.0]), np.zeros((1, 0)))
    logs, cases, _ = infection.advance(
        np.full((1, 1, 1), 20.0), np.log([[0.5]]), infection.initial[None], period
    )
    assert logs.item() == pytest.approx(20 + 2 * 0.3, abs=1e-3)
    assert cases.item() == pytest.approx(20 + np.log(np.expm1(0.6) / 0.3), abs=1e-3)
