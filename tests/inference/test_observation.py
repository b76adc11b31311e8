"""The observation models against SciPy, and a fit and a forecast that use another one."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import denguekit as dk
from denguekit.inference.forecasting.setup import ForecastSetup
from denguekit.inference.observation import NegativeBinomial, Poisson
from support import model, weekly

MEANS = np.array([[0.3], [4.0], [60.0]])
INFLOW = """\
compartments: {I: 1, S: 99}
parameters: {rate: {value: 1, prior: 'gamma(2, 3)'}}
flows: ['-> I': rate, 'S -> I': 0*S]
incidence: -> I
"""
each_model = pytest.mark.parametrize(
    ("observation", "truth"),
    [
        (Poisson(), stats.poisson),
        (NegativeBinomial(2.5), lambda mean: stats.nbinom(2.5, 2.5 / (2.5 + mean))),
        (NegativeBinomial(800), lambda mean: stats.nbinom(800, 800 / (800 + mean))),
    ],
)


@each_model
def test_probabilities_and_variances_are_scipys(observation, truth):
    counts = np.array([0.0, 3, 3, 17, 90])
    logs = truth(MEANS).logpmf(counts)
    assert observation.log_prob(counts, MEANS) == approx(logs)
    assert observation.variance(MEANS) == approx(truth(MEANS).var())
    totals = observation.log_likelihood(counts, MEANS.repeat(len(counts), axis=1))
    assert np.ptp(totals - logs.sum(axis=1)) < 1e-9


@each_model
def test_the_score_is_a_derivative_and_the_information_is_its_variance(observation, truth):
    counts, step = np.arange(1500.0), 1e-5
    above, below = (truth(MEANS * np.exp(h)).logpmf(counts) for h in (step, -step))
    derivative = (above - below) / (2 * step)
    assert observation.score(counts, MEANS) == approx(derivative, abs=1e-5, rel=1e-6)
    variance = (truth(MEANS).pmf(counts) * derivative**2).sum(axis=1, keepdims=True)
    assert observation.information(MEANS) == approx(variance, rel=1e-6)


@each_model
def test_samples_follow_the_distribution(observation, truth):
    samples = observation.sample(np.full(40_000, 4.0), np.random.default_rng(0))
    counts = np.arange(15)
    assert (samples[:, None] <= counts).mean(axis=0) == approx(truth(4.0).cdf(counts), abs=0.01)


def test_a_poisson_fit_has_the_conjugate_posterior_and_no_dispersion():
    options = {"priors": {"reporting": 1, "seeding": 1}, "observation": "poisson"}
    fit = dk.fit(model(INFLOW), weekly([3, 0, 2, 5, 1]), **options)
    truth = stats.gamma(2 + 11, scale=1 / (3 + 35)).ppf([0.5, 0.025, 0.975])
    assert list(vars(fit.estimates["rate"]).values()) == approx(truth, rel=0.02)
    predictive = stats.nbinom(2 + 11, (3 + 35) / (3 + 35 + 7))
    assert fit.predicted["upper_95"] == approx(predictive.ppf(0.975), abs=1)
    assert "dispersion" not in fit.mode and fit.diagnostics.fits and "rate" in str(fit)


def test_only_the_poisson_fails_the_checks_on_overdispersed_counts():
    counts = np.random.default_rng(1).negative_binomial(3, 3 / (3 + 70), 40)
    priors = {"reporting": 1, "seeding": 1, "rate": "uniform(1, 30)"}
    poisson, flexible = (
        dk.fit(model(INFLOW), weekly(counts), priors=priors, observation=observation, effort=0.01)
        for observation in (Poisson(), NegativeBinomial())
    )
    (failure,) = (x for x in poisson.warnings if x.code == "predictive-check-failed")
    assert "coverage" in failure.data["checks"] and flexible.diagnostics.fits


def test_what_an_observation_model_cannot_take_is_refused():
    cases = weekly([3, 0, 2, 5, 1])
    with pytest.raises(dk.InputError, match="write 'poisson'"):
        dk.fit(model(INFLOW), cases, observation="poison")
    with pytest.raises(dk.InputError, match="has no dispersion"):
        dk.fit(model(INFLOW), cases, observation="poisson", priors={"dispersion": 3})


def test_a_forecast_has_the_noise_of_its_observation_model():
    """With dispersion 2, the log of a large count has a variance of about log(1 + 1/2)."""
    setup = ForecastSetup(None, {}, None, None, None, None, 1)
    history = setup.history(weekly(np.full(30, 500)))
    poisson = setup.forecasters(history).past.counts
    setup.observation = NegativeBinomial(2.0)
    noisy = setup.forecasters(history).past.counts
    assert poisson.variance[-1, 0] < np.log(1.5) < noisy.variance[-1, 0]
    assert np.exp(noisy.mean[-1, 0]) == approx(500, rel=0.3)
