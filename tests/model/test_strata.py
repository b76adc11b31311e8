"""A model with indices is the ordinary model that one would write out by hand."""

import math
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy.stats import gamma

import denguekit as dk
from denguekit.expr.evaluate import evaluate
from support import SIR, mistakes, model

EXAMPLES = Path(__file__).parents[2] / "examples" / "strata"
PATCHES = """\
indices:
  p, q: [north, south]
compartments:
  S[p]: [990, 500]
  I[p]: 0
  I[north]: 10
parameters:
  b[p]: {value: [0.3, 0.4], range: [0.1, 0.5], domain: share, about: contacts}
  m[p, q != p]: [[0, 0.01], [0.02, 0]]
  g: 0.1
definitions:
  N[p]: S[p] + I[p]
flows:
  - S[p] -> I[p]: b[p]*S[p]*I[p]/N[p]
  - I[p] -> S[p]: g*I[p]
  - I[p] -> I[q]: m[p, q]*I[p]
infected: [I[p]]
incidence: S -> I
populations: {town[p]: [S[p], I[p]]}
estimate: [b, m[north, south]]
presets:
  shut: {m: 0, b[south]: 0.2, b[p]: 0.1}
"""
TWIN = """\
compartments: {S_north: 990, S_south: 500, I_north: 10, I_south: 0}
parameters: {b_north: 0.3, b_south: 0.4, m_north_south: 0.01, m_south_north: 0.02, g: 0.1}
definitions: {N_north: S_north + I_north, N_south: S_south + I_south}
flows:
  - S_north -> I_north: b_north*S_north*I_north/N_north
  - S_south -> I_south: b_south*S_south*I_south/N_south
  - I_north -> S_north: g*I_north
  - I_south -> S_south: g*I_south
  - I_north -> I_south: m_north_south*I_north
  - I_south -> I_north: m_south_north*I_south
infected: [I_north, I_south]
incidence: [S_north -> I_north, S_south -> I_south]
populations: {town_north: [S_north, I_north], town_south: [S_south, I_south]}
"""


def r0(subject):
    return dk.analyze(subject, budget=2).r0.value


def test_two_patches_equal_their_twin():
    ours, twin = model(PATCHES), model(TWIN)
    assert ours.to_dict() == twin.to_dict() | {"presets": ["shut"]}
    assert ours.structure.incidence == twin.structure.incidence
    assert ours.structure.estimate == ("b_north", "b_south", "m_north_south")
    assert ours.structure.parameters["b_south"].range == (0.1, 0.5)
    assert pickle.loads(pickle.dumps(ours)).set(b=0.2).parameters["b_south"] == 0.2


def test_identical_groups_equal_the_plain_model_however_they_mix():
    rng = np.random.default_rng(0)
    count = 3
    grouped = model(f"""\
        indices: {{i, j: 1..{count}}}
        compartments: {{S[i]: 990*w[i], I[i]: 10*w[i], R[i]: 0}}
        parameters: {{w[i]: 1/count(i), c[i, j]: 1/count(j), beta: 0.3, gamma: 0.1}}
        flows:
          - S[i] -> I[i]: beta*S[i]*sum(j, c[i, j]*I[j]/(S[j] + I[j] + R[j]))
          - I[i] -> R[i]: gamma*I[i]
        infected: [I]
        incidence: S[i] -> I[i]
        """).set(w=rng.dirichlet([5] * count), c=rng.dirichlet([1] * count, count))
    times = [0, 20, 50, 160]
    found, plain = dk.simulate(grouped, times), dk.simulate(model(SIR), times)
    assert found.values.reshape(4, 3, count).sum(axis=2) == approx(plain.values, rel=1e-6)
    assert found.incidence == approx(plain.incidence, rel=1e-6)
    assert r0(grouped) == approx(3)


@pytest.mark.parametrize(
    "dynamics",
    [
        "flows:\n - E[k] -> E[k+1]: r*E[k]\n - E[last] -> I: r*E[last]",
        "equations:\n dE[k]/dt: r*E[k-1] - r*E[k]\n I': r*E[last]",
        "equations:\n E[k]': r*(E[k-1] - E[k])\n E'[1]: -r*E_1\n I: sum(k == last, r*E[k])",
        "equations:\n E[k]: if(k > first, r*E[k-1], 0) - r*E[k]\n I: r*E[5]",
    ],
)
def test_a_chain_of_stages_has_the_erlang_distribution(dynamics):
    chain = model(
        "indices: {k: 1..5}\ncompartments: {E[k]: k == 1, I: 0}\n"
        f"parameters: {{r: count(k)/10}}\n{dynamics}"
    )
    times = np.array([0, 4, 10, 25])
    assert dk.simulate(chain, times)["I"] == approx(gamma.cdf(times, 5, scale=2), rel=1e-6)


def test_the_examples_have_the_r0_of_their_closed_forms():
    survival = (0.4 / (0.4 + 1 / 12)) ** 4
    assert r0(EXAMPLES / "stages.yaml") == approx(math.sqrt(0.25**2 * 2 * 6 * 12 * survival))
    even = dk.load(EXAMPLES / "ages.yaml").set(bitten=1)
    assert r0(even) == approx(math.sqrt(0.2**2 * 1.5 * 6 * 12), rel=1e-3)


@pytest.mark.parametrize("recovered", ["S", "R"])
def test_the_infected_of_each_patch_count_as_its_own_susceptibles(recovered):
    text = PATCHES.replace("-> S[p]: g", f"-> {recovered}[p]: g").replace("populations", "#")
    text = text.replace("  I[p]: 0", "  I[p]: 0\n  R[p]: 0").replace("/N[p]", "/1000")
    state = dk.analyze(model(text), budget=2).r0.state
    assert (state["S_north"], state["S_south"]) == approx((1000, 500))


def test_elasticities_of_strata_match_differences():
    subject = model(PATCHES)
    found = dk.analyze(subject, budget=2).elasticities

    def radius(b_north, b_south, m_north_south, m_south_north, g):
        moves = [[g + m_north_south, -m_south_north], [-m_north_south, g + m_south_north]]
        return max(np.linalg.eigvals(np.diag([b_north, b_south]) @ np.linalg.inv(moves)))

    values = dict(subject.parameters)
    for name, value in values.items():
        change = radius(**values | {name: value * (1 + 1e-7)}) / radius(**values) - 1
        assert found[name] == approx(change / 1e-7, abs=1e-5)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("sum(i, j != i, i*j)", 22),
        ("sum(i, sum(j > i, x[j]))", 80),
        ("sum(i, j, k != i and k != j, 1)", 12),
        ("sum(i > last, (x[i] + 1)) + 2sum(x)", 120),
        ("sum(a, if(a == 5_14, 1, 0) + (a < last))", 3),
        ("sum(young, y[young]) + y[last - 1] + y [65plus]", 9),
        ("sum(i ≠ 2, x[i]²) + count(a)*[1 + 1]", 1006),
    ],
)
def test_sums_and_conditions(text, value):
    subject = model(f"""\
        indices:
          i, j, k: [1, 2, 3]
          a: [0_4, 5_14, 65plus]
          young: [0_4, 5_14]
        compartments: {{z: 0}}
        parameters:
          x[i]: 10*i
          y[a]: [min(1, 2), 2, 4]
          total: {text}
        equations: {{z: 0}}
        """)
    assert subject.parameters["total"] == value


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("[990, 500]", "{south: 500, north: 990}"),
        ("[990, 500]", "\n    - 990\n    - 500"),
        ("S[p]: [990, 500]", "S[north](0) = 990\n  S[south]:500"),
        ("[[0, 0.01], [0.02, 0]]", "[[0, 0.01],\n     [0.02, 0]]"),
        ("[[0, 0.01], [0.02, 0]]", "\n    north: {south: 0.01}\n    south: [0.02, 0]"),
        ("[[0, 0.01], [0.02, 0]]", "\n  - [0, 0.01]\n  - [0.02, 0]"),
        ("  p, q: [north, south]", "  p: north, south\n  q: [north, south]"),
        ("N[p]: S[p] + I[p]", "N[q]: [S[q] + I[q](t)]"),
        ("q != p", "q≠p"),
        ("[I[p]]", "I"),
        ("[I[p]]", "[I[first], I_south]"),
        ("I[p] -> I[q]", "I[p] → I[q != p]"),
    ],
)
def test_ways_of_typing_that_have_one_meaning(old, new):
    assert model(PATCHES.replace(old, new)).to_dict() == model(PATCHES).to_dict()


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("g*I[p]", "gg*I[p]", "15: unknown name 'gg'"),
        ("g*I[p]", "g*II[p]", "15: unknown name 'II'"),
        ("g*I[p]", "g*I", "15: I has several strata in 'g*I'; write I[p] for one, or sum(I)"),
        ("g*I[p]", "g[p]*I[p]", "15: g is declared without an index"),
        ("g*I[p]", "g*I[q]", "15: it is not clear which q is meant in 'g*I[q]'"),
        ("g*I[p]", "g*I[nort]", "15: 'nort' is not an index, and not a label of p"),
        ("g*I[p]", "g*I[p, q]", "15: I has 1 subscript, not 2"),
        ("g*I[p]", "p*I[p]", "15: the index p is not a number"),
        ("g*I[p]", "m[p][q]", "15: two pairs of square brackets"),
        ("g*I[p]", "sum(I[q])", "15: a sum does not say what it runs over"),
        ("g*I[p]", "sum(z, I[p])", "15: 'z' is not an index"),
        ("g*I[p]", "sum(q, m[p, q])", "15: there is no m[p, q] when p is north and q is north"),
        ("g*I[p]", "b[p + 1]", "15: there is no b[p + 1] when p is south"),
        ("g*I[p]", "I[last + 1]", "15: last +1 is beyond the labels"),
        ("I[p] -> S[p]", "I -> S", "15: I has several strata in 'I -> S'; write I[p]"),
        ("I[p] -> S[p]", "I[p] -> Z[p]", "15: Z is not a compartment with subscripts"),
        ("I[p] -> S[p]", "I[p] -> Z", "15: 'Z' is not a compartment; choose from S, I"),
        ("I[p] -> S[p]", "I[p] -> I[p]", "15: the two ends are never different compartments"),
        ("[990, 500]", "[990]*2 - 9000", "4: the initial value of S[north] is -7020"),
        ("[990, 500]", "[990, 0,5]", "4: the table of S[p] has 3 entries for 2 labels"),
        ("[990, 500]", "{north: 990}", "4: the table of S[p] has no value for 'south'"),
        ("[990, 500]", "[990, 0]", "14: at t = 0, the flow S[south] -> I[south] divides"),
        (
            "[[0, 0.01], [0.02, 0]]",
            "[1, 2]",
            "9: the table of m[p, q != p] has '1' in place of a row",
        ),
        ("[0.3, 0.4]", "[2, 3]", "8: b[north] is 2, outside its domain"),
        ("[0.1, 0.5]", "[0.5, 0.1]", "8: the range of b[north] is"),
        ("g: 0.1", "g: 0.1\n  S_north: 1", "4: S[north] and S_north on line 11 would both be"),
        ("g: 0.1", "g: 0.1\n  b: 1", "8: b[p] and b on line 11 would both be"),
        ("g: 0.1", "g: 0.1\n  p: 1", "11: p is also an index"),
        ("g: 0.1", "g: 0.1\n  x[z]: 1", "11: 'z' is not an index"),
        ("g: 0.1", "g: 0.1\n  b[q]: 1", "11: b[q] overlaps b[p], on line 8"),
        ("[north, south]", "[0-4, 5-14]", "2: '0-4' cannot be a label; use letters, digits and _"),
        ("[north, south]", "2", "2: '2' could be a count or a label; write 1..2"),
        ("[north, south]", "1..n", "2: cannot read '1..n'"),
        ("[I[p]]", "[I[p], b]", "17: 'b' is not a compartment"),
        ("S -> I\n", "S -> S\n", "18: the model has no flow 'S -> S'"),
        ("b[south]: 0.2", "b[east]: 0.2", "22: 'east' is not an index, and not a label of p"),
        ("b[south]: 0.2, b[p]: 0.1", "b: 7", "22: b[north] is 7, outside its domain"),
    ],
)
def test_one_mistake_gives_one_message_as_it_was_written(old, new, message):
    (found,) = mistakes(PATCHES.replace(old, new))
    assert found.startswith("test.yaml:" + message)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("  y[i, j]: 0", "makes 1,600 compartments, over the limit of 1,000"),
        ("  y[i, j, k, l]: 0", "combinations of labels, over the limit of 100,000"),
        ("  y: sum(i, j, k, l, 1)", "limit of 1,000,000 symbols"),
        ("  y[i]: sum(j, k, sum(l, 1))", "limit of 1,000,000 symbols"),
        ("parameters:\n  y[i, j, k]: 0", "64,000 parameters, over the limit of 20,000"),
    ],
)
def test_a_file_that_would_be_too_large_is_refused(line, message):
    text = f"indices:\n  i, j, k, l: 1..40\nflows: [x ->: x]\ncompartments:\n  x: 1\n{line}"
    (found,) = mistakes(text)
    assert message in found


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        ({"b": 0.1}, [0.1, 0.1]),
        ({"b[north]": 0.1}, [0.1, 0.4]),
        ({"b_north": "b[south]/2"}, [0.2, 0.4]),
        ({"b[south]": 0.2, "b": 0.1}, [0.1, 0.2]),
        ({"b[p]": "10*sum(q != p, m[p, q])"}, [0.1, 0.2]),
        ({"b": "[0.1, 1/5]"}, [0.1, 0.2]),
        ({"b": pd.Series({"south": 0.2, "north": 0.1})}, [0.1, 0.2]),
    ],
)
def test_setting_strata(values, expected):
    found = model(PATCHES).set(values).parameters
    assert [found["b_north"], found["b_south"]] == approx(expected)


def test_presets_and_data_frames_set_strata():
    labels = ["north", "south"]
    frame = pd.DataFrame([[0, 1], [2, 0]], index=labels, columns=labels)
    assert model(PATCHES).set(m=frame).parameters["m_south_north"] == 2
    shut = model(PATCHES).with_changes(["shut"], {}, None)
    assert list(shut.parameters.values()) == [0.1, 0.2, 0, 0, 0.1]
    with pytest.raises(dk.InputError, match=r"^set: b\[north\] is 2, outside its domain.*$"):
        shut.set(b=2)


@pytest.mark.parametrize(
    ("preset", "first", "second"), [("tak-003", 0.535, 0.642), ("butantan-dv", 0.736, 0.892)]
)
@pytest.mark.parametrize("blocking", [0, 0.6])
def test_a_trial_in_serotypes_gives_back_the_efficacy(preset, first, second, blocking):
    subject = dk.load("serotypes", preset=preset).set(blocking=blocking)
    structure = subject.structure
    point = dict.fromkeys(subject.compartments, 1.0) | dict(subject.parameters)
    rate = dict(
        zip((f.ends for f in structure.flows), evaluate(structure.rates, point), strict=True)
    )
    assert 1 - rate["S_v", "I_v_2"] / rate["S_u", "I_u_2"] == approx(first)
    assert 1 - rate["P_v_1", "I2_3"] / rate["P_u_1", "I2_3"] == approx(second)
    infected = [rate[f"S_{g}", f"I_{g}_2"] + rate[f"S_{g}", f"A_{g}_2"] for g in "uv"]
    assert 1 - infected[1] / infected[0] == approx(blocking * first)
    assert ("P_u_1", "I2_1") not in rate


@pytest.mark.parametrize(
    ("right", "slip", "words"),
    [
        (
            "I[p] -> S[p]: g",
            "I[p] -> S[q]: g",
            "test.yaml:15: q is only in the target of this flow",
        ),
        ("*I[p]/N[p]", "*sum(p, I[p]/N[p])", "test.yaml:14: a sum runs over p"),
    ],
)
def test_a_likely_mistake_of_an_index_gets_a_warning(right, slip, words):
    assert not model(PATCHES).warnings
    assert not model(PATCHES.replace("m[p, q]*I[p]", "sum(m)*I[p]")).warnings
    (warning,) = model(PATCHES.replace(right, slip)).warnings
    assert warning.startswith(words)


def test_a_population_is_named_by_what_its_strata_share():
    text = PATCHES.replace("populations", "#")
    assert list(model(text).populations) == ["S population"]
    apart = model(text.replace("  - I[p] -> I[q]", "#"))
    assert list(apart.populations) == ["S_north population", "S_south population"]
