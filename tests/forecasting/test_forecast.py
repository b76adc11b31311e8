"""Forecasts and backtests, from Python and from the command line."""

import csv
import io
import json

import numpy as np
import pandas as pd
import pytest

import denguekit as dk
from denguekit.cli import main
from support import said, weekly


def seasonal(weeks, seed=0, push=0):
    """A season and a wandering level, which is not how either method sees it."""
    rng, level = np.random.default_rng(seed), np.zeros(weeks)
    for week, shock in enumerate(0.1 * rng.normal(size=weeks) + push):
        level[week] = 0.93 * level[week - 1] + shock
    rate = np.exp(4 + level + 1.2 * np.sin(2 * np.pi * np.arange(weeks) / 52.18))
    return rng.poisson(rng.gamma(50, rate / 50)).astype(float)


def heat(values, first="2015-01-04"):
    return pd.Series(values, pd.date_range(first, periods=len(values), freq="7D"))


def test_nothing_after_an_origin_shapes_its_forecast():
    counts, weather = seasonal(120), 27 + np.random.default_rng(1).normal(size=130)
    counts[[5, 60, 61]] = np.nan
    options = {"model": "climate", "drive": {"T": heat(weather)}}
    before = dk.backtest(weekly(counts), origins=3, every=10, **options)
    cut = dk.forecast(weekly(counts), end=str(before.origins[0]), **options)
    counts[92:], weather[92:] = 7 * counts[92:][::-1], 20
    after = dk.backtest(
        weekly(counts), origins=3, every=10, **options | {"drive": {"T": heat(weather)}}
    )
    assert before.origins[0] == weekly(counts).ends[91] and len(before.methods) == 6
    for name, quantiles in before.quantiles.items():
        np.testing.assert_array_equal(after.quantiles[name][0], quantiles[0])
    assert (after.quantiles["combination"][1] != before.quantiles["combination"][1]).all()
    assert cut.quantiles == pytest.approx(before.quantiles["combination"][0], rel=1e-9)


def test_it_beats_persistence_with_honest_intervals():
    result = dk.backtest(weekly(seasonal(420)), origins=130, every=2)
    own = result.methods["combination"]
    assert result.verdict == "better" and own.relative_wis < 0.65
    assert 0.42 < own.coverage_50 < 0.6 and 0.85 < own.coverage_90 < 0.97
    assert own.difference.lower < own.wis - result.methods["persistence"].wis < own.difference.upper
    assert np.mean([each.wis for each in own.by_horizon]) == pytest.approx(own.wis)
    assert "beats persistence" in str(result)
    assert len(result.plot().axes) == 2


def test_weather_that_leads_the_cases_helps():
    rain = np.convolve(np.random.default_rng(2).normal(size=305), np.ones(6) / 6**0.5, "valid")
    cases = weekly(seasonal(300, push=0.12 * np.r_[np.zeros(5), rain[:-5]]))
    plain, told = (dk.backtest(cases, drive=own).methods for own in (None, {"rain": heat(rain)}))
    assert told["combination"].wis < 0.97 * plain["combination"].wis


@pytest.mark.parametrize("r0", [0.85, 1.3])
def test_the_effective_number_of_a_simulated_outbreak_is_recovered(r0):
    plain = dk.load("dengue").set(N=1e13, I_h=1e4 if r0 < 1 else 30)
    truth = plain.set(m=2 * (r0 / dk.analyze("dengue", budget=0).r0.value) ** 2)
    counts = np.round(dk.simulate(truth, np.arange(0, 300, 7)).incidence[16:])
    found = dk.forecast(weekly(counts[:-1]), 1)
    assert found.effective.lower < r0 < found.effective.upper
    assert found.host_to_host.median == pytest.approx(found.effective.median**2, rel=1e-3)
    assert (found.chance_of_growth > 0.5) == (r0 > 1)
    assert found.quantiles[0, 1] < counts[-1] < found.quantiles[0, -2] < 1.5 * counts[-1]
    assert said(found, "too few to learn the season")


@pytest.mark.parametrize("seed", range(8))
def test_quantiles_are_ordered_and_finite_whatever_the_counts(seed):
    rng = np.random.default_rng(seed)
    counts = rng.poisson(np.exp(rng.normal(rng.uniform(-3, 9), rng.uniform(0, 3), 40))).astype(
        float
    )
    counts[rng.integers(1, 39, 8)] = np.nan
    counts[rng.integers(30) :][: rng.integers(30)] = 0
    found = dk.forecast(weekly(counts), int(rng.integers(1, 30)), threshold=3)
    assert (np.diff(found.quantiles, prepend=0) >= 0).all() and np.isfinite(found.quantiles).all()
    assert ((found.above_threshold >= 0) & (found.above_threshold <= 1)).all()
    json.dumps(found.to_dict(), allow_nan=False)


def test_a_gap_is_not_a_run_of_zeros():
    counts = np.r_[np.full(40, 200), np.full(6, np.nan), 200]
    assert dk.forecast(weekly(counts)).quantiles[:, 4] == pytest.approx(200, rel=0.05)
    assert dk.forecast(weekly(np.zeros(40))).quantiles[:, 5].max() < 1


def test_months_and_their_endemic_channel():
    months = pd.date_range("2018-01-01", periods=61, freq="MS")
    counts = 100 * months.month + 10 * (months.year - 2018)
    found = dk.forecast(pd.DataFrame({"month": months, "cases": counts}), population=5000)
    assert found.ends.astype(str).tolist() == ["2023-02-28", "2023-03-31", "2023-04-30"]
    assert found.channel.tolist() == [230, 330, 430]


def test_days_are_added_up_into_whole_weeks():
    days = pd.DataFrame({"date": pd.date_range("2024-01-03", periods=90), "cases": 10})
    found = dk.forecast(days, 1)
    assert (found.cases.cases == 70).all() and str(found.starts[0]) == "2024-03-31"


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"end": "2015-02-10"}, "a forecast cannot be made from 5 weeks"),
        ({"horizon": 105}, "from 1 to 104"),
        ({"method": "statistic"}, "write 'statistical'"),
        ({"threshold": -1}, "threshold is '-1'"),
        ({"population": 20}, "among 20 people"),
        ({"model": "razzaq"}, "a model that has an R0"),
        (
            {"drive": {"T": heat(np.ones(9))}},
            "2015-01-04 to 2015-10-10, .* 2015-01-04 to 2015-03-07",
        ),
    ],
)
def test_refusals(options, words):
    with pytest.raises(dk.InputError, match=words):
        dk.forecast(weekly(seasonal(40)), **options)


@pytest.mark.parametrize("function", [dk.forecast, dk.backtest])
@pytest.mark.parametrize("keyword", ["column", "preset", "population"])
def test_an_unknown_keyword_is_bad_input_with_a_suggestion(function, keyword):
    with pytest.raises(dk.InputError, match=f"no option '{keyword[:-1]}'; write '{keyword}'"):
        function(weekly(seasonal(40)), **{keyword[:-1]: "x"})


@pytest.fixture
def run(tmp_path, capsys):
    days = pd.date_range("2020-01-05", periods=30, freq="7D")
    places = {"San Fernando": seasonal(30), "=cmd()": seasonal(30, 1), "New": [1, 2, 3]}
    tables = (
        pd.DataFrame({"town": n, "date": days[: len(x)], "cases": x}) for n, x in places.items()
    )
    pd.concat(tables).to_csv(tmp_path / "cases.csv", index=False)

    def ran(command, *flags):
        with pytest.raises(SystemExit) as ended:
            main([command, str(tmp_path / "cases.csv"), *map(str, flags)])
        return ended.value.code, *capsys.readouterr()

    return ran


def test_the_two_layouts_hold_the_same_quantiles(run, tmp_path):
    flags = "--where", "town=San Fernando", "--horizon", 2
    status, out, err = run("forecast", *flags, "--plot", tmp_path / "fan.svg")
    header = "date,pred,lower_50,upper_50,lower_80,upper_80,lower_90,upper_90,lower_95,upper_95\n"
    assert not status and out.startswith(header + "2020-08-02,") and "effective" in err
    wide = list(csv.DictReader(io.StringIO(out)))
    long = list(
        csv.DictReader(
            io.StringIO(run("forecast", *flags, "--format", "hubverse", "--location", "07")[1])
        )
    )
    assert len(long) == 18 and long[-2] == {
        "reference_date": "2020-08-01",
        "target": "weekly cases",
        "horizon": "2",
        "location": "07",
        "target_end_date": "2020-08-15",
        "output_type": "quantile",
        "output_type_id": "0.95",
        "value": wide[1]["upper_90"],
    }


def test_one_bad_place_does_not_stop_the_others(run, tmp_path):
    status, out, err = run(
        "forecast", "--by", "town", "--threads", 2, "--plot", tmp_path / "all.svg"
    )
    table = pd.read_csv(io.StringIO(out))
    assert status == 1 and "error: 'New': a forecast cannot be made from 3 weeks" in err
    assert table["town"].unique().tolist() == ["San Fernando", "'=cmd()"]
    alone = dk.forecast(weekly(seasonal(30), "2020-01-05"))
    assert table["pred"][:8].tolist() == pytest.approx(alone.quantiles[:, 4], rel=1e-12)
    found = json.loads(run("backtest", "--by", "town", "--horizon", 2, "--json")[1])
    assert list(found["failures"]) == ["New"]
    assert found["places"]["=cmd()"]["methods"]["persistence"]["relative_wis"] == 1


@pytest.mark.parametrize("weeks", [105, 118, 131, 144])
def test_the_chance_of_growth_agrees_with_the_number_in_a_model_with_its_own_season(weeks):
    result = dk.forecast(weekly(seasonal(weeks)), 1, model=dk.load("dengue").set(season=0.3))
    number, chance = result.effective, result.chance_of_growth
    assert (number.median > 1) == (chance > 0.5)
    assert (number.lower > 1) == (chance > 0.975) and (number.upper < 1) == (chance < 0.025)


def test_a_last_count_that_is_not_followed_gets_a_warning():
    assert said(dk.forecast(weekly([3, 5, 4, 2] * 8 + [300]), 1), "last count, 300, is far above")
    assert not said(dk.forecast(weekly(seasonal(40)), 1), "far above")


def test_zeros_at_the_end_may_be_weeks_still_to_come():
    dates = pd.date_range("2020-01-05", periods=30, freq="7D")
    frame = pd.DataFrame({"date": dates, "town": "Sur", "cases": [300, 280] * 10 + [0] * 10})
    result = dk.forecast(frame, 1, where={"town": "Sur"})
    assert said(result, "last 10 weeks have 0 cases") and said(result, "drop_last=10")
    assert set(result.to_frame("hubverse")["location"]) == {"Sur"}
