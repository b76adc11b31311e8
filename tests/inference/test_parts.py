"""Priors, expected counts and reproduction numbers, each against independent truth."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import denguekit as dk
from denguekit.core.arrays import DAY
from denguekit.engine.executor import Executor
from denguekit.inference.fit.posterior import Posterior
from denguekit.inference.fit.process import ProcessModel
from denguekit.inference.fit.unknowns import Unknown, choose_unknowns
from denguekit.inference.fit.window import FitWindow
from denguekit.inference.observation import NegativeBinomial
from denguekit.inference.reproduction import ReproductionNumbers
from denguekit.model.priors import read_prior
from support import SIR, mistakes, model, sir

DECAY = """
    compartments: {E: 10, I: 0, S: 990}
    parameters: {k: {value: 0.1, range: [0.01, 1]}}
    flows: [S -> E: 0*S, E -> I: k*E]
    incidence: E -> I
    infected: [E]
"""


def weeks(counts, first="2020-01-05"):
    starts = np.datetime64(first) + 7 * DAY * np.arange(len(counts))
    return dk.Cases(starts=starts, ends=starts + 6 * DAY, cases=counts, step="week", title="test")


def one(**values):
    return {name: np.array([float(x)]) for name, x in values.items()}


@pytest.mark.parametrize(
    ("text", "domain", "truth"),
    [
        ("normal(1, 2)", "real", stats.norm(1, 2)),
        ("Normal(1, 2)", "positive", stats.truncnorm(-0.5, np.inf, 1, 2)),
        ("log-normal(log(3), 0.5)", "positive", stats.lognorm(0.5, scale=3)),
        ("beta(2, 5)", "share", stats.beta(2, 5)),
        ("beta(0.5, 2)", "share", stats.beta(0.5, 2)),
        ("gamma(3, 1/2)", "positive", stats.gamma(3, scale=2)),
        ("uniform(0.2, 3)", "share", stats.uniform(0.2, 0.8)),
        ("loguniform(1e-3, 10)", "positive", stats.loguniform(1e-3, 10)),
    ],
)
def test_a_prior_is_scipys_distribution(text, domain, truth):
    unknown, z = (
        Unknown("x", read_prior(text), domain, "log-complement" if domain == "share" else None),
        np.linspace(-3, 3, 13),
    )
    values = unknown.value_at_score(z)
    assert values == approx(truth.ppf(stats.norm.cdf(z)))
    assert unknown.score(values, 9) == approx(z, abs=1e-8)
    coordinates = unknown.coordinate(values)
    stretch = (unknown.value_at(coordinates + 1e-6) - unknown.value_at(coordinates - 1e-6)) / 2e-6
    gap = unknown.log_prior(values) - truth.logpdf(values) - np.log(stretch)
    assert np.ptp(gap) < 1e-6


@pytest.mark.parametrize(
    ("text", "words"),
    [("normall(1, 2)", "write 'normal'"), ("gamma(2)", "shape, rate"), ("beta(0, 1)", "above 0")],
)
def test_a_bad_prior_is_named_at_its_line(text, words):
    (line,) = mistakes(SIR.replace("beta: 0.3", f"beta: {{value: 0.3, prior: {text}}}"))
    assert line.startswith("test.yaml:3: ") and words in line


def test_each_count_meets_its_own_period_alone():
    """The run starts a year before the data, and a week is missing."""
    window = FitWindow(weeks([5, 4, np.nan, 3, 2, 1], "2021-01-03"), "2020-01-03", None, "day")
    found = ProcessModel(model(DECAY), 5000).incidence(
        one(k=0.01, seeding=200), window.begins, window.ends
    )
    edges = 366 + 7 * np.arange(7)
    assert found[0] == approx(-200 * np.diff(np.exp(-0.01 * edges)), rel=1e-6)


def test_the_posterior_is_the_negative_binomial_times_the_priors():
    counts, process = np.array([50, 20, np.nan, 9, 0, 1]), ProcessModel(model(DECAY), 5000)
    unknowns = choose_unknowns(process.unseeded, 5000, None, {}, NegativeBinomial())
    posterior = Posterior(
        process,
        NegativeBinomial(),
        unknowns,
        FitWindow(weeks(counts), None, None, "day"),
        Executor(),
    )
    points = np.log([[0.1, 200, 1, 5], [0.2, 120, 0.7, 50], [0.05, 240, 1.2, 0.5]])
    found, values = posterior.at(points)
    truth = []
    for k, seeding, share, size in values:
        means = -share * seeding * np.diff(np.exp(-k * 7 * np.arange(7)))
        likelihood = np.nansum(stats.nbinom.logpmf(counts, size, size / (size + means)))
        truth.append(likelihood + np.log(k) + stats.norm.logpdf(np.log(size), np.log(20), 2))
    assert np.ptp(found - truth) < 1e-4


def test_the_population_sets_its_parameter_or_scales_the_cases():
    shares = model(SIR.replace("S: 990, I: 10", "S: 0.99, I: 0.01").replace("day", "week"))
    begins, ends = np.array([0.0]), np.array([2000.0])
    for subject in (model(SIR), shares):
        found = ProcessModel(subject, 1e6).incidence(one(seeding=1e4), begins, ends)
        assert found == approx(1e3 * (990 - 58.7974), rel=1e-5)
    assert ProcessModel(dk.load("supriatna"), 777).unseeded.initial["S_H"] == approx(0.99 * 777)
    with pytest.raises(dk.InputError, match="in proportions; give the number of people"):
        ProcessModel(shares, None)


def inputs(subject):
    name, value = next(iter(subject.parameters.items()))
    return {name: np.array([value])}


@pytest.mark.parametrize(
    "subject",
    [
        *(dk.load(name) for name in ("dengue", "subchan", "rabiu", "porwal")),
        dk.load("supriatna", preset="newborns"),
        dk.load("wolbachia", preset="released"),
        dk.load("porwal").set(c_v=3),
        sir(),
        sir("-> S: mu*N", "S ->: mu*S", "I ->: mu*I", "R ->: mu*R", "S -> R: mu*S", mu=0.01),
    ],
)
def test_r0_is_that_of_the_analysis(subject):
    analysis = dk.analyze(subject, budget=1)
    r0, cycle, *_ = ReproductionNumbers(subject).basic(inputs(subject), np.array([0.0]))
    assert r0[0] == approx(analysis.r0.value, rel=1e-6, abs=1e-6)
    assert cycle[0] == approx(next(iter(analysis.type_reproduction.values())), rel=1e-6, abs=1e-9)


def test_r0_follows_the_season_and_leaves_imports_out():
    subject = dk.load("dengue", preset="seasonal")
    late, ends = 15 / (10 + 15), 1 / 5 + 1 / (75 * 365)
    steady = 0.27 * (0.66 * 0.62 * 2 * late * 15 / ends / (1 + 5.9 / (75 * 365))) ** 0.5
    for day, factor in ((180, 1.3), (180 + 365.25 / 2, 0.7)):
        r0, *_ = ReproductionNumbers(subject).basic(inputs(subject), np.array([day]))
        assert r0[0] == approx(steady * factor, rel=1e-6)


def test_time_drops_out_of_a_season_with_no_amplitude():
    numbers = ReproductionNumbers(dk.load("climate", preset="huber"))
    assert not numbers.depends_on_time(["m", "T"]) and numbers.depends_on_time(["amplitude"])


def test_the_effective_number_of_sir_is_r0_times_the_susceptible_share():
    batch, _ = (process := ProcessModel(sir(), None)).run(one(seeding=10), np.array([0.0, 27, 100]))
    assert ReproductionNumbers(process.model).effective(batch)[0] == approx(
        3 * batch.values[0, :, 0] / 1000
    )
