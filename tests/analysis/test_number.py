import pytest

import denguekit as dk
from support import SIR, model, sir

SEASONAL = """
compartments: {I_h: 0, I_v: 0}
definitions: {m: 2*(1 + 0.8*cos(2*pi*t/365))}
infected: [I_h, I_v]
flows:
  - -> I_h: 0.3*I_v
  - I_h ->: I_h/7
  - -> I_v: 0.3*m*I_h
  - I_v ->: 0.1*I_v
"""


def test_r0_alone():
    assert dk.r0(sir()) == pytest.approx(3, rel=1e-12)
    vaccinated = sir(
        "-> S: mu*N", "S -> R: nu*S", *(f"{x} ->: mu*{x}" for x in "SIR"), mu=0.01, nu=0.02
    )
    assert dk.r0(vaccinated) == pytest.approx(0.3 * 0.01 / (0.03 * 0.11), rel=1e-12)
    assert dk.r0(model(SEASONAL)) == pytest.approx(3.3856027, rel=1e-6)


def test_it_says_why_there_is_none():
    for force in ("0.01", "0.01*(2 + cos(t))"):
        with pytest.raises(dk.ComputationError, match="there is no R0, because the flow S -> I"):
            dk.r0(sir(f"S -> I: {force}*S"))
    with pytest.raises(dk.InputError, match="add a line 'infected"):
        dk.r0(model(SIR.replace("infected: [I]\n", "")))
