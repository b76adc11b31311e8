"""R0 for each strain."""

import pytest
from pytest import approx

import denguekit as dk
from support import SIR, model


def two(people, mosquitoes, season="1", second=0.2):
    lines = [
        f"  - S -> {i}: {b}*{season}*S*{v}\n  - {i} -> S: {i}/5\n"
        f"  - -> {v}: {i}\n  - {v} ->: {v}/10\n"
        for i, v, b in zip(people, mosquitoes, ("b1", "b2"), strict=True)
    ]
    names = [*people, *mosquitoes]
    return model(
        f"compartments: {dict.fromkeys(names, 0) | {'S': 1}}\n"
        f"parameters: {{b1: 0.08, b2: {second}}}\ninfected: {names}\nflows:\n{''.join(lines)}"
    )


@pytest.mark.parametrize(
    ("people", "mosquitoes", "labels"),
    [
        (["I_h_1", "I_h_2"], ["I_v_1", "I_v_2"], ["1", "2"]),
        (["I1", "I2"], ["V1", "V2"], ["1", "2"]),
        (["Ia", "Ib"], ["Va", "Vb"], ["a", "b"]),
        (["I_dengue", "I_zika"], ["dengue_v", "zika_v"], ["dengue", "zika"]),
        (["X", "Y"], ["U", "W"], ["X", "Y"]),
    ],
)
def test_each_strain_has_its_r0_and_a_name(people, mosquitoes, labels):
    r0 = dk.analyze(two(people, mosquitoes), budget=0).to_dict()["r0"]
    assert [(s["name"], s["value"], s["infected"]) for s in r0["strains"]] == [
        (label, approx(value), list(own))
        for label, value, *own in zip(labels, (2, 10**0.5), people, mosquitoes, strict=True)
    ]
    assert r0["value"] == approx(10**0.5)


def test_a_strain_that_is_not_passed_on_is_listed_with_zero():
    result = dk.analyze(two(["I1", "I2"], ["V1", "V2"], second=0), budget=0)
    assert [s.value for s in result.r0.strains] == approx([2, 0])
    assert "strain or place" in str(result)


def test_seasonal_strains_keep_the_ratio_of_their_transmission():
    r0 = dk.analyze(two(["I1", "I2"], ["V1", "V2"], "(1 + cos(t/20))"), budget=0).r0
    first, second = (s.value for s in r0.strains)
    assert second / first == approx(2.5**0.5) and r0.value == second and first < 1.99


def test_one_chain_of_transmission_has_no_strains():
    assert dk.analyze(model(SIR)).r0.strains == ()
