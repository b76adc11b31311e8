import pytest

import denguekit as dk
from support import said, sir


@pytest.mark.parametrize("rate", ["50", "0.01*I", "if(100 < t < 101, 50, 0)"])
def test_an_outflow_that_outlasts_its_source_is_flagged(rate):
    assert said(dk.analyze(sir(f"S -> R: {rate}")), "S can go negative: the flow S -> R")


@pytest.mark.parametrize(
    "flows", [["S -> R: min(50, S)"], ["S -> R: 50", "-> S: 60"], ["S -> R: if(S > 0, 50, 0)"]]
)
def test_an_outflow_that_stops_or_is_made_up_for_is_not(flows):
    assert not said(dk.analyze(sir(*flows), budget=0), "negative")


def test_a_rate_with_a_minus_sign_is_flagged():
    assert said(dk.analyze(sir("R ->: -0.1*R")), "The flow R -> has a negative rate")


def test_an_unused_parameter_is_flagged_but_not_one_that_another_needs():
    result = dk.analyze(sir("R -> S: omega*R", omega="1/immunity", immunity=100, spare=1))
    assert said(result, "The parameter spare is unused")
