import json
from contextlib import suppress

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import denguekit as dk
import support
from denguekit.analysis.uncertainty import indices
from denguekit.cli import main
from support import said

ISHIGAMI = support.model("""\
    compartments: {X: 0}
    parameters:
      x: {value: 1, range: [-3.141592653589793, 3.141592653589793]}
      y: {value: 1, range: [-3.141592653589793, 3.141592653589793]}
      z: {value: 1, range: [-3.141592653589793, 3.141592653589793]}
    flows:
      - -> X: 20 + sin(x) + 7*sin(y)^2 + 0.1*z^4*sin(x)
""")
PRODUCT = support.model("""\
    compartments: {S: 990, I: 10, R: 0}
    parameters:
      a: {value: 1, range: [0, 2]}
      b: {value: 1, range: [0, 1]}
      c: {value: 1, range: [1, 2]}
      rate: a*b*c
      gamma: 1
    infected: [I]
    flows:
      - S -> I: rate*S*I/(S + I + R)
      - I -> R: gamma*I
""")
SIR = support.model(support.SIR)


def ishigami_indices():
    x, y, xz = (1 + 0.1 * np.pi**4 / 5) ** 2 / 2, 49 / 8, 0.01 * np.pi**8 * 8 / 225
    return np.array([[x, x + xz], [y, y], [0, xz]]) / (x + y + xz)


def table(result, names, suffix=""):
    return np.array([[result.indices[n][k + suffix] for k in ("first", "total")] for n in names])


def test_sobol_indices_of_a_product_of_uniform_parameters():
    result = dk.sensitivity(PRODUCT, samples=8192)
    spreads = np.array([1 / 3, 1 / 3, 1 / 27])  # each factor's variance over its squared mean
    whole = np.prod(1 + spreads)
    expected = np.column_stack([spreads, spreads * whole / (1 + spreads)]) / (whole - 1)
    assert table(result, "abc") == approx(expected, abs=0.01)
    assert result.distribution["mean"] == approx(0.75, rel=1e-3)
    assert list(result.indices)[-1] == "c" and said(result, "no range, and do not vary: gamma")


def test_sobol_indices_of_the_ishigami_function():
    result = dk.sensitivity(ISHIGAMI, "final:X", until=1, samples=16384)
    assert table(result, "xyz") == approx(ishigami_indices(), abs=0.02)


def test_the_intervals_cover_the_truth():
    covered, truth = [], ishigami_indices()
    for seed in range(40):
        result = dk.sensitivity(ISHIGAMI, "final:X", until=1, samples=512, seed=seed, threads=1)
        lower, upper = (table(result, "xyz", end) for end in ("_lower", "_upper"))
        covered.append((lower <= truth) & (truth <= upper))
    assert 0.9 < np.mean(covered) < 0.995


def test_the_estimators_are_scipys():
    values = np.exp(indices.sobol_design(256, 3, 0) @ [1.0, 2, 3]).reshape(256, 5).T
    theirs = stats.sobol_indices(
        func={"f_A": values[:1], "f_B": values[1:2], "f_AB": values[2:, None]}, n=256
    )
    ours = indices.sobol(values.T.reshape(-1, 1), 3)
    assert ours["first"][:, 0] == approx(theirs.first_order.clip(0, 1))
    assert ours["total"][:, 0] == approx(theirs.total_order)


def test_prcc_is_the_correlation_of_residuals_of_ranks():
    result = dk.sensitivity(PRODUCT, method="prcc", samples=4096)
    draws = np.random.default_rng(1).uniform([0, 0, 1], [2, 1, 2], (200_000, 3))
    ranks = stats.rankdata(np.column_stack([draws, draws.prod(axis=1)]), axis=0)
    for column, name in enumerate("abc"):
        others = np.column_stack([np.ones(len(ranks)), np.delete(ranks, [column, 3], axis=1)])
        pair = ranks[:, [column, 3]]
        left = pair - others @ np.linalg.lstsq(others, pair, rcond=None)[0]
        found = result.indices[name]
        assert found["prcc"] == approx(np.corrcoef(left.T)[0, 1], abs=0.015)
        assert found["prcc_lower"] < found["prcc"] < found["prcc_upper"]
    assert not said(result, "suitable")


def test_prcc_says_when_it_is_unfit_and_sobol_when_it_is_unsure():
    assert said(dk.sensitivity(ISHIGAMI, "final:X", until=1, method="prcc"), "not monotonic")
    assert said(dk.sensitivity(ISHIGAMI, "final:X", until=1, samples=64), "too wide to rank")


def test_the_chance_that_r0_exceeds_one():
    result = dk.sensitivity(PRODUCT.set(c=1))
    found, expected = result.distribution, (1 - np.log(2)) / 2
    assert found["above_one"] == approx(expected, abs=0.006)
    assert found["above_one_lower"] < expected < found["above_one_upper"]
    assert dict(result.held) == {"c": 1} and said(result, "were set, and do not vary: c = 1")


def test_with_no_ranges_all_vary_by_a_share():
    result = dk.sensitivity(support.sir("S -> R: nu*S", nu=0), samples=64)
    assert dict(result.ranges) == {"beta": (0.24, 0.36), "gamma": (0.08, 0.12)}
    assert said(result, "20 %") and said(result, "0, and do not vary: nu")


@pytest.mark.parametrize("until", [60, 36500])
def test_peaks_are_those_of_the_closed_form(until):
    result = dk.sensitivity(
        SIR, "peak:I", method="prcc", vary="beta=0.3:3", until=until, samples=64
    )
    ratio = 100 / (0.3 + 2.7 * indices.unit_points(64, 1, 0)[:, 0])
    assert result.values == approx(1000 - ratio * (1 + np.log(990 / ratio)), rel=1e-6)


def test_times_of_peaks_under_forcing_and_at_a_switch():
    text = "compartments: {X: 1}\nparameters: {a: {value: 40, range: [40, 300]}}\nflows:\n"
    expected = 40 + 260 * indices.unit_points(64, 1, 0)[:, 0]
    for rate in ("1e-4*(a - t)*X", "if(t < a, 0.01, -0.02)*X"):
        model = support.model(f"{text}  - -> X: {rate}\n")
        result = dk.sensitivity(model, "peak_time:X", method="prcc", samples=64)
        assert result.values == approx(expected, abs=1e-3)
    assert said(dk.sensitivity(model, "peak:X", until=100, samples=64), "highest at the end")


def test_total_says_what_it_counts():
    result = dk.sensitivity(PRODUCT, "total", vary={"a": (2.99999, 3.00001)}, samples=64)
    assert result.distribution["median"] == approx(990 - 58.7974, rel=1e-6)
    assert said(result, "cases are the new infections S -> I")


def test_indices_over_time_pass_from_the_start_to_the_inflow():
    model = support.model(
        "compartments: {X: 1}\nparameters: {a: 1}\nflows: ['-> X': a, 'X ->': X]\n"
    )
    result = dk.sensitivity(model, "over_time:X", vary=["X=0:1", "a=0:1"], until=3)
    start, inflow = np.exp(-result.times) ** 2, (1 - np.exp(-result.times)) ** 2
    assert result.over_time["X"]["total"] == approx(start / (start + inflow), abs=0.02)
    assert len(result.to_frame()) == 2 * len(result.times) and result.plot().axes


def test_failed_sets_are_counted_and_shown():
    model = support.model("compartments: {X: 1}\nparameters: {a: 1}\nflows: ['-> X': a*X^2]\n")
    result = dk.sensitivity(model, "final:X", method="prcc", vary="a=0:1.25", until=1, samples=512)
    assert result.failed == approx(512 / 5, abs=5) and len(result.values) == 512 - result.failed
    assert said(result, f"{result.failed} of 512 sets failed") and "failed" in str(result)
    assert all(own["values"]["a"] > 1 and "blows up" in own["reason"] for own in result.failures)
    with pytest.raises(dk.ComputationError, match="too few sets are left"):
        dk.sensitivity(model, "final:X", vary="a=0:10", until=1, samples=64)


@pytest.mark.parametrize("method", ["sobol", "prcc"])
def test_an_output_that_does_not_vary_is_said_in_words(method):
    result = dk.sensitivity(SIR, method=method, vary="I", samples=64)
    assert not result.indices and said(result, "does not vary: it is 3 in every set")
    assert json.dumps(result.to_dict(), allow_nan=False) and result.plot().axes
    assert "does not vary" in result._repr_html_()


@pytest.mark.parametrize("of", ["r0", "peak_time:I"])
def test_a_seed_gives_the_same_numbers_on_any_threads(of):
    def found(seed, threads):
        return dk.sensitivity(SIR, of, samples=256, seed=seed, threads=threads).to_dict()["indices"]

    assert found(1, 1) == found(1, 3) != found(2, 1)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"of": "peak"}, "choose from r0, total, peak:NAME"),
        ({"of": "peak:i"}, "write 'I'"),
        ({"method": "morris"}, "choose from sobol, prcc"),
        ({"vary": "beta=2:1"}, "is empty"),
        ({"vary": "beta=2"}, "give two numbers"),
        ({"vary": "I=-1:1"}, "leaves its domain"),
        ({"vary": "R"}, "write R=LOW:HIGH"),
        ({"samples": 10**9}, "from 64 to"),
        ({"until": 10}, "leave out until"),
        ({"of": "equilibrium:R"}, "form a line"),
    ],
)
def test_bad_input(options, words):
    with pytest.raises(dk.InputError, match=words):
        dk.sensitivity(SIR, **options)


def test_the_commands(capsys, tmp_path):
    def run(command):
        with suppress(SystemExit):
            main(command.split())
        return capsys.readouterr()

    path = tmp_path / "decay.yaml"
    path.write_text("compartments: {X: 1}\nparameters: {a: 1, b: 1}\nflows: ['X ->': a*b*X]\n")
    found = json.loads(run(f"sensitivity {path} --of final:X --until 1 --set b=2 --json").out)
    assert found["held"] == {"b": 2} and found["indices"]["a"]["total"] == approx(1, abs=0.02)
    bands = f"simulate {path} --until 1 --every 1 --vary a=0:1 --samples"
    found = json.loads(run(f"{bands} 2000 --json --plot {tmp_path}/bands.png").out)["bands"]["X"]
    levels = [found[key][-1] for key in ("lower_95", "lower_50", "median", "upper_50", "upper_95")]
    assert levels == approx(np.exp([-0.975, -0.75, -0.5, -0.25, -0.025]), rel=2e-3)
    assert run(f"{bands} 500 --threads 1").out == run(f"{bands} 500 --threads 2").out
    assert "a larger --every" in run(f"{bands} 1000000 --every 0.001").err
    assert "do not go together" in run(f"{bands} 10 --sweep b=1,2").err
    assert "there is no R0" in run("sensitivity razzaq").err
