"""Parameters that follow series."""

import json
import pickle

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import solve_ivp

import denguekit as dk
from denguekit.cli import main
from denguekit.expr.curves import CURVE, Curve
from support import model, said

DECAY = """\
compartments: {S: 1000, twice: 100*k}
parameters:
  k: {value: 0.01, range: [0, 0.1], domain: nonnegative}
  double: 2*k
  other: 1
flows:
  - S ->: other*k*S
  - twice ->: double*twice
"""


def timed(t, values):
    return pd.DataFrame({"t": t, "value": values})


def saved(tmp_path, text, name="weather.csv"):
    (tmp_path / name).write_text(text, encoding="utf-8")
    return tmp_path / name


@pytest.mark.parametrize("seed", range(3))
def test_decay_is_the_exponential_of_the_trapezoid_sum(seed):
    rng = np.random.default_rng(seed)
    t = np.r_[0, np.cumsum(rng.exponential(1, 200) ** 3 + 1e-3)]
    k = rng.uniform(0, 0.01, len(t))
    area = np.r_[0, np.cumsum(np.diff(t) * (k[1:] + k[:-1]) / 2)][::50]
    run = dk.simulate(model(DECAY), t[::50], drive={"k": timed(t, k)})
    assert run["S"] == pytest.approx(1000 * np.exp(-area), rel=1e-7)
    assert run["twice"] == pytest.approx(100 * k[0] * np.exp(-2 * area), rel=1e-7)


SPIKE = {"k": timed([0, 200, 200.5, 201, 365], [0, 0, 1, 0, 0])}


def test_a_spike_of_one_day_is_not_stepped_over():
    runs = dk.ensemble(model(DECAY), {"other": np.arange(1, 40)}, [365], drive=SPIKE)
    assert runs["S"][:, 0] == pytest.approx(1000 * np.exp(-np.arange(1, 40) / 2), rel=1e-6)
    fixed = dk.simulate(model(DECAY), [365], drive=SPIKE, method="rk4", step=0.05)
    drawn = dk.stochastic(model(DECAY), [365], 200, drive=SPIKE)
    assert fixed["S"][0] == pytest.approx(606.5307, rel=1e-6)
    assert drawn["S"].mean() == pytest.approx(606.5307, abs=4)


def test_a_stiff_thermal_model_matches_scipy():
    text = """\
    compartments: {x: 1, y: 0}
    parameters: {T: 20}
    flows:
      - -> x: briere(T, 2e-4, 13, 35)
      - x -> y: 1e5*(1 + T/10)*x
      - y -> x: 1e5*y
      - y ->: 0.05*y
    """
    t = np.arange(0, 61, 4.0)
    heat = 24 + 14 * np.sin(t / 5)

    def slopes(time, state):
        T, (x, y) = np.interp(time, t, heat), state
        births = 2e-4 * T * (T - 13) * np.sqrt(35 - T) if 13 < T < 35 else 0
        swap = 1e5 * ((1 + T / 10) * x - y)
        return births - swap, swap - 0.05 * y

    truth = solve_ivp(slopes, (0, 60), (1, 0), "LSODA", [30, 60], rtol=1e-10, atol=1e-12).y.T
    run = dk.simulate(model(text), [30, 60], drive={"T": timed(t, heat)})
    assert run.values == pytest.approx(truth, rel=2e-6)


@pytest.mark.parametrize("shift", [0, 0.37, 1.9])
def test_a_season_may_cross_the_edge_of_a_thermal_curve(shift):
    text = f"""\
    compartments: {{x: 0}}
    flows:
      - -> x: briere(27 + 10*cos(2*pi*(t - {shift})/365), 0.00856, 14.58, 34.61)
    """
    heat = 27 + 10 * np.cos(np.linspace(0, 2 * np.pi, 1_000_000, endpoint=False))
    mean = np.mean(0.00856 * heat * (heat - 14.58) * np.sqrt(np.maximum(34.61 - heat, 0)))
    assert dk.simulate(model(text), [7300])["x"][0] == pytest.approx(7300 * mean, rel=1e-6)


def test_bounds_of_a_curve_are_exact_and_it_survives_pickling():
    rng = np.random.default_rng(1)
    curve = Curve("T", np.cumsum(rng.random(37)), rng.normal(size=37), 10.0, None, "")
    low = rng.uniform(-2, 22, 300)
    high = low + rng.exponential(4, 300)
    for a, b, least, greatest in zip(low, high, *curve.bounds(low, high), strict=True):
        levels = curve.at(CURVE, np.clip(np.r_[a, b, curve.knots], a, b))
        assert (least, greatest) == (levels.min(), levels.max())
    assert pickle.loads(pickle.dumps(curve)).at(CURVE, 3.3) == curve.at(CURVE, 3.3)


WEEKS = "week_start,k\n2020-01-05,0.01\n2020-01-12,0.02\n2020-01-19,\n2020-01-26,0.06\n"


def test_a_week_stands_at_its_middle_and_a_gap_is_bridged(tmp_path):
    drive = {"k": saved(tmp_path, WEEKS)}
    run = dk.simulate(model(DECAY), [28], drive=drive)
    assert run["S"][0] == pytest.approx(1000 * np.exp(-7 * (0.01 + 0.02 + 0.04 + 0.06)))
    assert said(run, "linearly across 1 week") and said(run, "t = 0 on 2020-01-05")
    weekly = dk.simulate(model("time_unit: week\n" + DECAY), [0.5], drive=drive, start="2020-01-26")
    assert weekly["S"][0] == pytest.approx(1000 * np.exp(-0.5 * 0.055))


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"times": [29]}, "2020-01-05 to 2020-02-02 .* only from 2020-01-05 to 2020-02-01"),
        ({"start": "2019"}, "starts on 2019-01-01, .* covers 2020-01-05 to 2020-02-01"),
        ({"drive": {"S": None}}, "S is a compartment"),
        ({"drive": {"k": timed([0, 9], [1, -1])}}, "k is -1 at t = 9, outside its domain"),
        ({"drive": {"k": timed([1, 9], [1, 1])}}, "give a value at t = 0"),
        ({"drive": {"k": timed([0, 9, 9], [1, 1, 2])}}, "the time 9 is also on line"),
        ({"drive": "weather.csv"}, "is not a mapping"),
    ],
)
def test_refusals(tmp_path, options, words):
    with pytest.raises(dk.InputError, match=words):
        dk.simulate(
            model(DECAY), **{"times": [5], "drive": {"k": saved(tmp_path, WEEKS)}} | options
        )


def test_a_driven_parameter_cannot_be_sampled():
    with pytest.raises(dk.InputError, match="double follows a series"):
        dk.ensemble(model(DECAY), {"double": [1, 2]}, [5], drive=SPIKE)


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("date,T\n2020-01-01,25.443\n2020-01-02,26.100\n2020-01-03,24.125", [25.443, 26.1, 24.125]),
        ("data;T\n13/01/2020;25,443\n14/01/2020;-1,5\n15/01/2020;3", [25.443, -1.5, 3]),
        ("date,T\n2020-01-01,25\n2020-01-02,-999\n2020-01-03,-\n2020-01-04,27", [25, 27]),
        ('year,month,rain\n2020,Jan,"1,200.5"\n2020,Feb,80.1\n2020,Mar,0', [1200.5, 80.1, 0]),
        ("date,T\n,°C\n2020-01-01,25\n2020-01-02,25.125\n2020-01-03,24", [25, 25.125, 24]),
        ("t;rain\n0;850\n500;1.200\n1.000;90", [850, 1200, 90]),
        ("t,T\n-,-\n0,2\n1,3\n2,4", [2, 3, 4]),
        ("day,T\n0,20\n1,21\n2,22.5", [20, 21, 22.5]),
        (
            "time,T\n"
            + "".join(f"2020-01-0{d} {h}:00,{d + h}\n" for d in (1, 2, 3) for h in (10, 20)),
            [16, 17, 18],
        ),
    ],
)
def test_measurements_are_read_as_people_write_them(tmp_path, text, values):
    assert dk.driver(saved(tmp_path, text)).values.tolist() == values


def test_kelvin_for_celsius_is_noticed():
    heat = {"k": timed([0, 9], [298, 300])}
    assert said(dk.simulate(model(DECAY), [0.01], drive=heat), "Check its unit")


OUTBREAK = """\
compartments: {S: N - 10, I: 10, R: 0}
parameters: {N: 100000, beta: {value: 0.3, range: [0.1, 0.8]}, wet: {value: 1, range: [0, 2]}}
flows:
  - S -> I: beta*wet*S*I/N
  - I -> R: I/5
infected: [I]
incidence: S -> I
population_size: N
"""


@pytest.mark.slow
def test_a_fit_recovers_transmission_under_a_drive_and_saves_the_series(tmp_path, capsys):
    days = pd.date_range("2019-12-01", periods=250)
    wet = 1 + 0.7 * np.sin(np.arange(250) / 12)
    tables = [pd.DataFrame({"town": town, "date": days, "rain": wet}) for town in ("A b", "C")]
    pd.concat(tables).assign(wind=1.5).to_csv(weather := tmp_path / "weather.csv", index=False)
    path = saved(tmp_path, OUTBREAK, "outbreak.yaml")
    rain = dk.driver(weather, where={"town": "C"}, column="rain")
    truth = dk.simulate(path, np.arange(1, 29) * 7, drive={"wet": rain}, start="2020-01-05")
    counts = np.random.default_rng(0).poisson(0.2 * truth.incidence)
    weeks = pd.date_range("2020-01-05", periods=28, freq="7D")
    pd.DataFrame({"date": weeks, "cases": counts}).to_csv(tmp_path / "cases.csv", index=False)

    def printed(*words):
        with pytest.raises(SystemExit) as ended:
            main([*map(str, words), "--json"])
        out, err = capsys.readouterr()
        assert not ended.value.code, err
        return json.loads(out)

    drive, fit = f"wet={weather} --where town=A b --column rain", tmp_path / "fit.json"
    found = printed("fit", path, tmp_path / "cases.csv", "--drive", drive, "--out", fit)
    assert "wet" not in found["estimates"]
    assert found["estimates"]["beta"]["median"] == pytest.approx(0.3, rel=0.02)
    weather.unlink()
    again = printed("simulate", path, "--fit", fit, "--until", 196, "--every", 7)
    assert again["incidence"][1:] == pytest.approx(truth.incidence, rel=0.25)
    assert dk.simulate(dk.load_fit(fit).model, again["t"]).values.tolist() == again["values"]


def test_a_column_of_days_is_days_in_a_model_of_weeks():
    days = pd.DataFrame({"day": [0, 70], "value": [0, 0.1]})
    run = dk.simulate(model("time_unit: week\n" + DECAY), [10], drive={"k": days})
    assert run["S"] == pytest.approx(1000 * np.exp(-0.5))


def test_advice_on_a_file_with_two_series_works_in_python(tmp_path):
    path = tmp_path / "two.csv"
    path.write_text("t,low,high\n0,0.1,0.5\n50,0.1,0.5\n100,0.1,0.5\n")
    with pytest.raises(dk.InputError, match=r"column='\w+' \(give that to dk\.driver"):
        dk.simulate("dengue", [10], drive={"a": path})
    run = dk.simulate("dengue", [10], drive={"a": dk.driver(path, column="high")})
    assert run.values == pytest.approx(dk.simulate("dengue", [10], set={"a": 0.5}).values, rel=1e-6)
